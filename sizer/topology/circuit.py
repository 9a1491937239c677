"""A circuit's devices, the terminals on each net, and its supplies and rails."""

import math
from collections import defaultdict
from functools import cached_property
from statistics import median

from scipy.cluster.hierarchy import DisjointSet

from sizer.spice.hierarchy.model import GROUND, Element, Hierarchy
from sizer.spice.netlist.blocks import Block
from sizer.spice.netlist.device_values import MAIN
from sizer.topology.devices import TRANSISTORS, Device, Kind, kind_of_letter, kind_of_subcircuit
from sizer.topology.orientation import reversed_fets
from sizer.topology.ownership import Ownership

_GATE, _BULK = 1, 3
# An extracted cell has at least this many different wires, and half of them are below these.
_LEAST_WIRES = 10
_WIRE_VALUES = {"resistor": 30.0, "capacitor": 10e-15}


class Topology:
    """It looks into the designer's own cells, and not into a library's parts."""

    def __init__(self, hierarchy: Hierarchy, ownership: Ownership) -> None:
        self.top, self.ownership = hierarchy.top.block, ownership
        self.device_of: dict[Element, Device] = {}
        # Those of each cell's first instance, which stands for all.
        self.by_block: dict[Block, list[Device]] = {}
        self._kinds: dict[Block, Kind] = {}
        instances = [hierarchy.top]
        for instance in instances:
            devices = [Device(element, self._kind(element)) for element in instance.elements]
            self.device_of |= {device.element: device for device in devices}
            self.by_block.setdefault(instance.block, devices)
            instances += [d.element.inner for d in devices if d.kind == "cell" and d.element.inner]
        self.devices = list(self.device_of.values())

    def at_top(self, *kinds: str) -> list[Device]:
        return [device for device in self.by_block[self.top] if device.kind in kinds]

    @cached_property
    def on_net(self) -> dict[str, list[tuple[Device, int]]]:
        """The terminals on each net, but for the pins of cells."""
        found = defaultdict(list)
        for device in self.devices:
            for terminal, net in enumerate(device.nets if device.kind != "cell" else ()):
                found[net].append((device, terminal))
        return found

    @cached_property
    def parasitics(self) -> set[Device]:
        """The ideal resistors and capacitors of cells that were extracted from a layout."""
        extracted = {block for block, cell in self.by_block.items() if _is_extracted(cell)}
        return {each for each in self.devices if each.block in extracted and _may_be_wire(each)}

    def is_wire(self, device: Device) -> bool:
        """Whether its two ends are one net to the designer: an ammeter, or an extracted wire."""
        is_extracted = device.kind == "resistor" and device in self.parasitics
        return self.is_ammeter(device) or is_extracted

    def is_ammeter(self, device: Device) -> bool:
        """A source of 0 V, unless it is an input that rests midway between split supplies."""
        if not device.is_short:
            return False
        fed = [(each, at) for each, at in self.on_net[device.live_net] if each is not device]
        is_input = bool(fed) and all(e.kind in TRANSISTORS and at == _GATE for e, at in fed)
        if not (is_input and GROUND in device.nets):
            return True
        return all(_level(each) > 0 for each in self.at_top("voltage"))

    @cached_property
    def joined(self) -> DisjointSet:
        """The nets, in sets that wires join."""
        joined = DisjointSet([GROUND, *self.on_net])
        for wire in filter(self.is_wire, self.devices):
            joined.merge(*wire.nets[:2])
        return joined

    @cached_property
    def power_sources(self) -> list[Device]:
        """The sources that feed bulks, sources or emitters, and the highest and the lowest."""
        sources = [e for e in self.at_top("voltage") if e.sizes.get(MAIN) or e.waveform]
        found = set(filter(self._feeds_transistors, sources))
        # A supply may carry a ripple. But if nothing needs power, such a source is the input.
        is_active = any(
            e.kind in TRANSISTORS or (e.is_library_part and e.nets[4:]) for e in self.devices
        )
        others = [e for e in sources if e.sizes.get(MAIN) and (is_active or e.is_steady)]
        others.sort(key=lambda e: (not e.is_steady, -len(self.on_net[e.live_net])))
        for sign, furthest in ((1, max), (-1, min)):
            extreme = furthest(others, key=_level, default=None)
            if extreme and sign * _level(extreme) > 0:
                is_outdone = any(sign * _level(each) >= sign * _level(extreme) for each in found)
                if not is_outdone and (extreme.is_steady or sign > 0):
                    found.add(extreme)
        return [source for source in sources if source in found]

    @cached_property
    def supplies(self) -> list[Device]:
        """The power sources that have a DC value, which one that ramps up may lack."""
        return [source for source in self.power_sources if source.sizes.get(MAIN)]

    @cached_property
    def rail_levels(self) -> dict[str, float]:
        """The voltage of each rail. One that only ramps up counts as higher than any."""
        levels = {self.joined[GROUND]: 0.0}
        for source in self.power_sources:
            levels.setdefault(self.joined[source.live_net], _level(source))
        for net in (net for source in self.power_sources for net in source.nets):
            levels.setdefault(self.joined[net], 0.0)
        return {net: levels[self.joined[net]] for net in self.joined if self.joined[net] in levels}

    @cached_property
    def rails(self) -> set[str]:
        return set(self.rail_levels)

    @cached_property
    def reversed(self) -> set[Device]:
        """The FETs whose line names the source first."""
        return set(reversed_fets(self.devices, self.joined, self.rail_levels))

    def _feeds_transistors(self, source: Device) -> bool:
        nets = self.joined.subset(source.live_net)
        fed = [(e, at) for net in nets for e, at in self.on_net[net] if e.kind in TRANSISTORS]
        if source.is_steady:
            return any(terminal > _GATE for _, terminal in fed)  # one on drains alone is a load
        # A signal may drive a channel, or a transistor that serves as a capacitor.
        return any(at == _BULK and e.polarity < 0 and e.nets[0] != e.nets[2] for e, at in fed)

    def _kind(self, element: Element) -> Kind:
        if element.inner is None:
            return kind_of_letter(element)
        block = element.inner.block
        if block not in self._kinds:
            self._kinds[block] = kind_of_subcircuit(block, self.ownership)
        return self._kinds[block]


def _level(source: Device) -> float:
    value = source.sizes.get(MAIN)
    return math.inf if not value else -value if source.nets[0] == GROUND else value


def _may_be_wire(device: Device) -> bool:
    return device.kind in _WIRE_VALUES and not device.model and MAIN in device.sizes


def _is_extracted(cell: list[Device]) -> bool:
    for kind, usual in _WIRE_VALUES.items():
        values = {each.sizes[MAIN] for each in cell if each.kind == kind and _may_be_wire(each)}
        if len(values) >= _LEAST_WIRES and median(values) < usual:
            return any(each.kind in ("fet", "cell") for each in cell)
    return False
