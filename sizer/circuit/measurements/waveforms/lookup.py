"""Find the node or the device that a spec names, and give a name by which ngspice can read it."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property

from sizer.circuit.measurements.waveforms.script import ProbeError
from sizer.spec import suggest
from sizer.spice.hierarchy.model import GROUND, GROUND_NAMES, Element, Hierarchy, Instance
from sizer.spice.hierarchy.probed_devices import ProbedDevice, is_mos, labelled, probed_devices
from sizer.spice.netlist.cards import Card

_MOST_LISTED = 30
# To ngspice's commands, `all` is every vector, and `ac.out` is one in another plot.
_MISREAD_NET = re.compile(r"all[eivy]?|(?!x)[a-z]+\d*\..*")


class Lookup:
    """Names go through instances with dots: `x1.tail` is the node `tail` inside `x1`.

    `renamed` has sizer's name for each element that it does not give to ngspice as written.
    """

    def __init__(self, hierarchy: Hierarchy, renamed: Mapping[str, str]) -> None:
        self.top, self._hierarchy, self._renamed = hierarchy.top, hierarchy, renamed
        self._written = {new: old for old, new in renamed.items()}
        self._aliases: dict[str, str] = {}

    @property
    def added_cards(self) -> list[Card]:
        """A wire to another name, for each net that commands would take for something else."""
        return [Card(f"v{alias} {alias} {net} 0") for net, alias in self._aliases.items()]

    def node(self, name: str) -> str:
        """A pin of a subcircuit has the name of the net outside. Ground is "0"."""
        instance, rest = self._split(name)
        is_global = rest in GROUND_NAMES or rest in self._hierarchy.global_nets
        if is_global or rest in instance.nodes or "#" in rest:  # ngspice makes the likes of m1#gate
            return self.readable(instance.net(rest))
        if name in self._hierarchy.nets:
            return self.readable(name)
        raise self._unknown("node", name, (instance.path + node for node in instance.nodes))

    def readable(self, net: str) -> str:
        if net == GROUND or "#" in net or not _MISREAD_NET.fullmatch(net):
            return net
        return self._aliases.setdefault(net, f"sizer_node{len(self._aliases)}")

    def element(self, name: str) -> Element:
        """Also by ngspice's name, or by that of the subcircuit that wraps one device."""
        found = self._elements.get(self._as_given(name[2:] if name[1:3] == ".x" else name))
        if found is None:
            known = (element.path for element in self._split(name)[0].elements)
            raise self._unknown("device", name, known)
        if found.inner is None:
            return found
        inside = labelled(found.inner, lambda element: element.kind in "mnq")
        inside = inside or labelled(found.inner, lambda element: element.kind in "cdlr")
        if len(inside) != 1:
            known = (self.as_written(element.path) for element in found.inner.elements)
            raise ProbeError(f"{name} is a subcircuit. Name a device in it: {listing(known)}.")
        return next(iter(inside))

    def devices(
        self, instance: str | None, is_wanted: Callable[[Element], bool] = is_mos
    ) -> tuple[ProbedDevice, ...]:
        """Those of the whole deck, or of one instance and named from within it."""
        around, rest = self._split(f"{instance}.") if instance else (self.top, "")
        if instance and rest:
            known = (element.path for element in around.elements if element.inner)
            raise self._unknown("subcircuit instance", instance, known)
        found = probed_devices(around, is_wanted)
        return tuple(device._replace(label=self.as_written(device.label)) for device in found)

    def as_written(self, path: str) -> str:
        return ".".join(self._written.get(part, part) for part in path.split("."))

    def _as_given(self, path: str) -> str:
        renamed = ".".join(self._renamed.get(part, part) for part in path.split("."))
        return path if path in self._elements else renamed

    @cached_property
    def _elements(self) -> dict[str, Element]:
        return {element.path: element for element in reversed(self._hierarchy.elements)}

    def _split(self, name: str) -> tuple[Instance, str]:
        """The innermost instance that a name goes through, and the rest of the name."""
        for dot in reversed([place for place, letter in enumerate(name) if letter == "."]):
            call = self._elements.get(self._as_given(name[:dot]))
            if call and call.inner:
                return call.inner, name[dot + 1 :]
        return self.top, name

    def _unknown(self, noun: str, name: str, candidates: Iterable[str]) -> ProbeError:
        known = list(map(self.as_written, candidates))
        return ProbeError(
            f'the deck has no {noun} "{name}".{suggest(name, known)} It has {listing(known)}.'
        )


def listing(names: Iterable[str]) -> str:
    found = list(dict.fromkeys(names))
    more = ", ..." if len(found) > _MOST_LISTED else ""
    return ", ".join(found[:_MOST_LISTED]) + more or "none"
