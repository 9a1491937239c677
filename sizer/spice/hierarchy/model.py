"""A deck elaborated into instances, elements and nets, with the names that ngspice gives them.

Each part is worked out when it is first asked for. What only ngspice can work out is no error
here: such a value is None, and an element in such a branch of an `.if` has a `doubt`.

>>> lines = [".subckt leg p r=1k", "r1 p mid {r}", "r2 mid 0 1k", ".ends", "x1 out leg r=5k m=2"]
>>> resistor = Hierarchy([Card(line) for line in lines]).elements[1]
>>> resistor.spice_name, resistor.nets, resistor.value(""), resistor.multiplicity
('r.x1.r1', ('out', 'x1.mid'), 5000.0, 2.0)
"""

import contextlib
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from sizer.spice.hierarchy.conditions import active_cards
from sizer.spice.hierarchy.multipliers import add_multipliers, with_multiplier
from sizer.spice.hierarchy.terminals import Terminals, read_terminals
from sizer.spice.netlist.blocks import Block, defined_name, model_family, parse_blocks
from sizer.spice.netlist.cards import Card, assignments
from sizer.spice.netlist.device_values import device_values
from sizer.spice.netlist.dialects import VENDOR_FUNCTIONS, is_hspice, is_vendor
from sizer.spice.netlist.expansion import limit_expansion
from sizer.spice.parameters.definitions import parameter_owners
from sizer.spice.parameters.evaluator import Program, Unknown, Value
from sizer.spice.parameters.formula import CannotFlattenError
from sizer.spice.parameters.scope import INPUT_PREFIX, Scope, placeholder

GROUND = "0"
GROUND_NAMES = ("0", "gnd")


class Hierarchy:
    """One deck's circuit.

    Args:
        values: replace the deck's own parameters. An `Unknown` one leaves open each `.if` that
            depends on it, and a `Slot` of `program` is one that each design supplies.
        altered: the parameters that commands change as the deck runs.
    """

    def __init__(
        self,
        cards: Sequence[Card],
        dialect: str = "",
        values: Mapping[str, Value] | None = None,
        altered: Collection[str] = (),
        program: Program | None = None,
    ) -> None:
        block, values = parse_blocks(cards), values or {}
        limit_expansion(block)
        owners = parameter_owners(block) if values else {}
        for name in values:
            for owner in owners.get(name, ()):
                owner.parameters[name] = placeholder(name)
        self.is_hspice = is_hspice(dialect)
        self.multiplied = add_multipliers(block, cards)
        declared = (card.text.split()[1:] for card in cards if card.text.startswith(".global"))
        self.global_nets = {GROUND}.union(*declared)
        program = Program(0) if program is None else program
        program.redefined = VENDOR_FUNCTIONS if is_vendor(dialect) else ()
        inputs = {INPUT_PREFIX + name: value for name, value in values.items()}
        inputs |= dict.fromkeys(altered, Unknown())
        self.top = Instance(self, Scope(program, block, inputs=inputs))

    @cached_property
    def elements(self) -> "list[Element]":
        """All of them, in the deck's order. Each X line comes before what is inside it."""
        return list(self.top.descendants())

    @cached_property
    def instances(self) -> "list[Instance]":
        return [self.top, *(element.inner for element in self.elements if element.inner)]

    @cached_property
    def nets(self) -> set[str]:
        return {GROUND, *(net for element in self.elements for net in element.nets)}

    def instance_of(self, block: Block) -> "Instance":
        """The first use of a subcircuit; or if there is none, one with its defaults."""
        if block not in self._first_instances:
            around = self.instance_of(block.parent) if block.parent else self.top
            scope = Scope(around.scope.program, block, None, around.scope)
            self._first_instances[block] = Instance(self, scope, around)
        return self._first_instances[block]

    @cached_property
    def _first_instances(self) -> "dict[Block, Instance]":
        return {instance.block: instance for instance in reversed(self.instances)}


class Model(NamedTuple):
    """A `.model` card, or all its bins, and the instance whose parameters they may use."""

    instance: "Instance"
    cards: tuple[Card, ...]
    is_binned: bool

    @property
    def type(self) -> str:
        """Such as nmos, pnp or psp103va."""
        match = re.match(r"\S+ \S+ (\w+)", self.cards[0].text)
        return match[1] if match else ""


@dataclass(eq=False)
class Instance:
    """The top level, or one use of a subcircuit."""

    hierarchy: Hierarchy
    scope: Scope
    caller: "Instance | None" = None
    call: "Element | None" = None  # its X line
    _models: dict[str, Model | None] = field(default_factory=dict)

    @property
    def block(self) -> Block:
        return self.scope.block

    @cached_property
    def path(self) -> str:
        """What comes before the names inside it: "x1.x2.", or "" at the top level."""
        return f"{self.call.path}." if self.call else ""

    @cached_property
    def contents(self) -> "list[Element]":
        """Its elements, and among them its dot cards, such as `.ic`."""
        return [Element(self, *active) for active in active_cards(self.block.body, self.scope)]

    @cached_property
    def elements(self) -> "list[Element]":
        return [element for element in self.contents if element.kind.isalpha()]

    @cached_property
    def definitions(self) -> dict[Card, str]:
        """The `.model` and `.subckt` cards that no `.if` hides, each with any doubt."""
        return dict(active_cards(self.block.outline, self.scope))

    @cached_property
    def nodes(self) -> dict[str, str]:
        """The net of each of its pins and nodes, but ground."""
        names = (*self.block.pins, *(node for each in self.elements for node in each.nodes))
        return {name: self.net(name) for name in names if name not in GROUND_NAMES}

    def descendants(self) -> "Iterator[Element]":
        for element in self.elements:
            yield element
            if element.inner:
                yield from element.inner.descendants()

    def net(self, node: str) -> str:
        """ngspice's name for a node. A pin has that of the net outside, unless it is global."""
        node = GROUND if node in GROUND_NAMES else node
        return (
            node if node in self.hierarchy.global_nets else self._pins.get(node, self.path + node)
        )

    def spice_name(self, name: str) -> str:
        """ngspice's name for one of its elements: `m.x1.m1`."""
        return f"{name[0]}.{self.path}{name}" if self.path else name

    def value(self, text: str) -> float | None:
        with contextlib.suppress(CannotFlattenError, RecursionError):
            return self.scope.constant(text)
        return None

    def model(self, name: str) -> Model | None:
        """The model of that name in this instance, or in those around it."""
        if name not in self._models:
            family = self.block.models.get(model_family(name), ())
            cards = tuple(card for card in family if card in self.definitions)
            if not cards:
                return self.caller.model(name) if self.caller else None
            exact = next((card for card in cards if defined_name(card) == name), None)
            binned = Model(self, cards, True) if name == model_family(name) else None
            self._models[name] = Model(self, (exact,), False) if exact else binned
        return self._models[name]

    @cached_property
    def _pins(self) -> dict[str, str]:
        pairs = zip(self.block.pins, self.call.nets if self.call else (), strict=False)
        return dict(reversed(list(pairs)))  # of two pins with one name, the first counts


@dataclass(eq=False)
class Element:
    """One line in one instance: a device, or the call of a subcircuit."""

    instance: Instance
    card: Card  # as it is written, with its file and line
    doubt: str  # why it may be in a branch that is not taken; "" if it surely is there

    @property
    def kind(self) -> str:
        """Its first letter."""
        return self.card.text[0]

    @cached_property
    def name(self) -> str:
        return self.card.keyword

    @property
    def path(self) -> str:
        """Its name from the top level: `x1.m1`."""
        return self.instance.path + self.name

    @property
    def spice_name(self) -> str:
        return self.instance.spice_name(self.name)

    @property
    def is_certain(self) -> bool:
        """Whether it is in the circuit, whichever way the open conditions go."""
        return not self.doubt and (self.instance.call is None or self.instance.call.is_certain)

    @cached_property
    def expanded(self) -> Card:
        """Its card as ngspice reads it, with the `m` of the subcircuit around it."""
        hierarchy = self.instance.hierarchy
        is_multiplied = self.instance.block in hierarchy.multiplied
        return with_multiplier(self.card, hierarchy.is_hspice) if is_multiplied else self.card

    @cached_property
    def terminals(self) -> Terminals:
        return read_terminals(self.card.text, lambda word: self.instance.model(word) is not None)

    @property
    def nodes(self) -> tuple[str, ...]:
        return self.terminals.nodes

    @cached_property
    def nets(self) -> tuple[str, ...]:
        return tuple(map(self.instance.net, self.nodes))

    @property
    def model(self) -> Model | None:
        name = self.terminals.model
        return self.instance.model(name) if name and self.kind != "x" else None

    @cached_property
    def inner(self) -> Instance | None:
        """The instance that an X line makes; None if no subcircuit has its name and its pins."""
        around = self.instance
        block = around.block.subcircuit(self.terminals.model) if self.kind == "x" else None
        if block is None or len(block.pins) != len(self.nodes):
            return None
        scope = Scope(around.scope.program, block, self.assigned, around.scope)
        return Instance(around.hierarchy, scope, around, self)

    @cached_property
    def assigned(self) -> dict[str, str]:
        """Each `name=value` that ngspice reads on its line."""
        return {item.name: item.value for item in assignments(self.expanded.text)}

    @cached_property
    def texts(self) -> dict[str, str]:
        """The values that are written on its line. That without a name has the key ""."""
        spans = device_values(self.card.text, self.instance.block.model_names)
        return {key: span.of(self.card.text) for key, span in spans.items()}

    def value(self, key: str) -> float | None:
        """One of `texts` as a number, or a parameter of the subcircuit that it calls."""
        if self.inner and key != "m" and key in self.inner.block.parameters:
            return self.inner.value(key)
        return self.instance.value(self.texts[key]) if key in self.texts else None

    @property
    def multiplicity(self) -> float | None:
        """The `m` that ngspice gives it, from its own line and from the instances around it."""
        return self.instance.value(self.assigned.get("m", "1"))
