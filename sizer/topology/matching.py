"""Find the devices that must match, from their connections and their present sizes.

Devices that differ where a match needs them equal are taken to differ on purpose.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations

from sizer.topology.circuit import Topology
from sizer.topology.devices import PASSIVES, TRANSISTORS, Device
from sizer.topology.symmetry import twins
from sizer.topology.wiring import (
    DRAIN,
    GATE,
    SOURCE,
    Match,
    Wiring,
    connected,
    grouped,
    indexed,
    shape,
)

_MOST_ON_A_TAIL = 8


def matches(topology: Topology) -> list[Match]:
    """Those within each cell, the more telling reasons first; then mirrors that span cells."""
    found = [match for cell in topology.by_block.values() for match in _in(Wiring(topology, cell))]
    spanning = mirrors(Wiring(topology))
    return found + [m for m in spanning if len({device.instance for device in m.devices}) > 1]


def _in(wiring: Wiring) -> list[Match]:
    inverters = inverting(wiring)
    stages = list(_stages(wiring, inverters))
    in_stages = {device for match in stages for device in match.devices}
    paired = [pair for pair in pairs(wiring) if in_stages.isdisjoint(pair.devices)]
    return [
        *paired,
        *mirrors(wiring),
        *stages,
        *twins(wiring, paired),
        *_logic_gates(wiring),
        *_on_one_gate(wiring, set(inverters), in_stages),
        *_degeneration(wiring),
        *_units(wiring),
        *_dividers(wiring),
        *_copies(wiring),
    ]


def pairs(wiring: Wiring) -> Iterator[Match]:
    """Differential pairs, and cross-coupled ones."""
    for alike in grouped(wiring.of_kind(*TRANSISTORS), shape):
        on_gate = Counter(wiring.nodes[device][GATE] for device in alike)
        on_source = Counter(wiring.nodes[device][SOURCE] for device in alike)
        for group in grouped(alike, lambda device: frozenset(wiring.nodes[device][:SOURCE])):
            if len({wiring.nodes[device][GATE] for device in group}) == 2:
                yield Match("cross", "are cross-coupled", tuple(group))
        on_tails = indexed(alike, lambda device: _tails(wiring, wiring.nodes[device][SOURCE]))
        few = (group for group in on_tails.values() if len(group) <= _MOST_ON_A_TAIL)
        for first, second in dict.fromkeys(two for group in few for two in combinations(group, 2)):
            (d1, g1, s1), (d2, g2, s2) = wiring.nodes[first], wiring.nodes[second]
            if d1 in (d2, g1, s2) or d2 in (g2, s1) or g1 == g2 or (g1, g2) == (d2, d1):
                continue
            # Where more than two share a tail, the halves of a pair are loaded alike.
            if on_source[s1] <= 2 or (on_source[s1] <= 4 and on_gate[g1] == on_gate[g2]):
                yield Match("pair", "are a differential pair", (first, second))


def _tails(wiring: Wiring, source: str) -> list[str]:
    """A source's own node, and those behind resistors that degenerate it."""
    if source in wiring.rails:
        return []
    return [source, *sorted(wiring.across(source, "resistor") - wiring.rails)]


def mirrors(wiring: Wiring) -> Iterator[Match]:
    def family(device: Device) -> tuple[object, ...]:
        _, gate, source = wiring.nodes[device]
        lengths = [device.sizes.get(key) for key in device.keys("length")]
        return device.model, gate, _beneath(wiring, source), *lengths

    for group in grouped(wiring.of_kind("fet"), family):
        gate = wiring.nodes[group[0]][GATE]
        if gate in wiring.rails:
            continue
        # The input's drain is its gate, or reaches it through a cascode, a switch or a resistor.
        near = wiring.across(gate, "fet", "resistor") - wiring.rails
        for reach in ({gate}, near):
            if inputs := [each for each in group if wiring.nodes[each][DRAIN] in reach]:
                outputs = [each for each in group if each is not inputs[0]]
                yield Match("mirror", "are a current mirror", (inputs[0], *outputs))
                break
        else:
            if group[0].nets[GATE] in wiring.biases:
                yield Match("mirror", "are current sources on one bias", tuple(group))


def _beneath(wiring: Wiring, source: str) -> str:
    """The rail to which a resistor degenerates a source, or else the source itself."""
    is_degenerated = len(wiring.on_node[source]) == 2
    return min(
        wiring.across(source, "resistor") & wiring.rails if is_degenerated else (), default=source
    )


def _degeneration(wiring: Wiring) -> Iterator[Match]:
    """The resistors under the sources or emitters of transistors that share a gate or a base."""
    transistors = wiring.of_kind(*TRANSISTORS)
    for group in grouped(transistors, lambda e: (e.model, wiring.nodes[e][GATE])):
        own_nodes = dict.fromkeys(wiring.nodes[device][SOURCE] for device in group)
        sources = own_nodes.keys() - wiring.rails
        near = (e for node in own_nodes if node in sources for e, _ in wiring.on_node[node])
        resistors = [e for e in near if e.kind == "resistor" and not {*wiring.nodes[e]} <= sources]
        for own in grouped(resistors, lambda e: frozenset(wiring.nodes[e]) - sources):  # noqa: B023
            if len({frozenset(wiring.nodes[each]) for each in own}) > 1:  # not just in parallel
                yield Match("degeneration", "degenerate one current mirror", tuple(own))


def _stages(wiring: Wiring, inverters: list[Device]) -> Iterator[Match]:
    for alike in grouped(inverters, shape):
        driving = indexed(alike, lambda device: [wiring.nodes[device][DRAIN]])
        driven = indexed(alike, lambda device: [wiring.nodes[device][GATE]])
        links = [driving[node] + driven[node] for node in driving if node in driven]
        for chain in connected(alike, links):
            if len({wiring.nodes[device][DRAIN] for device in chain}) > 2:
                yield Match("stage", "are equal stages of a ring or a chain", tuple(chain))


def inverting(wiring: Wiring) -> list[Device]:
    """The FETs that share their gate and their drain with one of another kind."""
    fets = wiring.of_kind("fet")
    models = defaultdict(set)
    for fet in fets:
        drain, gate, source = wiring.nodes[fet]
        for end in {drain, source} - {gate} - wiring.rails:
            models[end, gate].add(fet.model)
    return [
        fet for fet in fets if len(models[wiring.nodes[fet][DRAIN], wiring.nodes[fet][GATE]]) > 1
    ]


def _logic_gates(wiring: Wiring) -> Iterator[Match]:
    """The parallel and stacked transistors of a gate, so that no input is favoured."""
    fets = wiring.of_kind("fet")
    on_channel = indexed(fets, lambda fet: set(wiring.nodes[fet][::SOURCE]) - wiring.rails)
    for network in connected(fets, on_channel.values()):
        inner = {node for fet in network for node in wiring.nodes[fet][::SOURCE]}
        inputs = indexed(network, lambda fet: [wiring.nodes[fet][GATE]])
        driven = [
            fet
            for node, own in inputs.items()
            if node not in inner and len({each.polarity for each in own}) > 1
            for fet in own
        ]
        # Where other transistors share the network, only equal ones are taken to be alike.
        is_gate = len(driven) == len(network)
        for group in grouped(driven, (lambda fet: fet.model) if is_gate else shape):
            yield Match("gate", "are in parallel or stacked in one logic gate", tuple(group))


def _on_one_gate(wiring: Wiring, inverters: set[Device], in_stages: set[Device]) -> Iterator[Match]:
    """Cascodes and current sources on one bias, and the equal transistors of inverters."""

    def family(fet: Device) -> tuple[object, ...]:
        lengths = tuple(fet.sizes.get(key) for key in fet.keys("length"))
        return wiring.nodes[fet][GATE], shape(fet) if fet in inverters else (fet.model, lengths)

    free = (fet for fet in wiring.of_kind("fet") if fet not in in_stages)
    for group in grouped(free, family):
        if wiring.nodes[group[0]][GATE] not in wiring.rails:
            # The equal ones stay equal even if no grid can keep their ratio to the rest.
            for alike in (group, *grouped(group, shape)):
                yield Match("", "share a gate and a length", tuple(alike))


def _copies(wiring: Wiring) -> Iterator[Match]:
    """A test bench may hold its circuit several times, once for each measurement."""
    for group in grouped(wiring.of_kind("cell"), shape):
        yield Match("", "are copies of one cell, with the same values", tuple(group))


def _units(wiring: Wiring) -> Iterator[Match]:
    """Equal resistors or capacitors, in series or in parallel."""
    for alike in grouped(wiring.of_kind(*PASSIVES), shape):
        links = grouped(alike, lambda device: frozenset(wiring.nodes[device]))
        for node, own in indexed(alike, wiring.nodes.__getitem__).items():
            # Two ideal ones with a tap between them are two parts that happen to be equal.
            is_tapped = len(own) < len(wiring.on_node[str(node)])
            if node not in wiring.rails and (not is_tapped or alike[0].model or len(alike) > 2):
                links.append(own)
        for group in connected(alike, links):
            yield Match("string", "are equal units of one string or array", tuple(group))


def _dividers(wiring: Wiring) -> Iterator[Match]:
    """Resistors in series, whose taps feed only gates. Their ratio sets a voltage or a gain."""
    resistors = wiring.of_kind("resistor")
    links = []
    for node, terminals in wiring.on_node.items():
        own = [device for device, _ in terminals if device.kind == "resistor"]
        rest = [(e, terminal) for e, terminal in terminals if e.kind not in PASSIVES]
        is_tap = all(
            e.kind == "cell" or (e.kind == "fet" and terminal == GATE) for e, terminal in rest
        )
        is_one_kind = len({device.model for device in own}) == 1
        if len(own) == 2 and is_one_kind and rest and is_tap and node not in wiring.rails:
            links.append(own)
    for group in connected(resistors, links):
        yield Match("divider", "are a divider", tuple(group))
