"""The user's own files, with the few edits that a design needs, for a plain `ngspice -b`."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from sizer.spice.netlist.cards import Card


class Edit(NamedTuple):
    """What a card is to read; it knows its own file and line. An empty card is left out."""

    card: Card
    names: tuple[str, ...] = ()  # the parameters in it to which each design gives values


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
