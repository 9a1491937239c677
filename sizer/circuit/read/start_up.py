"""What a `.spiceinit` means for a deck in the resident library, which has read none."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from sizer.spice.control.confinement import Confinement
from sizer.spice.netlist.cards import Card

_OPTION = re.compile(r"options?\s+(?=\S)", re.IGNORECASE)


class Preamble(NamedTuple):
    settings: tuple[str, ...]  # commands to give before the circuit is read
    cards: tuple[Card, ...]  # for the top of the circuit


def preamble(commands: Sequence[Card], confinement: Confinement) -> Preamble:
    """ngspice keeps each `option` for the circuit, whose own `.option` cards then win."""
    settings, cards = [], []
    for card in confinement.commands(commands):
        if option := _OPTION.match(card.text):
            cards.append(
                card.reworded(".option " + " ".join(card.text[option.end() :].lower().split()))
            )
        elif card.keyword != "print":
            settings.append(card.text)
    return Preamble(tuple(settings), tuple(cards))
