"""What ngspice, started in a deck's folder, would take from `.spiceinit`."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from sizer.spice.netlist.cards import Card, split_cards
from sizer.spice.netlist.files import decode, read_bytes
from sizer.spice.program import program_version

_NAMES = (".spiceinit", "spice.rc")
_FOLDER_FIRST = 45  # the first ngspice that prefers the deck's folder to SPICE_USERINIT_DIR
_SEARCH_PATH = re.compile(r"set(?:cs)?\s+sourcepath\s*=(.*)", re.IGNORECASE)
_FOLDER = re.compile(r""""([^"]*)"|'([^']*)'|([^\s()]+)""")


class StartUp(NamedTuple):
    path: Path | None = None
    text: str = ""
    commands: Sequence[Card] = ()
    search_path: Sequence[Path] = ()  # `sourcepath`: further folders for included files


def find_start_up(folder: Path) -> Path | None:
    places = [os.environ.get("SPICE_USERINIT_DIR"), folder, os.environ.get("HOME")]
    paths = [Path(place, name) for place in places if place for name in _NAMES]
    paths = [path for path in paths if os.access(path, os.R_OK) and path.is_file()]
    beside = [path for path in paths if path.parent == folder]
    if beside and beside != paths[: len(beside)] and program_version() >= _FOLDER_FIRST:
        return beside[0]
    return paths[0] if paths else None


def read_start_up(folder: Path) -> StartUp:
    path = find_start_up(folder)
    text = decode(read_bytes(path), str(path))[0] if path else ""
    commands: list[Card] = []
    search_path: list[Path] = []
    for card in split_cards(text, str(path), in_control=True):
        if match := _SEARCH_PATH.match(card.text):
            names = ("".join(parts) for parts in _FOLDER.findall(match[1]))
            expanded = (os.path.expandvars(name.replace("~", "$HOME", 1)) for name in names)
            search_path.extend(folder / name for name in expanded if name != "$sourcepath")
        elif not card.text.startswith("."):
            commands.append(card)
    return StartUp(path, text, commands, search_path)
