"""Refuse a deck whose subcircuits, functions or parameters would expand without end, or too far.

Each definition is counted once, so this takes no time however large the expansion would be.
"""

import re
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Generic, NamedTuple, TypeVar

from sizer.spice.errors import DeckError
from sizer.spice.netlist.blocks import Block, called_subcircuit
from sizer.spice.netlist.cards import Card, assignments
from sizer.spice.netlist.dialects import VENDOR_FUNCTIONS

MAX_ELEMENTS = 1_000_000
MAX_INSTANCE_DEPTH = 20  # ngspice itself goes no deeper
MAX_FUNCTION_CALLS = 10_000
_MAX_FUNCTION_DEPTH = 100
_CALL = re.compile(r"([a-z_]\w*) ?\(")
# Its group is a parameter that a formula reads: no suffix, function, node or text in quotes.
_READ = re.compile(r'"[^"]*"|\b[vi] ?\([^()]*\)|(?<![\w.])([a-z_]\w*+)(?! ?\()')
_MOST_NAMED = 10

Definition = TypeVar("Definition", bound=Hashable)


class _Use(NamedTuple, Generic[Definition]):
    place: str
    name: str
    used: Definition | None  # None for an element that expands no further


class _Limits(NamedTuple):
    noun: str
    parts: str
    size: int
    depth: int


def limit_expansion(top: Block) -> None:
    _limit(top, _instances, _Limits("subcircuit", "elements", MAX_ELEMENTS, MAX_INSTANCE_DEPTH))
    limits = _Limits("function", "calls", MAX_FUNCTION_CALLS, _MAX_FUNCTION_DEPTH)
    for block in top.descendants():
        for name in block.functions:
            _limit((block, name), _calls, limits)


def refuse_circles(top: Block, cards: Sequence[Card], given: Collection[str]) -> None:
    """Refuse parameters that define each other. Those `given` get their values from elsewhere."""
    for block in top.used():
        # A call may replace a subcircuit's default, and there `w={w}` reads the caller's w.
        replaced = {*given, *(item.name for item in assignments(block.header.text))}
        reads = {
            name: sorted(set(_READ.findall(text)) - ({name} if block.parent else set()))
            for name, text in block.parameters.items()
            if name not in replaced
        }
        try:
            TopologicalSorter(reads).prepare()
        except CycleError as error:
            circle = error.args[1][::-1]
            shown = (
                [*circle[:_MOST_NAMED], "...", circle[-1]] if circle[_MOST_NAMED + 2 :] else circle
            )
            definition = circle[0], block.parameters[circle[0]]
            card = next(c for c in cards if any(a[:2] == definition for a in assignments(c.text)))
            raise DeckError(
                f"{card.place}: {circle[0]} is defined by itself: {' -> '.join(shown)}. "
                "Give one of these parameters a value that does not depend on the others."
            ) from None


def _instances(block: Block) -> Iterator[_Use[Block]]:
    for card in block.body:
        name = called_subcircuit(card) if card.text.startswith("x") else ""
        yield _Use(card.place, name, block.subcircuit(name))


def _calls(function: tuple[Block, str]) -> Iterator[_Use[tuple[Block, str]]]:
    block, name = function
    for called in _CALL.findall(block.functions[name].body):
        owner = next((outer for outer in block.outwards() if called in outer.functions), None)
        # A maker's library may wrap a function of its dialect under the same name.
        is_wrapped = (owner, called) == function and called in VENDOR_FUNCTIONS
        used = (owner, called) if owner and not is_wrapped else None
        yield _Use(block.functions[name].place, called, used)


def _limit(
    start: Definition, uses: Callable[[Definition], Iterator[_Use[Definition]]], limits: _Limits
) -> None:
    known: dict[Definition, tuple[int, int]] = {}

    def size_and_depth(definition: Definition, chain: list[_Use[Definition]]) -> tuple[int, int]:
        size = depth = 0
        for use in uses(definition):
            size += 1
            if use.used is None:
                continue
            _refuse_cycle(use, chain)
            if use.used not in known and len(chain) < limits.depth:
                known[use.used] = size_and_depth(use.used, [*chain, use])
            inner_size, inner_depth = known.get(use.used, (0, 0))
            size, depth = size + inner_size, max(depth, inner_depth + 1)
            if len(chain) + depth > limits.depth:
                raise DeckError(
                    f"{use.place}: {limits.noun}s nest over {limits.depth} deep here, which is "
                    "the limit. Merge some levels."
                )
            if size > limits.size:
                raise DeckError(
                    f"{use.place}: with the {limits.noun} {use.name}, the deck expands to over "
                    f"{limits.size:,} {limits.parts}, which is the limit. Use it fewer times."
                )
        return size, depth

    size_and_depth(start, [])


def _refuse_cycle(use: _Use[Definition], chain: list[_Use[Definition]]) -> None:
    for start, earlier in enumerate(chain):
        if earlier.used == use.used:
            names = " -> ".join(step.name for step in [*chain[start:], use])
            raise DeckError(f"{use.place}: {use.name} contains itself: {names}. Remove this use.")
