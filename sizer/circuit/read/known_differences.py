"""What the resident library is known to run otherwise than `ngspice -b`, for some sizes or all."""

import re
from collections.abc import Sequence

from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.deck import Deck
from sizer.spice.netlist.reader import Source

_NUMBERED_VECTOR = re.compile(r"\b(fourier|thd)\d\d+\b(?!\s*=)", re.IGNORECASE)


def needs_plain(deck: Deck, netlist: Source, further_circuits: Sequence[Card] = ()) -> str:
    """The cause, with its line; '' if there is none."""
    if further_circuits:
        return f"{further_circuits[0].place} loads a second circuit"
    if any(card.keyword == "fourier" for card in deck.commands):
        for card in deck.commands:
            if vector := _NUMBERED_VECTOR.search(card.text):
                return f"{card.place} reads {vector[0]}, a name that only a new process gives"
    dialect = deck.dialect
    if netlist.inclusions and ("ps" in dialect or "lt" in dialect) and "a" not in dialect:
        place = netlist.inclusions[0].card.place
        return f"ngbehavior={dialect} translates only included files, such as that of {place}"
    return ""
