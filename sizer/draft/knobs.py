"""Trace each size of the circuit back to where its number is written."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from sizer.draft.devices import ROLES, Role
from sizer.draft.hierarchy import Element, Hierarchy, Instance
from sizer.spice.netlist.cards import identifiers
from sizer.spice.parameters.evaluator import FUNCTION_NAMES
from sizer.spice.parameters.formula import is_literal

_RESERVED = FUNCTION_NAMES | {"pi", "temp", "temper", "time", "hertz"}
_DEEPEST = 30


class Origin(NamedTuple):
    """A `.param`, or a value on a line. Decks that repeat a line share its origin."""

    cell: str
    line: str  # empty for a .param
    key: str


class Use(NamedTuple):
    """A size that depends on an origin. If on that alone, it is taken to be in proportion."""

    element: Element
    key: str
    is_alone: bool

    @property
    def role(self) -> Role:
        return ROLES[self.key]


@dataclass(eq=False)
class Knob:
    """A number in the decks, and the sizes that follow it."""

    origin: Origin
    value: float
    holders: list[Element] = field(default_factory=list)  # whose line has it, in each deck
    uses: list[Use] = field(default_factory=list)

    @property
    def is_parameter(self) -> bool:
        return not self.origin.line


def origin_on(element: Element, key: str) -> Origin:
    return Origin(element.device.block.name, element.device.card.text, key)


def knobs_of(hierarchy: Hierarchy, element: Element, key: str) -> list[Knob]:
    """Fresh ones, without uses."""
    found = {knob.origin: knob for knob in _on_line(hierarchy, element, key, 0)}
    if not found and key in element.sizes:  # no variable could set what its formula uses
        return [Knob(origin_on(element, key), element.sizes[key], [element])]
    return list(found.values())


def _on_line(hierarchy: Hierarchy, element: Element, key: str, depth: int) -> Iterator[Knob]:
    text = element.device.texts[key]
    if not is_literal(text.strip("{}' ")):
        yield from _in_text(hierarchy, element.instance, text, depth)
    elif (value := element.instance.value(text)) is not None:
        yield Knob(origin_on(element, key), value, [element])


def _in_text(hierarchy: Hierarchy, instance: Instance, text: str, depth: int) -> Iterator[Knob]:
    for name in sorted(identifiers(text) - _RESERVED) if depth < _DEEPEST else ():
        owner = instance
        while name not in owner.block.parameters and owner.call:
            owner = owner.call.instance
        if name not in owner.block.parameters:
            continue
        definition = owner.block.parameters[name]
        if owner.call and name in owner.call.device.texts:
            yield from _on_line(hierarchy, owner.call, name, depth + 1)
        elif not is_literal(definition.strip("{}' ")):
            if name not in identifiers(definition):
                yield from _in_text(hierarchy, owner, definition, depth + 1)
        elif (value := owner.value(definition)) is not None:
            if owner.call is None or _is_only_definition(hierarchy, owner, name):
                yield Knob(Origin("", "", name), value)
            elif name in identifiers(owner.block.header.text):
                yield Knob(origin_on(owner.call, name), value, [owner.call])


def _is_only_definition(hierarchy: Hierarchy, owner: Instance, name: str) -> bool:
    """Whether a variable of this name would set this cell's parameter, and no other."""
    defining = [block for block in hierarchy.by_block if name in block.parameters]
    calls = (each.device for each in hierarchy.elements if each.device.called is owner.block)
    is_passed = any(name in call.texts for call in calls)
    parameters = hierarchy.forms.parameters
    is_reached = name in parameters and parameters.text(name) == owner.block.parameters[name]
    return defining == [owner.block] and not is_passed and is_reached
