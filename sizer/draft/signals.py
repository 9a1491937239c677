"""Which nodes of a deck are its outputs, and which source is a loop's probe."""

import re
from collections.abc import Iterable, Iterator

from sizer.draft.drawn_deck import DrawnDeck
from sizer.spice.netlist.device_values import MAIN
from sizer.topology.devices import PASSIVES, TRANSISTORS, Device
from sizer.topology.symmetry import negatives_of

_MEASURING = ("meas", "measure", ".meas", ".measure", "print")
_SHOWING = ("plot", "wrdata", "write", "hardcopy", "gnuplot", ".plot", ".print", ".probe")
_OPEN = 9e6  # ohms; more only gives an amplifier its operating point
_OUTPUT = re.compile(r"/?(\w*_)?(v?_?out(put)?\w?|[do]?out\d*|vo|vreg|vref|vbg|op?out)[+-]?")
_NODE = re.compile(r"[\w/.+<>\[\]-]+")
_VOLTAGE = re.compile(r"\bv(?:db|m|mag|p)?\(\s*\"?([^(),\s\"]+)|(?<![\w.@])([a-z_/]\w*)\b(?![(\[])")
_CURRENT = re.compile(r"\bi\(\s*(\w+)\s*\)|(\w+)#branch")
_PROBE = re.compile(r"probe|loop|stb|tian|inj|test|break")


def output_of(drawn: DrawnDeck) -> str | None:
    """A node, or `a,b` for a differential output."""
    sources = drawn.at_top("voltage")
    driven = {source.live_net for source in sources if not _is_floating_zero(drawn, source)}
    nodes = dict.fromkeys(net for each in drawn.by_block[drawn.top] for net in each.nets)
    held = driven | drawn.rails
    free = dict.fromkeys(node for node in nodes if node not in held and _NODE.fullmatch(node))
    shown = [node for node in _shown(drawn) if node in free]
    named = sorted(filter(_OUTPUT.fullmatch, free), key=len)
    # Signals are mostly plotted in the order in which they flow.
    likeliest = [*(node for node in shown if node in named), *named]
    likeliest += [*(node for node in buffered_nodes(drawn) if node in free), *reversed(shown)]
    likeliest += _only_port(drawn, free)
    for node in likeliest[:1]:
        for positive in free:
            for negative in filter(free.__contains__, negatives_of(positive)):
                if node in (positive, negative):
                    return f"{positive},{negative}"
        return node
    return None


def watched_nodes(drawn: DrawnDeck) -> set[str]:
    """The output, and whatever else the deck shows."""
    return {*(output_of(drawn) or "").split(","), *_shown(drawn)}


def buffered_nodes(drawn: DrawnDeck) -> list[str]:
    """Where top-level followers drive only passive parts to the rails, a capacitor among them."""
    transistors = dict.fromkeys(drawn.at_top(*TRANSISTORS))
    found = []
    for net in dict.fromkeys(
        each.nets[2] for each in transistors if each.nets[2] not in drawn.rails
    ):
        others = [each for each, _ in drawn.on_net[net] if each not in transistors]
        own = [(each, at) for each, at in drawn.on_net[net] if each in transistors]
        follow = all(at >= 2 and each.nets[0] in drawn.rails for each, at in own)
        load = all(each.kind in PASSIVES and drawn.rails & {*each.nets[:2]} for each in others)
        if follow and load and any(each.kind == "capacitor" for each in others):
            found.append(net)
    return found


def output_currents(drawn: DrawnDeck) -> list[str]:
    """The sources whose currents the deck shows, but for the supplies."""
    shown = set(_shown(drawn, _CURRENT))
    return [e.name for e in drawn.at_top("voltage") if e.name in shown and e not in drawn.supplies]


def has_feedback(drawn: DrawnDeck, output: str, *, direct: bool) -> bool:
    """Whether top-level resistors lead from an output to an input, or with `direct` a wire does."""
    ends = output.split(",")
    nets, seen = list(ends), {*ends, *drawn.rails}
    for net in nets:
        for device, terminal in drawn.on_net[net]:
            is_gate = device.kind in TRANSISTORS and terminal == 1
            if (is_gate and direct) if net in ends else (is_gate or device.kind == "part"):
                return True
            is_closed = device.kind == "resistor" and device.sizes.get(MAIN, 0) < _OPEN
            if is_closed and not device.instance.call:
                nets += set(device.nets[:2]) - seen
                seen.update(device.nets[:2])
    return False


def loop_probe(drawn: DrawnDeck) -> str | None:
    """A source of 0 V in a wire, which injects a signal or is named for it."""
    for device in drawn.devices:
        path = device.instance.path
        is_meant = device.has_ac or _PROBE.search(f"{device.name} {device.block.name}")
        if device.kind == "voltage" and is_meant and _is_floating_zero(drawn, device):
            return path + device.name
    return None


def _only_port(drawn: DrawnDeck, free: Iterable[str]) -> list[str]:
    """The pin of a cell that no source feeds, if there is just one."""
    pins = {net for cell in drawn.at_top("cell") for net in cell.nets}
    fed = {net for source in drawn.at_top("voltage", "current") for net in source.nets}
    ports = [net for net in free if net in pins and net not in fed]
    return ports if len(ports) == 1 else []


def _is_floating_zero(drawn: DrawnDeck, source: Device) -> bool:
    """Neither end is held by another source, as it is where a stimulus sits on a bias."""
    if source.sizes.get(MAIN) or source.waveform or drawn.rails & set(source.nets):
        return False
    beside = (other for net in source.nets for other, _ in drawn.on_net[net])
    return not any(
        o.kind == "voltage" and not o.instance.call and o.sizes.get(MAIN) for o in beside
    )


def _shown(drawn: DrawnDeck, signal: re.Pattern[str] = _VOLTAGE) -> Iterator[str]:
    """What the deck measures, and then what it plots."""
    cards = (*drawn.commands, *(card for card in drawn.top.body if card.text[0] == "."))
    for keywords in (_MEASURING, _SHOWING):
        for card in (card for card in cards if card.keyword in keywords):
            yield from map("".join, signal.findall(card.text.lower().partition(" ")[2]))
