"""Follow a circuit's two halves outwards from its pairs, and find each device's twin."""

import re
from collections.abc import Hashable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import count, product

from sizer.topology.devices import PASSIVES, TRANSISTORS, Device
from sizer.topology.wiring import GATE, Match, Wiring, indexed, shape

_POSITIVE = re.compile(r"(.*(?:in|out|v[io]).*?)(p|\+|plus|pos)(\d*)")
_NEGATIVES = {"p": ("n", "m"), "+": ("-",), "plus": ("minus",), "pos": ("neg",)}
_MOST_COMPARED = 400  # pairs of equal devices on two nodes; more are taken in their order


class _Halves:
    def __init__(self, wiring: Wiring, paired: set[Device]) -> None:
        self.wiring, self.paired = wiring, paired
        self.opposite: dict[str, str] = {}
        # A heap of possible twins, the best first, with the second's nodes in the first's order.
        self._candidates: list[tuple[float, int, Device, Device, tuple[str, ...]]] = []
        self._turns = count()

    def add_nodes(self, first: Sequence[str], second: Sequence[str]) -> None:
        for a, b in zip(first, second, strict=True):
            if a != b and not (self._is_placed(a) or self._is_placed(b)):
                self.opposite |= {a: b, b: a}
                self._add_candidates(a, b)

    def twins(self) -> Iterator[tuple[Device, Device]]:
        """Each time the two that best fit what is known, which then tell of further nodes."""
        while self._candidates:
            _, _, first, second, nodes = heappop(self._candidates)
            if self.paired.isdisjoint((first, second)) and self._agreement(first, nodes):
                self.paired |= {first, second}
                self.add_nodes(self.wiring.nodes[first], nodes)
                yield first, second

    def _add_candidates(self, node: str, other: str) -> None:
        ours, theirs = self._by_shape(node), self._by_shape(other)
        for key, firsts in ours.items():
            seconds = theirs.get(key, [])
            are_few = len(firsts) * len(seconds) <= _MOST_COMPARED
            both = product(firsts, seconds) if are_few else zip(firsts, seconds, strict=False)
            for first, second in both:
                nodes = self.wiring.nodes[second]
                for order in (
                    (nodes, nodes[::-1]) if second.kind in (*PASSIVES, "fet") else (nodes,)
                ):
                    if first is not second and (score := self._agreement(first, order)):
                        heappush(
                            self._candidates, (-score, next(self._turns), first, second, order)
                        )

    def _by_shape(self, node: str) -> dict[Hashable, list[Device]]:
        free = (device for device, _ in self.wiring.on_node[node] if device not in self.paired)
        return indexed(free, lambda device: [shape(device)])

    def _is_placed(self, node: str) -> bool:
        return node in self.opposite or node in self.wiring.rails

    def _agreement(self, first: Device, nodes: Sequence[str]) -> float:
        """0 unless the two can be mirror images. A drain or source says more than a gate."""
        score, is_mirrored = 0.0, False
        for terminal, (a, b) in enumerate(zip(self.wiring.nodes[first], nodes, strict=True)):
            if self.opposite.get(a) == b:
                is_gate = first.kind in TRANSISTORS and terminal == GATE
                score, is_mirrored = score + (1 if is_gate else 2), True
            elif a == b:
                score += 1
            elif self._is_placed(a) or self._is_placed(b):
                return 0
        return score * is_mirrored


def negatives_of(node: str) -> list[str]:
    """What the other half of a differential signal may be called: `outn` or `outm` for `outp`."""
    named = _POSITIVE.fullmatch(node)
    return [named[1] + sign + named[3] for sign in _NEGATIVES[named[2]]] if named else []


def twins(wiring: Wiring, pairs: Sequence[Match]) -> Iterator[Match]:
    halves = _Halves(wiring, {device for pair in pairs for device in pair.devices})
    for pair in pairs:
        first, *others = pair.devices
        second = next(
            each for each in others if wiring.nodes[each][GATE] != wiring.nodes[first][GATE]
        )
        halves.add_nodes(wiring.nodes[first], wiring.nodes[second])
    for node in list(wiring.on_node):
        for other in filter(wiring.on_node.__contains__, negatives_of(node)):
            halves.add_nodes([node], [other])
    for first, second in halves.twins():
        yield Match("twin", "face each other in the two halves of the circuit", (first, second))
