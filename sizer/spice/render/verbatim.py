"""What only ngspice can work out stays as it was written, with the definitions that it needs."""

import re
from collections.abc import Iterable, Sequence

from sizer.spice.netlist.blocks import Block, is_parameter, parse_blocks, with_depth
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.prune import prune
from sizer.spice.parameters.scope import INPUT_PREFIX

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
