"""Some devices and their connections, in the form in which building blocks are sought."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

from scipy.cluster.hierarchy import DisjointSet

from sizer.spice.netlist.device_values import MAIN
from sizer.topology.circuit import Topology
from sizer.topology.devices import DIMENSIONS, PASSIVES, TRANSISTORS, Device

DRAIN, GATE, SOURCE = range(3)
_COUNTS = ("copies", "fingers")


class Match(NamedTuple):
    """Devices whose sizes keep their present ratio, for the reason given."""

    kind: str  # a word for the names of its variables
    reason: str
    devices: tuple[Device, ...]


class Wiring:
    """The whole circuit by its nets, or the devices of one `cell` by the cell's own nodes.

    Those are kept apart, though a test bench may short two of the pins. An ammeter is a wire.
    A transistor's nodes are its true drain, gate and source, whichever way round it is written.
    """

    def __init__(self, topology: Topology, cell: Sequence[Device] | None = None) -> None:
        if cell is None:
            ends = {device: device.nets for device in topology.devices if device.kind != "cell"}
        else:
            ends = {device: device.nodes for device in cell}
        joined = DisjointSet(node for nodes in ends.values() for node in nodes)
        for wire in filter(topology.is_wire, ends):
            joined.merge(*ends[wire][:2])
        self.devices = [e for e in ends if e.kind != "voltage" and e not in topology.parasitics]
        self.rails: set[str] = {
            joined[node]
            for device, nodes in ends.items()
            for node, net in zip(nodes, device.nets, strict=True)
            if net in topology.rails
        }
        self.biases = _bias_nets(topology)
        self.nodes: dict[Device, tuple[str, ...]] = {}
        self.on_node: dict[str, list[tuple[Device, int]]] = defaultdict(list)
        self._across: dict[tuple[str, ...], set[str]] = {}
        for device in self.devices:
            count = 3 if device.kind in TRANSISTORS else 2 if device.kind in PASSIVES else None
            nodes = tuple(joined[node] for node in ends[device][:count])
            self.nodes[device] = nodes[::-1] if device in topology.reversed else nodes
            for terminal, node in enumerate(self.nodes[device]):
                self.on_node[node].append((device, terminal))

    def of_kind(self, *kinds: str) -> list[Device]:
        return [device for device in self.devices if device.kind in kinds]

    def across(self, node: str, *kinds: str) -> set[str]:
        """The nodes at the other end of a channel or an element on this one."""
        if (node, *kinds) not in self._across:
            found = set()
            for device, terminal in self.on_node[node]:
                ends = (DRAIN, SOURCE) if device.kind in TRANSISTORS else (0, 1)
                if device.kind in kinds and terminal in ends:
                    found |= {self.nodes[device][end] for end in ends}
            self._across[node, *kinds] = found - {node}
        return self._across[node, *kinds]


def _bias_nets(topology: Topology) -> set[str]:
    """Those that a steady source holds between the rails, or that a current source feeds."""
    levels = {0, *(supply.sizes.get(MAIN) for supply in topology.supplies)}
    steady = [s for s in topology.at_top("voltage", "current") if not (s.waveform or s.has_ac)]
    held = {s.live_net for s in steady if s.kind == "voltage" and s.sizes.get(MAIN) not in levels}
    return held | {net for source in steady if source.kind == "current" for net in source.nets}


def shape(device: Device) -> Hashable:
    """Equal for devices that are the same in all but their connections."""
    sizes = {k: v for k, v in device.sizes.items() if v != 1 or DIMENSIONS.get(k) not in _COUNTS}
    return device.kind, device.model, tuple(sorted(sizes.items()))


def indexed(
    devices: Iterable[Device], keys: Callable[[Device], Iterable[Hashable]]
) -> dict[Hashable, list[Device]]:
    """The devices under each of their keys."""
    index = defaultdict(list)
    for device in devices:
        for key in keys(device):
            index[key].append(device)
    return dict(index)


def grouped(devices: Iterable[Device], key: Callable[[Device], Hashable]) -> list[list[Device]]:
    """The groups of two or more that have the same key."""
    return [group for group in indexed(devices, lambda each: [key(each)]).values() if group[1:]]


def connected(devices: Sequence[Device], links: Iterable[Sequence[Device]]) -> list[list[Device]]:
    """The groups of two or more that `links` join."""
    joined = DisjointSet(devices)
    for link in links:
        for other in link[1:]:
            joined.merge(link[0], other)
    return grouped(devices, joined.__getitem__)
