"""A deck as a tree of cells, with the nets and the values that each instance gives its devices."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from sizer.circuit.read.deck_forms import DeckForms
from sizer.circuit.read.target_search import TargetSearch
from sizer.draft.devices import ROLES, TRANSISTORS, Device, devices_in
from sizer.spice.netlist.blocks import Block, split_control
from sizer.spice.netlist.device_values import MAIN
from sizer.spice.parameters.evaluator import Program
from sizer.spice.parameters.formula import CannotFlattenError
from sizer.spice.parameters.scope import Scope

GROUND = "0"
_SUPPLY = re.compile(r"[/+-]?(v*_?[ad]?v?_?(dd|cc|ee|ss|sup|pwr|bat)\w*!?|\d+v\d*|v[+-])")
_MOST_INSTANCES = 2000  # further ones would only repeat the same cells


@dataclass(frozen=True, eq=False)
class Instance:
    """The top level, or one use of a cell."""

    block: Block
    scope: Scope
    path: str = ""
    call: "Element | None" = None

    def net(self, node: str) -> str:
        if node in (GROUND, "gnd") and node not in self.block.pins:
            return GROUND
        if self.call and node in self.block.pins[: len(self.call.device.nodes)]:
            return self.call.nets[self.block.pins.index(node)]
        return self.path + node

    def value(self, text: str) -> float | None:
        with contextlib.suppress(CannotFlattenError, RecursionError):
            return float(f"{self.scope.constant(text):.12g}")
        return None


@dataclass(frozen=True, eq=False)
class Element:
    """A device in one instance."""

    device: Device
    instance: Instance

    @cached_property
    def nets(self) -> tuple[str, ...]:
        return tuple(map(self.instance.net, self.device.nodes))

    @property
    def live_net(self) -> str:
        """The net that a source drives."""
        return self.nets[self.nets[0] == GROUND]

    @cached_property
    def sizes(self) -> dict[str, float]:
        """The values that say how large it is. For a cell, all that it is given."""
        is_cell = self.device.kind == "cell"
        texts = {k: t for k, t in self.device.texts.items() if is_cell or k in (*ROLES, "area")}
        values = {key: self.instance.value(text) for key, text in texts.items()}
        return {key: value for key, value in values.items() if value is not None}


class Hierarchy:
    def __init__(self, forms: DeckForms) -> None:
        self.forms = forms
        self.cards, self.commands = split_control(forms.source.cards)
        search = TargetSearch(forms.spec, self.cards)
        self.top, self.ownership = search.top, search.ownership
        self.elements: list[Element] = []
        # Those of each cell's first instance, which stands for all.
        self.by_block: dict[Block, list[Element]] = {}
        self._walk()

    def at_top(self, *kinds: str) -> list[Element]:
        return [each for each in self.by_block[self.top] if each.device.kind in kinds]

    @cached_property
    def on_net(self) -> dict[str, list[tuple[Element, int]]]:
        """The terminals on each net, but for the pins of cells."""
        found = defaultdict(list)
        for element in self.elements:
            for terminal, net in enumerate(element.nets if element.device.kind != "cell" else ()):
                found[net].append((element, terminal))
        return found

    @cached_property
    def supplies(self) -> list[Element]:
        """The sources that feed the circuit, by their names or by what hangs on them."""
        sources = [each for each in self.at_top("voltage") if each.sizes.get(MAIN)]
        named = [
            source
            for source in sources
            if any(map(_SUPPLY.fullmatch, (source.device.name, source.live_net)))
            or "vee" in source.nets[1]
            if not re.match(r"v_?(in|ref|cm|b|en)", source.device.name)
        ]
        steady = [s for s in sources if not (s.device.waveform or s.device.has_ac)]
        feeding = [source for source in steady if self._feeds_a_channel(source)]
        has_transistors = any(each.device.kind in (*TRANSISTORS, "part") for each in self.elements)
        highest = sorted(steady, key=lambda source: -abs(source.sizes[MAIN]))[:1]
        found = [s for s in sources if s in named or s in feeding]
        return found or (highest if has_transistors else [])

    @cached_property
    def rails(self) -> set[str]:
        rails = {GROUND, *(net for source in self.supplies for net in source.nets)}
        rails |= {n for n in self.on_net if _SUPPLY.fullmatch(n.rpartition(".")[2])}
        for source in self.at_top("voltage"):
            if source.sizes.get(MAIN) == 0 and self.is_short(source) and rails & set(source.nets):
                rails |= set(source.nets)
        return rails

    @staticmethod
    def is_short(element: Element) -> bool:
        """A source of 0 V, which only measures a current."""
        device = element.device
        is_zero = device.kind == "voltage" and not element.sizes.get(MAIN, MAIN in device.texts)
        return is_zero and not (device.waveform or device.has_ac)

    def _feeds_a_channel(self, source: Element) -> bool:
        terminals = self.on_net[source.live_net]
        return any(e.device.kind in TRANSISTORS and terminal != 1 for e, terminal in terminals)

    def _walk(self) -> None:
        devices: dict[Block, list[Device]] = {}
        waiting = [Instance(self.top, Scope(Program(0), self.top))]
        for instance in waiting:
            block = instance.block
            if block not in devices:
                devices[block] = devices_in(block, self.ownership)
            elements = [Element(device, instance) for device in devices[block]]
            self.elements += elements
            self.by_block.setdefault(block, elements)
            for inner in _instances_of(elements):
                if len(waiting) < _MOST_INSTANCES or inner.block not in devices:
                    waiting.append(inner)


def _instances_of(elements: list[Element]) -> Iterator[Instance]:
    for element in elements:
        device, around = element.device, element.instance
        if device.kind == "cell" and device.called:
            with contextlib.suppress(CannotFlattenError):  # its parameters define each other
                scope = Scope(around.scope.program, device.called, device.texts, around.scope)
                yield Instance(device.called, scope, f"{around.path}{device.name}.", element)
