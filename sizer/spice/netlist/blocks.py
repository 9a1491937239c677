"""A deck's cards sorted into nested subcircuits, with their parameters, functions and models."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from sizer.spice.errors import DeckError
from sizer.spice.netlist.cards import Card, CardError, assignments, fields

MAX_HIERARCHY_DEPTH = 40
_FUNCTION = re.compile(r"\.func\s+([^\s(]+)\s*\(([^)]*)\)\s*=?\s*(.*)")
_BIN_SUFFIX = re.compile(r"\.\d+$")


class Function(NamedTuple):
    arguments: list[str]
    body: str
    place: str


@dataclass(eq=False)
class Block:
    """The whole deck, or one `.subckt` in it."""

    name: str = ""
    header: Card = field(default=Card(""))
    parent: "Block | None" = None
    pins: list[str] = field(default_factory=list)
    parameters: dict[str, str] = field(default_factory=dict)
    parameter_cards: list[Card] = field(default_factory=list)
    functions: dict[str, Function] = field(default_factory=dict)
    models: dict[str, list[Card]] = field(default_factory=dict)  # bins share one name
    subcircuits: "dict[str, Block]" = field(default_factory=dict)
    body: list[Card] = field(default_factory=list)
    outline: list[Card] = field(default_factory=list)  # its conditions, models and subcircuits

    def outwards(self) -> "Iterator[Block]":
        block: Block | None = self
        while block is not None:
            yield block
            block = block.parent

    def subcircuit(self, name: str) -> "Block | None":
        """The definition that an instance in this block means by a name."""
        return next((b.subcircuits[name] for b in self.outwards() if name in b.subcircuits), None)

    def levels(self) -> "Iterator[list[Block]]":
        """This block, then the subcircuits that it calls, then those that they call, each once."""
        level, seen = [self], {self}
        while level:
            yield level
            calls = ((block, c) for block in level for c in block.body if c.text.startswith("x"))
            called = dict.fromkeys(block.subcircuit(called_subcircuit(c)) for block, c in calls)
            level = [block for block in called if block and block not in seen]
            seen.update(level)

    def used(self) -> "list[Block]":
        """This block and every subcircuit that it calls at any depth, in any branch of an `.if`."""
        return [block for level in self.levels() for block in level]

    @cached_property
    def model_names(self) -> set[str]:
        """Those of the models that are defined in it or around it."""
        return {name for around in self.outwards() for name in around.models}

    def descendants(self) -> "Iterator[Block]":
        yield self
        for child in self.subcircuits.values():
            yield from child.descendants()


def is_parameter(card: Card) -> bool:
    return card.text.startswith(".para")


def defined_name(card: Card) -> str:
    """The name on a `.subckt`, `.model` or `.func` card."""
    words = card.text[:300].replace("(", " ").split()
    if len(words) < 2:
        raise CardError(card, f"{card.keyword} needs a name.")
    return words[1]


def model_family(name: str) -> str:
    """`nch` for the bin `nch.12`."""
    return _BIN_SUFFIX.sub("", name)


def called_subcircuit(card: Card) -> str:
    """The subcircuit that an X card instantiates."""
    return (fields(card.text)[0] or [""])[-1]


def split_control(cards: Sequence[Card]) -> tuple[list[Card], list[Card]]:
    """The circuit, with an empty card for each one of a control block, and the commands."""
    circuit, commands = [], []
    in_control = False
    for card in cards:
        head = card.text[:8].lower()
        is_bracket = head.startswith((".control", ".endc"))
        in_control = head == ".control" if is_bracket else in_control
        if in_control and not is_bracket:
            commands.append(card)
        circuit.append(card.reworded("") if in_control or is_bracket else card)
    return circuit, commands


def with_depth(cards: Sequence[Card]) -> Iterator[tuple[int, Card]]:
    """Each card with the number of subcircuits around it; `.subckt` and `.ends` count as inside."""
    opened: list[Card] = []
    for card in cards:
        if card.text.startswith(".subckt"):
            opened.append(card)
            if len(opened) > MAX_HIERARCHY_DEPTH:
                raise DeckError(f"{card.place}: subcircuits nest too deep. Is an .ends missing?")
        yield len(opened), card
        if card.text.startswith(".ends"):
            if not opened:
                raise CardError(card, ".ends has no .subckt before it. Remove it.")
            opened.pop()
    if opened:
        raise CardError(opened[-1], "this .subckt is never closed. Add .ends.")


def parse_blocks(cards: Sequence[Card]) -> Block:
    """As in ngspice, the last definition of a parameter holds, and the first of anything else."""
    block = top = Block()
    for _, card in with_depth(cards):
        if card.text.startswith((".subckt", ".model", ".if", ".else", ".endif")):
            block.outline.append(card)
        if card.text.startswith(".subckt"):
            words, assigned = fields(card.text)
            block, parent = Block(defined_name(card), card, block, words[2:]), block
            block.parameters = {item.name: item.value for item in assigned}
            parent.subcircuits.setdefault(block.name, block)
        elif card.text.startswith(".ends"):
            block = block.parent or top
        elif is_parameter(card):
            _add_parameters(block, card)
        elif function := _FUNCTION.match(card.text):
            name, arguments, formula = function.groups()
            block.functions[name] = Function(
                arguments.replace(",", " ").split(), formula, card.place
            )
        elif card.text.startswith(".model"):
            block.models.setdefault(model_family(defined_name(card)), []).append(card)
        elif card.text:
            block.body.append(card)
    return top


def _add_parameters(block: Block, card: Card) -> None:
    block.parameter_cards.append(card)
    for item in assignments(card.text):
        name, is_function, arguments = item.name.partition("(")
        if is_function:
            block.functions[name] = Function(
                arguments[:-1].replace(",", " ").split(), item.value, card.place
            )
        else:
            block.parameters.pop(name, None)
            block.parameters[name] = item.value
