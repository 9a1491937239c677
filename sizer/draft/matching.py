"""Find the devices that must match, from their connections and their present sizes.

Devices that differ where a match needs them equal are taken to differ on purpose.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations

from sizer.draft.devices import PASSIVES, TRANSISTORS
from sizer.draft.hierarchy import Element
from sizer.draft.symmetry import twins
from sizer.draft.wiring import (
    DRAIN,
    GATE,
    SOURCE,
    Match,
    Wiring,
    connected,
    grouped,
    shape,
)


def matches(wiring: Wiring) -> list[Match]:
    """The more telling reasons come first."""
    stages = list(_stages(wiring))
    in_stages = {element for match in stages for element in match.elements}
    pairs = [pair for pair in _pairs(wiring) if in_stages.isdisjoint(pair.elements)]
    return [
        *pairs,
        *_mirrors(wiring),
        *stages,
        *twins(wiring, pairs),
        *_on_one_gate(wiring, [each for each in wiring.of_kind("fet") if each not in in_stages]),
        *_degeneration(wiring),
        *_units(wiring),
        *_dividers(wiring),
        *_copies(wiring),
    ]


def _pairs(wiring: Wiring) -> Iterator[Match]:
    for alike in grouped(wiring.of_kind(*TRANSISTORS), shape):
        on_gate = Counter(wiring.nodes[element][GATE] for element in alike)
        on_source = Counter(wiring.nodes[element][SOURCE] for element in alike)
        for first, second in combinations(alike, 2):
            (d1, g1, s1), (d2, g2, s2) = wiring.nodes[first], wiring.nodes[second]
            if d1 == d2 or g1 == g2:
                continue
            if (g1, g2) == (d2, d1):
                yield Match("cross", "are cross-coupled", (first, second))
            elif d1 in (g1, s2) or d2 in (g2, s1) or not _have_one_tail(wiring, s1, s2):
                continue
            # Where more than two share a tail, the halves of a pair are loaded alike.
            elif on_source[s1] <= 2 or (on_source[s1] <= 4 and on_gate[g1] == on_gate[g2]):
                yield Match("pair", "are a differential pair", (first, second))


def _have_one_tail(wiring: Wiring, first: str, second: str) -> bool:
    """Directly, or through resistors that degenerate them."""
    if first in wiring.rails or second in wiring.rails:
        return False
    ends = [{node} | wiring.across(node, "resistor") - wiring.rails for node in (first, second)]
    return bool(ends[0] & ends[1])


def _mirrors(wiring: Wiring) -> Iterator[Match]:
    def family(element: Element) -> tuple[object, ...]:
        _, gate, source = wiring.nodes[element]
        lengths = [element.sizes.get(key) for key in element.device.keys("length")]
        return element.device.model, gate, _beneath(wiring, source), *lengths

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
            if "bias" in gate or gate.startswith("vb"):
                yield Match("mirror", "are current sources on one bias", tuple(group))


def _beneath(wiring: Wiring, source: str) -> str:
    """The rail to which a resistor degenerates a source, or else the source itself."""
    rails = wiring.across(source, "resistor") & wiring.rails
    return min(rails) if rails and len(wiring.on_node[source]) == 2 else source


def _degeneration(wiring: Wiring) -> Iterator[Match]:
    """The resistors under the sources or emitters of transistors that share a gate or a base."""
    transistors = wiring.of_kind(*TRANSISTORS)
    for group in grouped(transistors, lambda e: (e.device.model, wiring.nodes[e][GATE])):
        sources = {wiring.nodes[element][SOURCE] for element in group} - wiring.rails
        resistors = [
            e for e in wiring.of_kind("resistor") if len(sources & {*wiring.nodes[e]}) == 1
        ]
        for own in grouped(resistors, lambda e: frozenset(wiring.nodes[e]) - sources):  # noqa: B023
            if len({frozenset(wiring.nodes[each]) for each in own}) > 1:  # not just in parallel
                yield Match("degeneration", "degenerate one current mirror", tuple(own))


def _stages(wiring: Wiring) -> Iterator[Match]:
    inverting = [element for element in wiring.of_kind("fet") if _is_inverter(wiring, element)]
    for alike in grouped(inverting, shape):
        links = [
            (element, driven)
            for element in alike
            for driven, terminal in wiring.on_node[wiring.nodes[element][DRAIN]]
            if terminal == GATE and driven in alike
        ]
        for chain in connected(alike, links):
            if len({wiring.nodes[element][DRAIN] for element in chain}) > 2:
                yield Match("stage", "are equal stages of a ring or a chain", tuple(chain))


def _is_inverter(wiring: Wiring, element: Element) -> bool:
    """Whether a transistor of another kind has the same gate and drain."""
    drain, gate, _ = wiring.nodes[element]
    if drain == gate or drain in wiring.rails:
        return False
    others = [other for other, terminal in wiring.on_node[gate] if terminal == GATE]
    return any(
        other.device.kind == "fet" and other.device.model != element.device.model
        for other in others
        if drain in wiring.nodes[other]
    )


def _on_one_gate(wiring: Wiring, fets: list[Element]) -> Iterator[Match]:
    for group in grouped(fets, lambda e: (shape(e), wiring.nodes[e][GATE])):
        if wiring.nodes[group[0]][GATE] not in wiring.rails:
            yield Match("", "share a gate and a size", tuple(group))


def _copies(wiring: Wiring) -> Iterator[Match]:
    """A test bench may hold its circuit several times, once for each measurement."""
    for group in grouped(wiring.of_kind("cell"), shape):
        yield Match("", "are copies of one cell, with the same values", tuple(group))


def _units(wiring: Wiring) -> Iterator[Match]:
    """Equal resistors or capacitors, in series or in parallel."""
    for alike in grouped(wiring.of_kind(*PASSIVES), shape):
        links = grouped(alike, lambda element: frozenset(wiring.nodes[element]))
        for node in {node for element in alike for node in wiring.nodes[element]} - wiring.rails:
            here = [element for element, _ in wiring.on_node[node]]
            own = [element for element in here if element in alike]
            # Two ideal ones with a tap between them are two parts that happen to be equal.
            if own == here or alike[0].device.model or len(alike) > 2:
                links.append(own)
        for group in connected(alike, links):
            yield Match("string", "are equal units of one string or array", tuple(group))


def _dividers(wiring: Wiring) -> Iterator[Match]:
    """Resistors in series, whose taps feed only gates. Their ratio sets a voltage or a gain."""
    resistors = wiring.of_kind("resistor")
    links = []
    for node, terminals in wiring.on_node.items():
        own = [element for element, _ in terminals if element in resistors]
        rest = [(e, terminal) for e, terminal in terminals if e.device.kind not in PASSIVES]
        is_tap = all(
            e.device.kind == "cell" or (e.device.kind == "fet" and terminal == GATE)
            for e, terminal in rest
        )
        is_one_kind = len({element.device.model for element in own}) == 1
        if len(own) == 2 and is_one_kind and rest and is_tap and node not in wiring.rails:
            links.append(own)
    for group in connected(resistors, links):
        yield Match("divider", "are a divider", tuple(group))
