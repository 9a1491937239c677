"""One cell's devices and connections, in the form in which matched devices are sought."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

from scipy.cluster.hierarchy import DisjointSet

from sizer.draft.devices import PASSIVES, ROLES, TRANSISTORS
from sizer.draft.hierarchy import Element, Hierarchy

DRAIN, GATE, SOURCE = range(3)
_COUNTS = ("copies", "fingers")


class Match(NamedTuple):
    """Devices whose sizes keep their present ratio, for the reason given."""

    kind: str  # a word for the names of its variables
    reason: str
    elements: tuple[Element, ...]


class Wiring:
    def __init__(self, hierarchy: Hierarchy, elements: Sequence[Element]) -> None:
        """Nodes are the cell's own, since a test bench may short two of its pins."""
        joined = DisjointSet(node for element in elements for node in element.device.nodes)
        for element in filter(hierarchy.is_short, elements):
            joined.merge(*element.device.nodes)
        self.elements = [e for e in elements if e.device.kind != "voltage"]
        self.rails: set[str] = {
            joined[node]
            for element in elements
            for node, net in zip(element.device.nodes, element.nets, strict=True)
            if net in hierarchy.rails
        }
        self.nodes: dict[Element, tuple[str, ...]] = {}
        self.on_node: dict[str, list[tuple[Element, int]]] = defaultdict(list)
        for element in self.elements:
            self.nodes[element] = self._oriented(element, [joined[n] for n in element.device.nodes])
            for terminal, node in enumerate(self.nodes[element]):
                self.on_node[node].append((element, terminal))

    def of_kind(self, *kinds: str) -> list[Element]:
        return [element for element in self.elements if element.device.kind in kinds]

    def across(self, node: str, *kinds: str) -> set[str]:
        """The nodes at the other end of a channel or an element on this one."""
        found = set()
        for element, terminal in self.on_node[node]:
            ends = (DRAIN, SOURCE) if element.device.kind in TRANSISTORS else (0, 1)
            if element.device.kind in kinds and terminal in ends:
                found |= {self.nodes[element][end] for end in ends}
        return found - {node}

    def _oriented(self, element: Element, nodes: list[str]) -> tuple[str, ...]:
        """Without the bulk. A netlist may name a FET's source first."""
        kind = element.device.kind
        if kind == "fet" and nodes[3:4] == [nodes[DRAIN]] and nodes[SOURCE] not in self.rails:
            return nodes[SOURCE], nodes[GATE], nodes[DRAIN]
        return tuple(nodes[: 3 if kind in TRANSISTORS else 2 if kind in PASSIVES else None])


def shape(element: Element) -> Hashable:
    """Equal for devices that are the same in all but their connections."""
    sizes = {k: v for k, v in element.sizes.items() if v != 1 or ROLES.get(k) not in _COUNTS}
    return element.device.kind, element.device.model, tuple(sorted(sizes.items()))


def grouped(elements: Iterable[Element], key: Callable[[Element], Hashable]) -> list[list[Element]]:
    """The groups of two or more that have the same key."""
    groups = defaultdict(list)
    for element in elements:
        groups[key(element)].append(element)
    return [group for group in groups.values() if len(group) > 1]


def connected(
    elements: Sequence[Element], links: Iterable[Sequence[Element]]
) -> list[list[Element]]:
    """The groups of two or more that `links` join."""
    joined = DisjointSet(elements)
    for link in links:
        for other in link[1:]:
            joined.merge(link[0], other)
    return grouped(elements, joined.__getitem__)
