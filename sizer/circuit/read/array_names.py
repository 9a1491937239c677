"""Rename the elements of arrays, such as `x1[0]`, whose devices ngspice could not be asked about.

In `@m.x1[0].m1[id]`, ngspice takes the first bracket for the start of the parameter's name.
"""

import re
from collections.abc import Mapping, Sequence

from sizer.spice.netlist.cards import Card

_ARRAY_NAME = re.compile(r"(?<![\w\]])[a-z]\w*(?:\[[^\s\[\]]*\]\w*)+", re.IGNORECASE)


class ArrayNames:
    """`x1[0]` becomes `x1_0_`, on its own line and wherever the deck refers to it."""

    def __init__(self, cards: Sequence[Card]) -> None:
        names = dict.fromkeys(card.keyword for card in cards)
        taken = set(names)
        self.renamed: dict[str, str] = {}
        # Others keep their names, since lines such as those of controlled sources refer to them.
        for name in (
            name for name in names if _ARRAY_NAME.fullmatch(name) and name[0] in "xmnqjdrci"
        ):
            new = re.sub(r"\W", "_", name)
            while new in taken:
                new += "_"
            taken.add(new)
            self.renamed[name] = new

    def card(self, card: Card) -> Card:
        return (
            card.reworded(_ARRAY_NAME.sub(self._replacement, card.text)) if self.renamed else card
        )

    def after(self, earlier: Mapping[str, str]) -> dict[str, str]:
        """The last name of each element that was renamed here, or `earlier`."""
        own = {old: new for old, new in self.renamed.items() if old not in earlier.values()}
        return own | {old: self.renamed.get(new, new) for old, new in earlier.items()}

    def _replacement(self, match: re.Match[str]) -> str:
        """A net may have the name of an element. Only as part of a path is that the element."""
        is_element = match.start() == 0 or match.string[match.end() : match.end() + 1] == "."
        return self.renamed.get(match[0].lower(), match[0]) if is_element else match[0]
