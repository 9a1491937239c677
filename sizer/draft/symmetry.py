"""Follow a circuit's two halves outwards from its pairs, and find each device's twin."""

import re
from collections.abc import Iterator, Sequence

from sizer.draft.devices import PASSIVES, TRANSISTORS
from sizer.draft.hierarchy import Element
from sizer.draft.wiring import GATE, Match, Wiring, shape

_POSITIVE = re.compile(r"(.*(?:in|out|v[io]).*?)(p|\+|plus|pos)(\d*)")
_NEGATIVES = {"p": ("n", "m"), "+": ("-",), "plus": ("minus",), "pos": ("neg",)}


class _Halves:
    def __init__(self, wiring: Wiring) -> None:
        self.wiring = wiring
        self.opposite: dict[str, str] = {}
        self.paired: set[Element] = set()

    def add_nodes(self, first: Sequence[str], second: Sequence[str]) -> None:
        for a, b in zip(first, second, strict=True):
            if a != b and not {a, b} & (self.opposite.keys() | self.wiring.rails):
                self.opposite |= {a: b, b: a}

    def best_twins(self) -> tuple[Element, Element, tuple[str, ...]] | None:
        """The two that best fit what is known, and the second's nodes in the first's order."""
        best, most = None, 0.0
        for node, other in self.opposite.items():
            for first, _ in self.wiring.on_node[node]:
                for second, _ in self.wiring.on_node[other] if first not in self.paired else ():
                    if second in self.paired or first is second or shape(first) != shape(second):
                        continue
                    nodes = self.wiring.nodes[second]
                    is_reversible = second.device.kind in (*PASSIVES, "fet")
                    for order in (nodes, nodes[::-1]) if is_reversible else (nodes,):
                        if (score := self._agreement(first, order)) > most:
                            best, most = (first, second, order), score
        return best

    def _agreement(self, first: Element, nodes: Sequence[str]) -> float:
        """0 unless the two can be mirror images. A drain or source says more than a gate."""
        score, is_mirrored = 0.0, False
        for terminal, (a, b) in enumerate(zip(self.wiring.nodes[first], nodes, strict=True)):
            if self.opposite.get(a) == b:
                is_gate = first.device.kind in TRANSISTORS and terminal == GATE
                score, is_mirrored = score + (1 if is_gate else 2), True
            elif a == b:
                score += 1
            elif {a, b} & (self.opposite.keys() | self.wiring.rails):
                return 0
        return score * is_mirrored


def negatives_of(node: str) -> list[str]:
    """What the other half of a differential signal may be called: `outn` or `outm` for `outp`."""
    named = _POSITIVE.fullmatch(node)
    return [named[1] + sign + named[3] for sign in _NEGATIVES[named[2]]] if named else []


def twins(wiring: Wiring, pairs: Sequence[Match]) -> Iterator[Match]:
    halves = _Halves(wiring)
    for pair in pairs:
        halves.add_nodes(*(wiring.nodes[element] for element in pair.elements))
        halves.paired.update(pair.elements)
    for node in list(wiring.on_node):
        for other in filter(wiring.on_node.__contains__, negatives_of(node)):
            halves.add_nodes([node], [other])
    while found := halves.best_twins():
        first, second, nodes = found
        halves.add_nodes(wiring.nodes[first], nodes)
        halves.paired |= {first, second}
        yield Match("twin", "face each other in the two halves of the circuit", (first, second))
