"""A deck that needs no other file: it can be stored, and sent to another machine."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.dialects import dialect_of


class Edit(NamedTuple):
    """What a card is to read; it knows its own file and line. An empty card is left out."""

    card: Card
    names: tuple[str, ...] = ()  # the parameters in it to which each design gives values


class Draw(NamedTuple):
    """One random number of a die. The owner, the name and the die's number decide its value."""

    parameter: str  # the `.param` that holds it
    owner: str  # the path of a device or an instance, such as x1.m2; "" for the whole die
    name: str  # of the value that it is in
    is_normal: bool  # with a sigma of 1; or else uniform within ±1


@dataclass(frozen=True, eq=False)
class Original:
    """Paths are relative to a scratch folder, in which the files lie as they do at the user's.

    A file's name is the one that its cards carry: as a rule its real path.
    """

    main: str  # the path of the deck, beside which ngspice starts
    names: Mapping[str, str]  # for each path, the name of the file to put there
    contents: Mapping[str, bytes]  # by name; a large file that is not here is copied from its place
    edits: tuple[Edit, ...]
    added: tuple[Edit, ...]  # cards for the end of each of `circuits`
    circuits: tuple[str, ...]  # the names of the files that ngspice loads as circuits
    commands: tuple[Card, ...]  # all that the deck's control blocks hold, as written
    folders: tuple[str, ...] = ()  # those that a path such as `a/../b` passes through
    opening: tuple[str, ...] = ()  # lines for the top of the first of `circuits`

    def digest(self) -> str:
        """A fingerprint of the content, wherever the files lay."""
        edits = [(edit.card.text, edit.card.line) for edit in (*self.edits, *self.added)]
        files = [(path, self.contents.get(name)) for path, name in self.names.items()]
        return hashlib.sha256(repr((files, edits)).encode()).hexdigest()


@dataclass(frozen=True, eq=False)
class Deck:
    cards: tuple[Card, ...]  # the circuit, without title, control block or .end
    commands: tuple[Card, ...] = ()  # the control block
    settings: tuple[str, ...] = ()  # commands that come before the circuit is read
    files: Mapping[str, bytes] = field(default_factory=dict)  # data that the deck reads
    flatten: bool = False  # whether designs may be written as flat decks of numbers
    original: Original | None = None  # the files that this deck was made from
    is_plain: bool = False  # whether each design is run by `ngspice -b`, on `original`
    draws: tuple[Draw, ...] = ()  # the parameters to which each die gives values

    @property
    def dialect(self) -> str:
        return dialect_of(self.settings)

    def digest(self) -> str:
        """A fingerprint of the content, wherever its files lay."""
        texts = [[card.text for card in cards] for cards in (self.cards, self.commands)]
        content = (texts, self.settings, sorted(self.files.items()), self.flatten)
        return hashlib.sha256(repr(content).encode()).hexdigest()
