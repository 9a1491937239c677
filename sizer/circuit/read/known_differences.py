"""What the resident library is known to run otherwise than `ngspice -b`, for some sizes or all."""

import re
from collections.abc import Sequence

from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.deck import Deck
from sizer.spice.netlist.dialects import VENDOR_FUNCTIONS, dialect_of, is_vendor
from sizer.spice.netlist.reader import Source

_CALL = re.compile(r"(?<![\w.])(?<!^)(\w+) ?\(")
_NUMBERED_VECTOR = re.compile(r"\b(fourier|thd)\d\d+\b(?!\s*=)", re.IGNORECASE)


def needs_plain(
    deck: Deck, netlist: Source, dialect: str, further_circuits: Sequence[Card] = ()
) -> str:
    """The cause, with its line; '' if there is none. `dialect` is the one that the user set."""
    if further_circuits:
        return f"{further_circuits[0].place} loads a second circuit"
    if any(card.keyword == "fourier" for card in deck.commands):
        for card in deck.commands:
            if vector := _NUMBERED_VECTOR.search(card.text):
                return f"{card.place} reads {vector[0]}, a name that only a new process gives"
    if netlist.inclusions and is_vendor(dialect) and "a" not in dialect:
        for card in (card for card in netlist.cards if card.file in netlist.texts):
            if names := VENDOR_FUNCTIONS.intersection(_CALL.findall(card.text)):
                return (
                    f"{card.place} calls {min(names)}, which ngbehavior={dialect} reads otherwise "
                    "in included files"
                )
    return ""


def for_the_library(settings: tuple[str, ...], netlist: Source) -> tuple[str, ...]:
    """The library gets included files as part of the deck, so it must translate all of that."""
    dialect = dialect_of(settings)
    if netlist.inclusions and is_vendor(dialect) and "a" not in dialect:
        return (*settings, f"set ngbehavior={dialect}a")
    return settings
