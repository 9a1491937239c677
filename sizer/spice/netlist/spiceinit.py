"""What ngspice, started in a deck's folder, would take from `.spiceinit`."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from sizer.spice.netlist.cards import Card, split_cards
from sizer.spice.netlist.files import decode, read_bytes

_SEARCH_PATH = re.compile(r"set(?:cs)?\s+sourcepath\s*=(.*)", re.IGNORECASE)
_FOLDER = re.compile(r""""([^"]*)"|'([^']*)'|([^\s()]+)""")


class StartUp(NamedTuple):
    commands: list[Card]
    search_path: list[Path]  # `sourcepath`: further folders for included files


def read_start_up(folder: Path) -> StartUp:
    places = [os.environ.get("SPICE_USERINIT_DIR"), folder, os.environ.get("HOME")]
    paths = (Path(place, name) for place in places if place for name in (".spiceinit", "spice.rc"))
    path = next((path for path in paths if os.access(path, os.R_OK) and path.is_file()), None)
    text = decode(read_bytes(path), str(path))[0] if path else ""
    found = StartUp([], [])
    for card in split_cards(text, str(path), in_control=True):
        if match := _SEARCH_PATH.match(card.text):
            names = ("".join(parts) for parts in _FOLDER.findall(match[1]))
            expanded = (os.path.expandvars(name.replace("~", "$HOME", 1)) for name in names)
            found.search_path.extend(folder / name for name in expanded if name != "$sourcepath")
        elif not card.text.startswith("."):
            found.commands.append(card)
    return found
