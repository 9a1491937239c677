"""Warn of the devices whose mismatch is switched off, or is drawn for another number of copies."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product

from sizer.circuit.model.bench import Bench
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import conditions_of
from sizer.spice.hierarchy.model import Element, Hierarchy, Instance
from sizer.spice.hierarchy.probed_devices import is_mos, labelled
from sizer.spice.netlist.cards import Card
from sizer.spice.parameters.evaluator import Unknown, Value
from sizer.spice.parameters.formula import CannotFlattenError
from sizer.spice.statistics.calls import NAME, expressions
from sizer.spice.statistics.counts import COUNTS
from sizer.spice.statistics.draws import DRAW_PREFIX

_SWITCH = "mm_ok"  # of each of IHP's devices
_MOST_LISTED = 6


def mismatch_warnings(
    circuit: Circuit, sizings: Iterable[Mapping[str, float]], corner: int
) -> Iterator[str]:
    """One warning for each kind of fault that any of the sizings has, with its devices."""
    devices: dict[str, dict[str, None]] = defaultdict(dict)
    for sizing, at in product(sizings, circuit.coverage.with_every_bench([corner])):
        given = conditions_of(circuit.spec, at, sizing).parameters
        for bench in circuit.benches_at(at):
            for message, label in _faults(bench, given):
                devices[message][label] = None
    for message, labels in devices.items():
        more = " and more" if len(labels) > _MOST_LISTED else ""
        yield message.format(", ".join(list(labels)[:_MOST_LISTED]) + more)


def device_labels(bench: Bench, hierarchy: Hierarchy) -> dict[str, str]:
    """The designer's name for each element, and for each instance that wraps one, by its path."""
    labels = {instance.path[:-1]: instance.path[:-1] for instance in hierarchy.instances}
    # Kind by kind, the transistors last, since a foundry's also wraps resistors and diodes.
    for kind in "hfgbeivlcrdzjqnm":
        for element, label in labelled(hierarchy.top, lambda e: e.kind == kind).items():  # noqa: B023
            labels[element.path] = label
            if element.instance.path.startswith(f"{label}."):
                labels[element.instance.path[:-1]] = label
    return {
        p: label.removeprefix("xdut.") if bench.procedure else label for p, label in labels.items()
    }


def _faults(bench: Bench, given: Mapping[str, float]) -> Iterator[tuple[str, str]]:
    """Each fault as a message with a blank for the devices, and the device that has it."""
    deck = bench.statistics
    # A value is then unknown just if a device's own draw reaches it.
    drawn: dict[str, Value] = {d.parameter: Unknown() if d.owner else 0.0 for d in deck.draws}
    hierarchy = Hierarchy(deck.cards, deck.dialect, {n: float(v) for n, v in given.items()} | drawn)
    labels = device_labels(bench, hierarchy)
    devices = [_Device(each) for each in hierarchy.instances if each.call and each.call.is_certain]
    transistors_vary = any(device.is_transistor and device.varying for device in devices)
    for device in devices:
        if fault := device.miscount() if device.varying else device.absence(transistors_vary):
            yield fault, labels[device.instance.path[:-1]]


class _Device:
    """An instance of a subcircuit, with the elements that are directly inside it."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        elements = [element for element in instance.elements if element.kind != "x"]
        self.is_transistor = len(elements) > 0 and sum(map(is_mos, elements)) == 1
        self._drawing = {each: texts for each in elements if (texts := self._formulas(each))}
        self.varying = [e for e, texts in self._drawing.items() if any(map(self._varies, texts))]

    def absence(self, transistors_vary: bool) -> str:
        """Why it has no mismatch, if it was meant to have some."""
        has_switch = _SWITCH in self.instance.block.parameters
        lost = "so the spreads are too narrow and the yield too high"
        if has_switch and self.instance.value(_SWITCH) != 1:
            return f"{_SWITCH}=0 switches the mismatch of {{}} off, {lost}. Write {_SWITCH}=1."
        if self._drawing:
            return f"The mismatch of {{}} is switched off, {lost}. Check the models' switches."
        if has_switch or (self.is_transistor and transistors_vary and self.instance.block.models):
            return f"The models of {{}} have no mismatch, {lost}. Load a section that has it."
        return ""

    def miscount(self) -> str:
        """What is wrong with the number of copies over which its mismatch is averaged."""
        element = next(filter(is_mos, self.varying), self.varying[0])
        copies = element.multiplicity
        if element.kind == "n":
            if not is_mos(element):  # its Verilog-A may count the copies itself
                return ""
            copies = (copies or 1) * (self.instance.value(element.assigned.get("mult", "1")) or 1)
        read = self._names_behind(self._drawing[element]) & self.instance.block.parameters.keys()
        counts = [name for name in (*COUNTS, "m") if name in read]
        values = [self.instance.value(name) for name in counts]
        if copies is None or None in values:
            return ""
        counted = math.prod(filter(None, values))
        if math.isclose(counted, copies):
            return ""
        if counted > copies:
            return (
                f"{counts[0]} of {{}} counts more copies than m makes, so the spreads are too "
                f"narrow. Give each line m= with the value of its {counts[0]}."
            )
        fix = "Draw the copies singly"
        if counts and counts[0] != "m":
            fix = f"Give each line {counts[0]}= with its m, times that of the cells around it"
        return (
            "The models of {} ignore m in their mismatch, so the spreads are those of fewer "
            f"copies, and too wide. {fix}."
        )

    def _formulas(self, element: Element) -> list[str]:
        """Those of an element, and of a model of the instance's own, that have a draw in them."""
        cards: list[Card] = [element.card]
        if (model := element.model) and model.instance is self.instance:
            cards.append(model.cards[0])
        texts = (span.of(card.text) for card in cards for _, span in expressions(card))
        return [
            text
            for text in texts
            if any(
                name.startswith(DRAW_PREFIX)
                for name in self._names_behind([text]) & self.instance.block.parameters.keys()
            )
        ]

    def _names_behind(self, texts: Sequence[str]) -> set[str]:
        """The names in some formulas, and in the subcircuit's definitions of those."""
        parameters, names = self.instance.block.parameters, set[str]()
        while found := {name for text in texts for name in NAME.findall(text)} - names:
            names |= found
            texts = [parameters[name] for name in found if name in parameters]
        return names

    def _varies(self, text: str) -> bool:
        with contextlib.suppress(CannotFlattenError, RecursionError):
            return isinstance(self.instance.scope.evaluate(text), Unknown)
        return True
