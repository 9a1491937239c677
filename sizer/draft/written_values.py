"""Trace each size of the circuit back to where its number is written."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from sizer.draft.drawn_deck import DrawnDeck
from sizer.spice.hierarchy.model import Instance
from sizer.spice.netlist.cards import identifiers
from sizer.spice.parameters.evaluator import FUNCTION_NAMES
from sizer.spice.parameters.formula import is_literal
from sizer.topology.devices import DIMENSIONS, Device, Dimension

_RESERVED = FUNCTION_NAMES | {"pi", "temp", "temper", "time", "hertz"}
_DEEPEST = 30


class Origin(NamedTuple):
    """A `.param`, or a value on a line. Decks that repeat a line share its origin."""

    cell: str
    line: str  # empty for a .param
    key: str


class DependentSize(NamedTuple):
    """A size that depends on an origin. If on that alone, it is taken to be in proportion."""

    device: Device
    key: str
    is_alone: bool

    @property
    def dimension(self) -> Dimension:
        return DIMENSIONS[self.key]


@dataclass(eq=False)
class WrittenValue:
    """A number in the decks, and the sizes that follow it."""

    origin: Origin
    value: float
    devices: list[Device] = field(default_factory=list)  # whose line has it, in each deck
    uses: list[DependentSize] = field(default_factory=list)

    @property
    def is_parameter(self) -> bool:
        return not self.origin.line


def origin_on(device: Device, key: str) -> Origin:
    return Origin(device.block.name, device.card.text, key)


def written_values_of(drawn: DrawnDeck, device: Device, key: str) -> list[WrittenValue]:
    """Fresh ones, without uses."""
    found = {written.origin: written for written in _on_line(drawn, device, key, 0)}
    if not found and key in device.sizes:  # no variable could set what its formula uses
        return [WrittenValue(origin_on(device, key), device.sizes[key], [device])]
    return list(found.values())


def _on_line(drawn: DrawnDeck, device: Device, key: str, depth: int) -> Iterator[WrittenValue]:
    text = device.texts[key]
    if not is_literal(text.strip("{}' ")):
        yield from _in_text(drawn, device.instance, text, depth)
    elif (value := _value(device.instance, text)) is not None:
        yield WrittenValue(origin_on(device, key), value, [device])


def _in_text(drawn: DrawnDeck, instance: Instance, text: str, depth: int) -> Iterator[WrittenValue]:
    for name in sorted(identifiers(text) - _RESERVED) if depth < _DEEPEST else ():
        owner = instance
        while name not in owner.block.parameters and owner.call:
            owner = owner.call.instance
        if name not in owner.block.parameters:
            continue
        definition = owner.block.parameters[name]
        if owner.call and name in owner.call.texts:
            yield from _on_line(drawn, drawn.device_of[owner.call], name, depth + 1)
        elif not is_literal(definition.strip("{}' ")):
            if name not in identifiers(definition):
                yield from _in_text(drawn, owner, definition, depth + 1)
        elif (value := _value(owner, definition)) is not None:
            if owner.call is None or _is_only_definition(drawn, owner, name):
                yield WrittenValue(Origin("", "", name), value)
            elif name in identifiers(owner.block.header.text):
                call = drawn.device_of[owner.call]
                yield WrittenValue(origin_on(call, name), value, [call])


def _is_only_definition(drawn: DrawnDeck, owner: Instance, name: str) -> bool:
    """Whether a variable of this name would set this cell's parameter, and no other."""
    is_alone = (
        drawn.defining[name] == [owner.block] and (owner.block.name, name) not in drawn.passed
    )
    parameters = drawn.forms.parameters
    is_reached = name in parameters and parameters.text(name) == owner.block.parameters[name]
    return is_alone and is_reached


def _value(instance: Instance, text: str) -> float | None:
    value = instance.value(text)
    return value and float(f"{value:.12g}")
