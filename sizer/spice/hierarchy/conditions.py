"""The branches of `.if` that an instance takes."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sizer.spice.netlist.cards import Card
from sizer.spice.parameters.formula import CannotFlattenError
from sizer.spice.parameters.scope import Scope

_CONDITION = re.compile(r"\.(if|elseif|else|endif)\b(.*)")


class _Branch(NamedTuple):
    is_possible: bool
    excludes_the_rest: bool  # whether this one, or one before it, holds for sure
    doubt: str


def active_cards(cards: Iterable[Card], scope: Scope) -> Iterator[tuple[Card, str]]:
    """The cards, less the conditions and the branches that are surely not taken.

    Each comes with the reason why it may not be taken either; "" if it surely is.
    """
    branches: list[_Branch] = []
    for card in cards:
        match = _CONDITION.match(card.text)
        if match is None:
            if branches and card.text.startswith(".subckt"):
                yield card, f"{card.place}: a subcircuit is defined inside .if"
            elif all(branch.is_possible for branch in branches):
                yield card, next((branch.doubt for branch in branches if branch.doubt), "")
            continue
        keyword, condition = match.groups()
        if keyword != "if" and not branches:
            yield card, f"{card.place}: .{keyword} has no .if"
            continue
        before = _Branch(False, False, "") if keyword == "if" else branches.pop()
        if keyword == "endif":
            continue
        # Within a branch that is not taken, a condition does not count.
        if before.excludes_the_rest or not all(branch.is_possible for branch in branches):
            branches.append(_Branch(False, True, ""))
            continue
        try:
            holds = keyword == "else" or scope.program.holds(scope.evaluate(condition))
            branches.append(_Branch(holds, holds, before.doubt))
        except CannotFlattenError as error:
            branches.append(_Branch(True, False, f"{card.place}: {error}"))
