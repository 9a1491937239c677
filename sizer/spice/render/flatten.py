"""Expand a deck's subcircuits into elements whose expressions are worked out."""

import contextlib
import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from sizer.spice.netlist.blocks import (
    MAX_HIERARCHY_DEPTH,
    called_subcircuit,
    is_parameter,
    model_family,
    parse_blocks,
    with_depth,
)
from sizer.spice.netlist.cards import Card, assignments, fields, mentions
from sizer.spice.netlist.dialects import VENDOR_FUNCTIONS, is_hspice, is_vendor
from sizer.spice.parameters.evaluator import Program, Slot, Unknown
from sizer.spice.parameters.formula import CannotFlattenError
from sizer.spice.parameters.scope import INPUT_PREFIX, Scope
from sizer.spice.render.conditions import active_cards
from sizer.spice.render.device_lines import DeviceLines, is_device
from sizer.spice.render.instances import Element, Instance
from sizer.spice.render.line_patterns import Line, escape
from sizer.spice.render.multipliers import pass_multipliers
from sizer.spice.render.verbatim import Definitions

MAX_ELEMENTS = 200_000
_NODE_VOLTAGES = re.compile(r"\S+(?: v\([^\s()]+\) ?= ?\S+)+")
_SAVED_PROBES = re.compile(r"\.save(?: [vi]\([^\s()]+\))+")  # as xschem writes for an ammeter


class Flattener:
    """Walks the hierarchy as ngspice would, and gives devices and nodes the same names.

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
        self.elements: list[Element] = []
        self.program.redefined = VENDOR_FUNCTIONS if is_vendor(dialect) else ()
        hspice = is_hspice(dialect)
        self._skips = skips
        top = parse_blocks(cards)
        pass_multipliers(top, cards, hspice)
        slots = {INPUT_PREFIX + name: Slot(place) for place, name in enumerate(inputs)}
        scope = Scope(self.program, top, inputs=slots | dict.fromkeys(altered, Unknown()))
        global_nodes = {"0"}.union(
            *(card.text.split()[1:] for card in cards if card.text.startswith(".global"))
        )
        options = " ".join(card.text for card in cards if card.text.startswith(".opt"))
        self._devices = DeviceLines(scope, options, hspice=hspice, tries_models=not skips)
        self._definitions = Definitions(cards)
        self._top = Instance("", scope, {}, {}, None, global_nodes)
        self._expand(self._top)
        needed = self._definitions.needed_for(name for e in self.elements for name in e.needs)
        self.elements[:0] = [self._definition(depth, card) for depth, card in with_depth(needed)]

    def _expand(self, instance: Instance) -> None:
        if instance.path.count(".") > MAX_HIERARCHY_DEPTH or len(self.elements) > MAX_ELEMENTS:
            raise CannotFlattenError("the hierarchy is too deep or too large")
        _ = instance.definitions  # refuses a subcircuit within .if
        for card in active_cards(instance.scope.block.body, instance.scope):
            count = len(self.elements)
            try:
                self._flatten(card, instance)
            except CannotFlattenError:
                if self._skips:
                    continue
                del self.elements[count:]
                if (left := self._as_written(card, instance)) is None:
                    raise
                self.elements.append(left)

    def _flatten(self, card: Card, instance: Instance) -> None:
        try:
            if not card.text.startswith("x"):
                self._add(card, instance)
                return
            inner = self._instantiate(card, instance)
        except CannotFlattenError as error:
            raise CannotFlattenError(f"{card.place}: {error}") from None
        self._expand(inner)

    def _as_written(self, card: Card, instance: Instance) -> Element | None:
        """The card for ngspice to work out. None if it means nothing outside its subcircuit."""
        block, is_call = self._top.scope.block, card.text.startswith("x")
        if instance.caller is not None and is_call:
            needs = frozenset({called_subcircuit(card)})
            called = instance.scope.block.subcircuit(called_subcircuit(card))
            if called is None or called.parent is not block:
                return None
            if not self._definitions.can_stand_alone(needs, instance.subcircuits):
                return None
            with contextlib.suppress(CannotFlattenError):
                return replace(self._call(card, instance), needs=needs)
        if instance.caller is not None and not card.text.startswith((".opt", ".global")):
            return None
        known = {*block.parameters, *block.functions}
        if not card.text.startswith("."):
            known |= {called_subcircuit(card)} if is_call else block.models.keys()
        needs = frozenset(known.intersection(map(model_family, mentions(card.text))))
        if not self._definitions.can_stand_alone(needs, []):
            return None
        return Element(card, card.text, Line("", ()), needs=needs)

    def _call(self, card: Card, caller: Instance) -> Element:
        """An X card within a subcircuit, as one for the top level."""
        words, inner = fields(card.text)[0], self._instantiate(card, caller)
        nodes = [caller.node(word) for word in words[1:-1]]
        own = inner.scope.block.parameters
        values = {name: inner.scope.evaluate(name) for name in inner.call if name in own}
        head = " ".join([caller.path + words[0], *nodes, words[-1]])
        return Element(card, head, caller.builder().exact(values))

    def _definition(self, depth: int, card: Card) -> Element:
        """A parameter may depend on the design, so it is given by its value where that is known."""
        name = assignments(card.text)[0].name if is_parameter(card) and not depth else ""
        if name in self._top.scope:
            with contextlib.suppress(CannotFlattenError):
                value = self._top.scope.evaluate(name)
                return Element(card, ".param", self._top.builder().exact({name: value}))
        if INPUT_PREFIX in card.text:
            raise CannotFlattenError(f"{card.place}: a command alters a parameter that is sized")
        return Element(card, card.text, Line("", ()))

    def _instantiate(self, card: Card, caller: Instance) -> Instance:
        words, assigned = fields(card.text)
        block = caller.scope.block.subcircuit(called_subcircuit(card))
        if block is None or len(block.pins) != len(words) - 2:
            raise CannotFlattenError("the instance matches no subcircuit")
        call = {item.name: item.value for item in assigned}
        nodes = [caller.node(word) for word in words[1:-1]]
        return Instance(
            f"{caller.path}{words[0]}.",
            Scope(self.program, block, call, caller.scope),
            dict(reversed(list(zip(block.pins, nodes, strict=True)))),
            call,
            caller,
            caller.global_nodes,
        )

    def _add(self, card: Card, instance: Instance) -> None:
        if is_device(card):
            self.elements.append(self._devices.element(card, instance))
        elif card.keyword in (".nodeset", ".ic") and _NODE_VOLTAGES.fullmatch(card.text):
            self._add_node_voltages(card, instance)
        elif instance.caller and _SAVED_PROBES.fullmatch(card.text):
            probes = instance.builder().behavioural_pattern(card.text.partition(" ")[2])
            self.elements.append(Element(card, card.keyword, probes))
        else:
            raise CannotFlattenError(f"{card.keyword} is of a kind that only ngspice can expand")

    def _add_node_voltages(self, card: Card, instance: Instance) -> None:
        for item in assignments(card.text):
            value = instance.builder().pattern(f"={item.value}")
            node = escape(instance.node(item.name[2:-1]))
            tail = Line(f"v({node}){value.pattern}", value.places)
            self.elements.append(Element(card, card.keyword, tail))
