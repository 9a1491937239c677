"""The parts of a flat deck, and the instances of subcircuits that they come from."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

from sizer.spice.netlist.blocks import (
    Block,
)
from sizer.spice.netlist.cards import Card
from sizer.spice.parameters.formula import CannotFlattenError
from sizer.spice.parameters.scope import Scope
from sizer.spice.render.bins import Bins
from sizer.spice.render.conditions import active_cards
from sizer.spice.render.line_patterns import Line, LineBuilder, escape


@dataclass(eq=False)
class Model:
    """A model, or its bins, within the instance whose parameters it may use."""

    cards: list[Card]
    builder: LineBuilder
    bins: Bins | None
    is_global: bool
    _lines: dict[int, Line] = field(default_factory=dict)

    def line(self, index: int) -> Line:
        """A card's text after its name. Most bins are never needed, so this waits until one is."""
        if index not in self._lines:
            kind, rest = _split_model(self.cards[index])
            pattern, places = self.builder.pattern(rest)
            self._lines[index] = Line(f"{escape(kind)} {pattern}", places)
        return self._lines[index]


@dataclass
class Element:
    """One line of the flat deck: `head`, the model's name if it has one, then `tail`."""

    card: Card
    head: str
    tail: Line
    model: Model | None = None
    size: tuple[int, int] = (0, 0)  # the places of the length and width that choose a bin
    needs: frozenset[str] = frozenset()  # the definitions that ngspice needs for it


@dataclass
class Instance:
    """The top level, or one call of a subcircuit. It names things as ngspice would."""

    path: str
    scope: Scope
    nodes: dict[str, str]
    call: dict[str, str]
    caller: "Instance | None"
    global_nodes: Collection[str]
    models: dict[str, Model] = field(default_factory=dict)

    @cached_property
    def definitions(self) -> set[Card]:
        """The models that no `.if` hides."""
        return set(active_cards(self.scope.block.outline, self.scope))

    @property
    def subcircuits(self) -> list[Block]:
        """Its own, and those of the instances around it."""
        return [self.scope.block, *self.caller.subcircuits] if self.caller else []

    def node(self, name: str) -> str:
        name = "0" if name == "gnd" else name
        return name if name in self.global_nodes else self.nodes.get(name, self.path + name)

    def device(self, name: str) -> str:
        return f"{name[0]}.{self.path}{name}" if self.path else name

    def builder(self) -> LineBuilder:
        return LineBuilder(self.scope, self.node, self.device)


def _split_model(card: Card) -> tuple[str, str]:
    match = re.match(r"\S+ \S+ (\w+)(.*)", card.text)
    if match is None or match.group(1) == "vdmos":
        raise CannotFlattenError(f"{card.place}: this kind of model is not understood")
    return match.group(1), match.group(2).strip()
