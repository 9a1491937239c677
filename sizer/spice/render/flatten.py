"""Turn a circuit's elements into flat lines, whose expressions are worked out."""

import contextlib
import re
from collections.abc import Collection, Iterable, Sequence

from sizer.spice.hierarchy.model import Element, Hierarchy, Instance
from sizer.spice.netlist.blocks import Block, is_parameter, model_family, parse_blocks, with_depth
from sizer.spice.netlist.cards import Card, assignments, mentions
from sizer.spice.netlist.prune import prune
from sizer.spice.parameters.evaluator import Program, Slot
from sizer.spice.parameters.formula import CannotFlattenError
from sizer.spice.parameters.scope import INPUT_PREFIX
from sizer.spice.render.device_lines import DeviceLines, FlatLine, is_device
from sizer.spice.render.line_patterns import Line, LineBuilder, escape

MAX_LINES = 200_000
_NODE_VOLTAGES = re.compile(r"\S+(?: v\([^\s()]+\) ?= ?\S+)+")
_SAVED_PROBES = re.compile(r"\.save(?: [vi]\([^\s()]+\))+")  # as xschem writes for an ammeter


class Flattener:
    """The `lines` of a flat deck, and the `program` that works out their numbers from `inputs`.

    A card that cannot be worked out here is left to ngspice, or else the nearest instance around
    it is. `altered` are the parameters that commands change, and so cannot be worked out either.
    Each `.if` goes the way that it does for the inputs `sample`.
    With `skips`, such cards are left out instead, which serves only to look at the rest.
    """

    def __init__(
        self,
        cards: Sequence[Card],
        inputs: Sequence[str],
        dialect: str,
        altered: Collection[str] = (),
        sample: Sequence[float] | None = None,
        *,
        skips: bool = False,
    ) -> None:
        self.program = Program(len(inputs), sample)
        self.lines: list[FlatLine] = []
        self._skips = skips
        slots = {name: Slot(place) for place, name in enumerate(inputs)}
        hierarchy = Hierarchy(cards, dialect, slots, altered, self.program)
        options = " ".join(card.text for card in cards if card.text.startswith(".opt"))
        self._devices = DeviceLines(hierarchy, options, tries_models=not skips)
        self._definitions = Definitions(cards)
        self._top = hierarchy.top
        self._expand(self._top)
        needed = self._definitions.needed_for(name for line in self.lines for name in line.needs)
        self.lines[:0] = [self._definition(depth, card) for depth, card in with_depth(needed)]

    def _expand(self, instance: Instance) -> None:
        if len(self.lines) > MAX_LINES:
            raise CannotFlattenError("the hierarchy is too large")
        doubts = (*instance.definitions.values(), *(each.doubt for each in instance.contents))
        if doubt := next(filter(None, doubts), ""):
            raise CannotFlattenError(doubt)
        for element in instance.contents:
            count = len(self.lines)
            try:
                self._flatten(element)
            except CannotFlattenError:
                if self._skips:
                    continue
                del self.lines[count:]
                if (left := self._as_written(element)) is None:
                    raise
                self.lines.append(left)

    def _flatten(self, element: Element) -> None:
        if element.inner:
            self._expand(element.inner)
            return
        try:
            self._add(element)
        except CannotFlattenError as error:
            raise CannotFlattenError(f"{element.card.place}: {error}") from None

    def _add(self, element: Element) -> None:
        card, instance = element.card, element.instance
        if element.kind == "x":
            raise CannotFlattenError("the instance matches no subcircuit")
        if is_device(card):
            self.lines.append(self._devices.line(element))
        elif card.keyword in (".nodeset", ".ic") and _NODE_VOLTAGES.fullmatch(card.text):
            for item in assignments(card.text):
                value = LineBuilder(instance).pattern(f"={item.value}")
                net = escape(instance.net(item.name[2:-1]))
                tail = Line(f"v({net}){value.pattern}", value.places)
                self.lines.append(FlatLine(card, card.keyword, tail))
        elif instance.caller and _SAVED_PROBES.fullmatch(card.text):
            probes = LineBuilder(instance).behavioural_pattern(card.text.partition(" ")[2])
            self.lines.append(FlatLine(card, card.keyword, probes))
        else:
            raise CannotFlattenError(f"{card.keyword} is of a kind that only ngspice can expand")

    def _as_written(self, element: Element) -> FlatLine | None:
        """The card for ngspice to work out. None if it means nothing outside its subcircuit."""
        card, top, is_inside = element.card, self._top.block, element.instance.caller is not None
        if is_inside and element.inner:
            return self._call_at_top(element, element.inner)
        if is_inside and not card.text.startswith((".opt", ".global")):
            return None
        known = {*top.parameters, *top.functions}
        if element.kind != ".":
            known |= {element.terminals.model} if element.kind == "x" else top.models.keys()
        needs = frozenset(known.intersection(map(model_family, mentions(card.text))))
        if not self._definitions.can_stand_alone(needs, []):
            return None
        return FlatLine(card, card.text, Line("", ()), needs=needs)

    def _call_at_top(self, call: Element, inner: Instance) -> FlatLine | None:
        """An X line within a subcircuit, as one for the top level."""
        needs = frozenset({inner.block.name})
        is_global = inner.block.parent is self._top.block
        if is_global and self._definitions.can_stand_alone(needs, _subcircuits(call.instance)):
            with contextlib.suppress(CannotFlattenError):
                given = (name for name in call.assigned if name in inner.block.parameters)
                values = LineBuilder(inner).exact({n: inner.scope.evaluate(n) for n in given})
                head = " ".join([call.path, *call.nets, inner.block.name])
                return FlatLine(call.card, head, values, needs=needs)
        return None

    def _definition(self, depth: int, card: Card) -> FlatLine:
        """A parameter may depend on the design, so it is given by its value where that is known."""
        name = assignments(card.text)[0].name if is_parameter(card) and not depth else ""
        if name in self._top.scope:
            with contextlib.suppress(CannotFlattenError):
                value = self._top.scope.evaluate(name)
                return FlatLine(card, ".param", LineBuilder(self._top).exact({name: value}))
        if INPUT_PREFIX in card.text:
            raise CannotFlattenError(f"{card.place}: a command alters a parameter that is sized")
        return FlatLine(card, card.text, Line("", ()))


def _subcircuits(instance: Instance) -> list[Block]:
    """An instance's own, and those of the instances around it."""
    return [instance.block, *_subcircuits(instance.caller)] if instance.caller else []


_NAME = re.compile(r"(?<![\w.])[a-z_]\w*")
_BIN = re.compile(r"\.model \S+\.\d+ ")


class Definitions:
    """A deck's subcircuits, models, parameters and functions."""

    def __init__(self, cards: Sequence[Card]) -> None:
        self._cards = [
            card
            for depth, card in with_depth(cards)
            if depth or is_parameter(card) or card.text.startswith((".model", ".func"))
        ]
        self._needed: dict[frozenset[str], list[Card]] = {}

    def needed_for(self, names: Iterable[str]) -> list[Card]:
        """Those of these names, and all that they use, in the deck's order."""
        key = frozenset(names)
        if key not in self._needed:
            self._needed[key] = prune(self._cards, key) if key else []
        return self._needed[key]

    def can_stand_alone(self, names: Iterable[str], around: Sequence[Block]) -> bool:
        """Whether they mean the same at the top level as within the subcircuits `around` them.

        Bins are what makes a deck slow, so with those there is nothing to gain either.
        """
        cards = self.needed_for(names)
        for depth, card in with_depth(cards):
            if _BIN.match(card.text) or (depth and INPUT_PREFIX in card.text):
                return False
        inside = list(parse_blocks(cards).descendants())[1:]
        text = " ".join(card.text for depth, card in with_depth(cards) if depth)
        used = {*_NAME.findall(text), *text.split()}
        return (used - _defined(inside)).isdisjoint(_defined(around))


def _defined(blocks: Iterable[Block]) -> set[str]:
    tables = (t for b in blocks for t in (b.parameters, b.functions, b.models, b.subcircuits))
    return {name for table in tables for name in table}
