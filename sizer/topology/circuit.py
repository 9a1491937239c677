"""A circuit's devices, the terminals on each net, and its supplies and rails."""

import re
from collections import defaultdict
from functools import cached_property

from sizer.spice.hierarchy.model import GROUND, Element, Hierarchy
from sizer.spice.netlist.blocks import Block
from sizer.spice.netlist.device_values import MAIN
from sizer.topology.devices import TRANSISTORS, Device, Kind, kind_of_letter, kind_of_subcircuit
from sizer.topology.ownership import Ownership

_SUPPLY = re.compile(r"[/+-]?(v*_?[ad]?v?_?(dd|cc|ee|ss|sup|pwr|bat)\w*!?|\d+v\d*|v[+-])")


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
    def supplies(self) -> list[Device]:
        """The sources that feed the circuit, by their names or by what hangs on them."""
        sources = [each for each in self.at_top("voltage") if each.sizes.get(MAIN)]
        steady = [source for source in sources if not (source.waveform or source.has_ac)]
        feeding = set(filter(self._feeds_a_channel, steady))
        found = [source for source in sources if source in feeding or _is_named_supply(source)]
        has_transistors = any(device.kind in (*TRANSISTORS, "part") for device in self.devices)
        highest = sorted(steady, key=lambda source: -abs(source.sizes[MAIN]))[:1]
        return found or (highest if has_transistors else [])

    @cached_property
    def rails(self) -> set[str]:
        rails = {GROUND, *(net for source in self.supplies for net in source.nets)}
        rails |= {net for net in self.on_net if _SUPPLY.fullmatch(net.rpartition(".")[2])}
        for source in self.at_top("voltage"):
            if source.sizes.get(MAIN) == 0 and source.is_short and rails & set(source.nets):
                rails |= set(source.nets)
        return rails

    def _feeds_a_channel(self, source: Device) -> bool:
        terminals = self.on_net[source.live_net]
        return any(device.kind in TRANSISTORS and terminal != 1 for device, terminal in terminals)

    def _kind(self, element: Element) -> Kind:
        if element.inner is None:
            return kind_of_letter(element)
        block = element.inner.block
        if block not in self._kinds:
            self._kinds[block] = kind_of_subcircuit(block, self.ownership)
        return self._kinds[block]


def _is_named_supply(source: Device) -> bool:
    is_named = (
        any(map(_SUPPLY.fullmatch, (source.name, source.live_net))) or "vee" in source.nets[1]
    )
    return is_named and not re.match(r"v_?(in|ref|cm|b|en)", source.name)
