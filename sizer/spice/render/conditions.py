"""The branches of `.if` that an instance takes."""

import re
from collections.abc import Iterable, Iterator

from sizer.spice.netlist.cards import Card
from sizer.spice.parameters.formula import CannotFlattenError
from sizer.spice.parameters.scope import Scope

_CONDITION = re.compile(r"\.(if|elseif|else|endif)\b(.*)")


def active_cards(cards: Iterable[Card], scope: Scope) -> Iterator[Card]:
    """The cards, less the conditions and the branches that are not taken."""
    branches: list[tuple[bool, bool]] = []  # (this branch is taken, one has been)
    for card in cards:
        match = _CONDITION.match(card.text)
        if match is None:
            if branches and card.text.startswith(".subckt"):
                raise CannotFlattenError(f"{card.place}: a subcircuit is defined inside .if")
            if all(taken for taken, _ in branches):
                yield card
            continue
        keyword, condition = match.groups()
        if keyword != "if" and not branches:
            raise CannotFlattenError(f"{card.place}: .{keyword} has no .if")
        done = False if keyword == "if" else branches.pop()[1]
        if keyword != "endif":
            # Within a branch that is not taken, a condition does not count.
            done |= not all(taken for taken, _ in branches)
            taken = not done and (keyword == "else" or _holds(card, condition, scope))
            branches.append((taken, done or taken))


def _holds(card: Card, condition: str, scope: Scope) -> bool:
    try:
        return scope.program.holds(scope.evaluate(condition))
    except CannotFlattenError as error:
        raise CannotFlattenError(f"{card.place}: {error}") from None
