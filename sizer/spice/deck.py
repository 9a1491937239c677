"""A deck that needs no other file: it can be stored, and sent to another machine."""

import base64
import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from sizer.spice.cards import Card


@dataclass(frozen=True, eq=False)
class Deck:
    cards: tuple[Card, ...]  # the circuit, without title, control block or .end
    commands: tuple[Card, ...] = ()  # the control block
    settings: tuple[str, ...] = ()  # commands that come before the circuit is read
    files: Mapping[str, bytes] = field(default_factory=dict)  # data that the deck reads
    fold: bool = False  # whether designs may be written as flat decks of numbers

    def to_dict(self) -> dict[str, Any]:
        return {
            "cards": self.cards,
            "commands": self.commands,
            "settings": self.settings,
            "files": {name: base64.b64encode(data).decode() for name, data in self.files.items()},
            "fold": self.fold,
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        return cls(
            tuple(Card(*card) for card in stored["cards"]),
            tuple(Card(*card) for card in stored["commands"]),
            tuple(stored["settings"]),
            {name: base64.b64decode(data) for name, data in stored["files"].items()},
            stored["fold"],
        )

    def digest(self) -> str:
        """A fingerprint of the content, wherever its files lay."""
        content = self.to_dict() | {
            "cards": [card.text for card in self.cards],
            "commands": [card.text for card in self.commands],
        }
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()
