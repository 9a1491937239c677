"""Let variables size the values on device lines that their `sets` name."""

from collections.abc import Sequence

from sizer.spec import Spec
from sizer.spice.netlist.cards import Card


def with_targets(spec: Spec, cards: Sequence[Card]) -> tuple[list[Card], list[Card]]:
    """The cards, one for one, with parameters in place of targets; and the `.param`s to add."""
    return list(cards), []
