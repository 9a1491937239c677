"""Find xschem's symbol files, and fill in the `format` from which each makes its netlist line.

This works without xschem, which a user may not have here.
"""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from sizer.spice.errors import DeckError

ATTRIBUTE_USE = re.compile(r"@(\w+)")
_LONGEST_LINE = 100_000
_LIBRARY_SETTING = re.compile(r"^[ \t]*(?:set|append)[ \t]+XSCHEM_LIBRARY_PATH[ \t]+(.*)", re.M)
_OWN_FOLDER = re.compile(r"\[[\w \[]*(?:info script|pwd)\]+")
_ENVIRONMENT = re.compile(r"\$\{?(?:::)?env\((\w+)\)\}?")
_SINGLE_PIN = re.compile(r"@@[^\s\\]+|@#[^\s\\]+")


class Insertion(NamedTuple):
    """Where an attribute's text stands in a netlist line."""

    attribute: str
    start: int
    end: int


def library_folders(schematic: Path) -> list[Path]:
    """Where the symbols of a schematic may be. xschem's own are plain, and need not be read."""
    around = list(schematic.absolute().parents)[:4]
    named = os.environ.get("XSCHEM_LIBRARY_PATH", "").split(":")
    for folder in (*around, Path.cwd(), Path(os.environ.get("HOME", "/"), ".xschem")):
        named += _folders_set_in(folder / "xschemrc")
    folders = [*map(Path, filter(None, named)), *around]
    if root := os.environ.get("PDK_ROOT"):
        folders.append(Path(root, os.environ.get("PDK", ""), "libs.tech/xschem"))
        folders += sorted(Path(root).glob("*/libs.tech/xschem"))
    return list(dict.fromkeys(folders))


def _folders_set_in(start_up: Path) -> list[str]:
    """The library folders of an xschemrc, as far as they can be told without running its Tcl."""
    if not (os.access(start_up, os.R_OK) and start_up.is_file()):
        return []
    names = []
    for setting in _LIBRARY_SETTING.findall(start_up.read_text(errors="replace")):
        setting = _ENVIRONMENT.sub(r"${\1}", _OWN_FOLDER.sub(".", setting))
        names += [os.path.expandvars(name.strip('" {}')) for name in setting.split(":")]
    return [str(start_up.parent / name) for name in names if name]


def filled_in(form: str, attributes: Mapping[str, str], nodes: int) -> tuple[str, list[Insertion]]:
    """The line that a symbol's `format` gives, with dummy nodes and with any Tcl left as it is.

    >>> filled_in("@name @pinlist w='@W * @nf'", {"name": "M1", "W": "2", "nf": "4"}, 2)[0]
    "M1 n n w='2 * 4'"
    """
    if form.startswith("tcleval("):
        quoted = re.search(r'"([^"]*@pinlist[^"]*)"', form)  # one branch of a choice
        form = quoted[1] if quoted else form.strip().removeprefix("tcleval(").removesuffix(")")
    form = _SINGLE_PIN.sub("n", form).replace("@pinlist", " ".join("n" * nodes))
    line = ""
    insertions: list[Insertion] = []

    def add(text: str, within: tuple[str, ...]) -> None:
        nonlocal line
        for index, part in enumerate(ATTRIBUTE_USE.split(text)):
            if len(line) + len(insertions) > _LONGEST_LINE or len(within) > 20:
                raise DeckError("a symbol's attributes refer to each other without end.")
            if index % 2 == 0:
                line += part if within else part.replace("\\", "")  # it ends a name in a format
            elif part not in within:
                start = len(line)
                add(attributes.get(part, ""), (*within, part))
                insertions.append(Insertion(part, start, len(line)))

    add(form.replace("@savecurrent", ""), ())
    return line, insertions
