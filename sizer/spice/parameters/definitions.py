"""Find a deck's parameters, read their values, and give them new ones."""

import contextlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from sizer.spice.netlist.blocks import Block, is_parameter, parse_blocks
from sizer.spice.netlist.cards import Card, assignments, with_values
from sizer.spice.parameters.evaluator import Program
from sizer.spice.parameters.formula import CannotFlattenError, as_read
from sizer.spice.parameters.scope import Scope


def parameter_owners(top: Block) -> dict[str, list[Block]]:
    """Where each name is defined: at the top level, or else in the outermost subcircuits used.

    A deeper definition of the same name, such as a foundry transistor's own `w`, is another
    parameter and is left alone.
    """
    owners: dict[str, list[Block]] = {}
    for level in top.levels():
        found = defaultdict(list)
        for block in level:
            for name in block.parameters.keys() - owners.keys():
                found[name].append(block)
        owners |= found
    return owners


class Parameters:
    """The parameters that a spec can name, and the cards that define them."""

    def __init__(self, cards: Sequence[Card]) -> None:
        self._cards = cards
        self._top = parse_blocks(cards)
        self._owners = parameter_owners(self._top)

    def __contains__(self, name: str) -> bool:
        return name in self._owners

    @property
    def top(self) -> Block:
        return self._top

    @property
    def names(self) -> list[str]:
        return sorted(self._owners)

    def text(self, name: str) -> str:
        """A parameter's definition, as written."""
        return self._owners[name][0].parameters[name]

    def owners(self, name: str) -> list[Block]:
        """The top level, or the subcircuits, whose definitions of a name a value replaces."""
        return self._owners.get(name, [])

    def values(
        self, texts: Iterable[str], given: Mapping[str, float] | None = None
    ) -> dict[str, float]:
        """Parameters or expressions as numbers, with `given` in place of the netlist's own values.

        One that cannot be worked out here is left out.
        """
        scopes = {self._top: self._scope(self._top, None, given or {})}
        values = {}
        for text in texts:
            block = self._owners.get(text, [self._top])[0]
            with contextlib.suppress(CannotFlattenError, RecursionError):
                if block not in scopes:
                    scopes[block] = self._scope(block, scopes[self._top], given or {})
                values[text] = scopes[block].constant(text)
        return values

    def _scope(self, block: Block, caller: Scope | None, given: Mapping[str, float]) -> Scope:
        inputs = {n: as_read(v) for n, v in given.items() if block in self._owners.get(n, ())}
        return Scope(caller.program if caller else Program(0), block, None, caller, inputs)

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
                cards[index] = with_values(cards[index], {name: texts[name] for name in chosen})
        return cards
