"""Choose the nodes that show what a circuit does: those that its deck watches, and its ports."""

import re
from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatchcase

from sizer.circuit.measurements.inspection.deck_waveforms import waveform_requests
from sizer.circuit.model.behaviour import Watch
from sizer.circuit.model.bench import Bench
from sizer.spec import suggest
from sizer.spec.keep import Keep
from sizer.spice.hierarchy.model import GROUND, Hierarchy
from sizer.topology.circuit import Topology
from sizer.topology.devices import TRANSISTORS, Device
from sizer.topology.ownership import Ownership

_DRAIN, _GATE, _SOURCE = range(3)
_MOST_NODES = 64  # of each kind, since each is copied in every simulation
_MOST_STIMULI = 32
_SHOWING = ("plot", "asciiplot", "print", "wrdata", "write", "gnuplot", "hardcopy", "fourier")
_SHOWING_CARDS = (".plot", ".print", ".probe", ".four", ".meas")
_VOLTAGE = re.compile(r'\bv(?:db|[mpri])?\(\s*"?([^(),\s"]+)"?\s*(?:,\s*"?([^(),\s"]+)"?\s*)?\)')
_BARE_NAME = re.compile(r"(?<![\w.@$&])[a-z_/][\w.]*(?![\w.(\[=])")
_IN_COMMANDS = re.compile(r"[\w.+\-/<>\[\]#!:,]+")  # what can be written in a control line


def watch_of(bench: Bench, keep: Keep) -> Watch:
    """The nodes to record in a bench. Those of `keep.nodes` that it lacks are passed over."""
    hierarchy = Hierarchy(bench.deck.cards, bench.deck.dialect)
    nets = hierarchy.nets
    named = [node for node in keep.nodes if nets.issuperset(node.split(","))]

    def chosen(nodes: Iterable[str]) -> tuple[str, ...]:
        kept = (
            node
            for node in dict.fromkeys(nodes)
            if nets.issuperset(node.split(",")) and _IN_COMMANDS.fullmatch(node)
            if not any(_matches(net, keep.exclude) for net in node.split(","))
        )
        return tuple(kept)[: max(_MOST_NODES, len(named))]

    if bench.procedure:
        ports = chosen([*named, "out"])
        return Watch(ports, (), chosen(["out"]), ("vdd",), ())
    topology = Topology(hierarchy, Ownership())
    rails, held = _rails_and_driven(topology)

    def free(nodes: Iterable[str]) -> list[str]:
        return list(chosen(node for node in nodes if not held.issuperset(node.split(","))))

    output = free(filter(None, [bench.output]))
    top = free(net for device in topology.by_block[topology.top] for net in device.nets)
    loaded = [net for net in top if _is_port(topology, net, rails)]
    ends = [net for node in output for net in node.split(",")]
    watched = free([*output, *ends, *_watched(bench)])
    ports = chosen([*named, *watched, *loaded])
    logic = chosen(net for net in top if net not in ports and _is_signal(topology, net))
    outputs = chosen([*named, *(output or free(_watched_in_ac(bench)) or watched or loaded)])
    sources = (device for device in topology.devices if device.waveform)
    stimuli = tuple(filter(_IN_COMMANDS.search, dict.fromkeys(map(_stimulus, sources))))
    recorded_rails = sorted(filter(_IN_COMMANDS.fullmatch, rails - {GROUND}))
    return Watch(ports, logic, outputs, tuple(recorded_rails), stimuli[:_MOST_STIMULI])


def unknown_nodes(benches: Sequence[Bench], keep: Keep) -> Iterator[str]:
    """A message for each of the table's nodes and patterns that no bench has."""
    if not (keep.nodes or keep.exclude):
        return
    decks = {bench.label: bench.deck for bench in benches}.values()
    by_deck = [Hierarchy(deck.cards, deck.dialect).nets for deck in decks]
    nets = sorted(set().union(*by_deck))
    unknown = [("nodes", n) for n in keep.nodes if not any(set(n.split(",")) <= s for s in by_deck)]
    unknown += [("exclude", p) for p in keep.exclude if not any(_matches(n, [p]) for n in nets)]
    for key, name in unknown:
        inside = [net for net in nets if net.endswith(f".{name}")]
        hint = f' Did you mean "{inside[0]}"?' if inside else suggest(name, nets)
        yield f'keep.{key}: there is no node "{name}".{hint or " Remove it."}'


def _matches(net: str, patterns: Iterable[str]) -> bool:
    """Brackets are those of a bus, not a set of characters."""
    return any(fnmatchcase(net, pattern.replace("[", "[[]")) for pattern in patterns)


def _rails_and_driven(topology: Topology) -> tuple[set[str], set[str]]:
    """The supplies' nets, and all that ideal sources fix. A regulator's `vdd_core` is neither."""
    driven, sources = {GROUND}, [each for each in topology.devices if each.kind == "voltage"]
    while more := {n for s in sources if driven & set(s.nets) for n in s.nets} - driven:
        driven |= more
    return topology.rails & driven, driven


def _stimulus(source: Device) -> str:
    is_current = source.kind == "current"
    return f"@{source.element.spice_name}[current]" if is_current else ",".join(source.nets[:2])


def _watched(bench: Bench) -> Iterator[str]:
    """What the deck or the spec plots, prints or measures. Some of it may be no node."""
    deck = bench.deck
    for capture in bench.probes.captures:
        yield from _nodes_in(capture.label)
    for card in (*deck.commands, *(deck.original.commands if deck.original else ())):
        if card.keyword in _SHOWING or card.keyword.startswith(("let", "meas")):
            text = card.text.partition("=" if card.keyword == "let" else " ")[2]
            yield from _nodes_in(text, bare=not card.keyword.startswith("meas"))
    for card in deck.cards:
        if card.keyword.startswith(_SHOWING_CARDS):
            yield from _nodes_in(card.text, bare=False)


def _watched_in_ac(bench: Bench) -> Iterator[str]:
    for capture in bench.probes.captures:
        if capture.analysis.startswith("ac"):
            yield from _nodes_in(capture.label)
    for request in waveform_requests(bench.deck):
        for expression in request.expressions if request.analysis.kind == "ac" else ():
            yield from _nodes_in(expression)


def _nodes_in(text: str, *, bare: bool = True) -> Iterator[str]:
    """With `bare`, also the names that stand without v(), as in `plot out`."""
    text = text.lower()
    for plus, minus in _VOLTAGE.findall(text):
        yield plus if minus in ("", "0", "gnd") else f"{plus},{minus}"
    yield from _BARE_NAME.findall(_VOLTAGE.sub(" ", text)) if bare else ()


def _transistors_on(topology: Topology, net: str, *terminals: int) -> set[Device]:
    on_net = topology.on_net[net]
    return {each for each, at in on_net if each.kind in TRANSISTORS and at in terminals}


def _is_signal(topology: Topology, net: str) -> bool:
    """Whether some transistors drive a net, and others are driven by it."""
    channels = _transistors_on(topology, net, _DRAIN, _SOURCE)
    gates = _transistors_on(topology, net, _GATE)
    return bool(channels and gates and channels.isdisjoint(gates))


def _is_port(topology: Topology, net: str, rails: set[str]) -> bool:
    """Whether a top-level net is a cell's pin or has a load, and neither biases nor floats."""
    devices = [device for device, _ in topology.on_net[net]]
    channels = _transistors_on(topology, net, _DRAIN, _SOURCE)
    gates = _transistors_on(topology, net, _GATE)
    is_fed = any(device.kind == "current" for device in devices)
    is_driven = bool(channels) or any(device.kind == "part" for device in devices)
    if gates and (channels & gates or is_fed or not is_driven):
        return False  # a mirror's gate, or a divider's tap
    if all(device.kind == "capacitor" for device in devices):
        return False
    if any(net in cell.nets for cell in topology.at_top("cell")):
        return True
    # On a transistor's channel, a resistor to a rail is a part of the stage.
    loads = ("capacitor",) if channels else ("capacitor", "resistor", "current")
    if any(device.kind in loads and rails.intersection(device.nets) for device in devices):
        return True
    # Without a load, an output is where drains meet and nothing else is driven.
    return bool(channels) and not gates and not _transistors_on(topology, net, _SOURCE)
