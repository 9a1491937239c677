"""Find a deck's parameters, read their values, and give them new ones."""

import contextlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from sizer.spice.cards import Card, assignments
from sizer.spice.formula import NotFoldableError
from sizer.spice.program import Program
from sizer.spice.scope import Scope
from sizer.spice.structure import Block, called_subcircuit, is_parameter, parse_blocks


class Parameters:
    """Where each name is defined: at the top level, or else in the outermost subcircuits used.

    A deeper definition of the same name, such as a foundry transistor's own `w`, is another
    parameter and is left alone.
    """

    def __init__(self, cards: Sequence[Card]) -> None:
        self._cards = cards
        self._top = parse_blocks(cards)
        self._owners: dict[str, list[Block]] = {}
        level, seen = [self._top], {self._top}
        while level:
            found = defaultdict(list)
            for block in level:
                for name in block.parameters.keys() - self._owners.keys():
                    found[name].append(block)
            self._owners |= found
            called = (
                block.subcircuit(called_subcircuit(card))
                for block in level
                for card in block.body
                if card.text.startswith("x")
            )
            level = [block for block in dict.fromkeys(called) if block and block not in seen]
            seen.update(level)

    def __contains__(self, name: str) -> bool:
        return name in self._owners

    @property
    def names(self) -> list[str]:
        return sorted(self._owners)

    def text(self, name: str) -> str:
        """A parameter's definition, as written."""
        return self._owners[name][0].parameters[name]

    def values(self, names: Iterable[str]) -> dict[str, float]:
        """The netlist's own values; one that cannot be worked out here is left out."""
        top = Scope(Program(0), self._top)
        values = {}
        for name in names:
            with contextlib.suppress(KeyError, NotFoldableError, RecursionError):
                block = self._owners[name][0]
                scope = top if block is self._top else Scope(top.program, block, caller=top)
                values[name] = scope.constant(name)
        return values

    def definitions(self) -> Iterable[tuple[int, list[str]]]:
        """The index of each card that defines parameters, with their names."""
        headers = [self._top.header]
        for index, card in enumerate(self._cards):
            if card.text.startswith(".subckt"):
                headers.append(card)
            elif card.text.startswith(".ends"):
                headers.pop()
            if is_parameter(card) or card is headers[-1]:
                names = [
                    item.name
                    for item in assignments(card.text)
                    if any(block.header == headers[-1] for block in self._owners.get(item.name, ()))
                ]
                if names:
                    yield index, names

    def assign(self, texts: Mapping[str, str]) -> list[Card]:
        """The same cards, with these definitions in place of their own."""
        cards = list(self._cards)
        for index, names in self.definitions() if texts else ():
            if chosen := texts.keys() & names:
                text = cards[index].text
                for item in reversed(assignments(text)):
                    if item.name in chosen:
                        text = text[: item.value_start] + texts[item.name] + text[item.value_end :]
                cards[index] = cards[index].reworded(text)
        return cards
