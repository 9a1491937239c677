"""A deck that needs no other file: it can be stored, and sent to another machine."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field

from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.dialects import dialect_of
from sizer.spice.netlist.original import Original


@dataclass(frozen=True, eq=False)
class Deck:
    cards: tuple[Card, ...]  # the circuit, without title, control block or .end
    commands: tuple[Card, ...] = ()  # the control block
    settings: tuple[str, ...] = ()  # commands that come before the circuit is read
    files: Mapping[str, bytes] = field(default_factory=dict)  # data that the deck reads
    flatten: bool = False  # whether designs may be written as flat decks of numbers
    original: Original | None = None  # the files that this deck was made from
    is_plain: bool = False  # whether each design is run by `ngspice -b`, on `original`

    @property
    def dialect(self) -> str:
        return dialect_of(self.settings)

    def digest(self) -> str:
        """A fingerprint of the content, wherever its files lay."""
        texts = [[card.text for card in cards] for cards in (self.cards, self.commands)]
        content = (texts, self.settings, sorted(self.files.items()), self.flatten)
        return hashlib.sha256(repr(content).encode()).hexdigest()
