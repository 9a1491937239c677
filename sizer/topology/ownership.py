"""Tell the designer's own circuit from the libraries of a process or of a part's maker."""

import functools
import os
import re
from collections.abc import Sequence
from pathlib import Path

from sizer.spice.netlist.blocks import Block

_PROCESS_FOLDER = re.compile(r"(.*[_-])?pdks?|libs\.(tech|ref)|\.volare|\.ciel|(\w+_)?models")
# A design may be named after its process too, as in sg13g2_xy_ip__ota.
_PROCESS_NAME = re.compile(r"sky130_fd_|gf180mcu_fd_|sg13g2_(?!\w+_ip__)")
_SECTION_END = re.compile(rb"^[ \t]*\.endl\b", re.IGNORECASE | re.MULTILINE)
_MODEL_SUFFIXES = (".lib", ".mod", ".model", ".mdl", ".pm", ".l")
TRANSISTORS = "mqjzn"  # N is a Verilog-A device


class Ownership:
    """Nothing marks a library, so this goes by where a file lies and by what it holds."""

    def __init__(self, decks: Sequence[Path] = ()) -> None:
        """`decks` are the files that the designer has named, which are never libraries."""
        self._decks = decks
        self._verdicts: dict[str, bool] = {}

    def is_process_file(self, file: str) -> bool:
        """A file with corner sections, or one in a folder or with a name such as a PDK's."""
        if file not in self._verdicts:
            self._verdicts[file] = Path(file) not in self._decks and self._looks_foreign(file)
        return self._verdicts[file]

    def is_library(self, block: Block) -> bool:
        """Whether a subcircuit is a part to be used, not a circuit to be sized."""
        if block.parent is None:
            return False
        file = block.header.file
        if self.is_process_file(file) or _PROCESS_NAME.match(block.name):
            return True
        if self.is_library(block.parent):
            return True
        if Path(file) in self._decks:
            return False
        kinds = [card.text[0] for card in block.body]
        is_macromodel = _is_macromodel(block)
        if file.lower().endswith(_MODEL_SUFFIXES):
            transistors = sum(kind in TRANSISTORS + "x" for kind in kinds)
            return is_macromodel or bool(block.models) or transistors < 2
        return wraps_one_device(block) or (is_macromodel and bool(block.models))

    def _looks_foreign(self, file: str) -> bool:
        if file.startswith("technology "):
            return True
        path = Path(file)
        if not path.is_absolute():
            return False
        # A project may itself lie in a folder named `pdk`.
        ways = [Path(os.path.relpath(path, deck.resolve().parent)) for deck in self._decks]
        folders = min((way.parts[:-1] for way in ways), key=len, default=path.parts[:-1])
        return bool(
            any(_PROCESS_FOLDER.fullmatch(folder.lower()) for folder in folders)
            or _PROCESS_NAME.match(path.name)
            or _has_sections(path)
        )


def _is_macromodel(block: Block) -> bool:
    """Made of controlled sources. They may be in its parts, if no device there has a geometry."""
    cards = [card for part in block.used() for card in part.body]
    is_drawn = any(re.search(r"\b[wl] ?=", card.text) for card in cards)
    if is_drawn or any(card.text[0] in TRANSISTORS for card in block.body):
        cards = block.body
    return any(card.text[0] in "abefgh" for card in cards)


def is_pasted_model(block: Block) -> bool:
    """A behavioural model in the designer's own file, with the circuit around it.

    It has no fewer controlled sources than transistors and cells, and either models of its own
    or several passive parts outside it.
    """
    kinds = [card.text[0] for card in block.body]
    controlled = sum(kind in "abefgh" for kind in kinds)
    outside = sum(card.text[0] in "rcl" for card in block.parent.body) if block.parent else 0
    if controlled < max(1, sum(kind in TRANSISTORS + "x" for kind in kinds)):
        return False
    is_drawn = any(re.search(r"\b[wl] ?=", card.text) for card in block.body)
    return bool(block.models) or (outside > 1 and not is_drawn)


def wraps_one_device(block: Block) -> bool:
    """A transistor, resistor or capacitor in a subcircuit, which takes its size as parameters."""
    elements = [card for card in block.body if card.text[0].isalpha()]
    header = set(re.findall(r"(\w+) ?=", block.header.text))
    if len(elements) == 1 and elements[0].text[0] in TRANSISTORS:
        return bool({"w", "l", "width", "length"} & block.parameters.keys())
    if len(elements) == 1 and elements[0].text[0] == "x":
        return {"w", "l"} <= header
    is_passive = all(card.text[0] in "rcd" for card in elements)
    return is_passive and len(block.pins) <= 3 and bool({"w", "l"} & block.parameters.keys())


def _has_sections(path: Path) -> bool:
    try:
        return _has_sections_since(path, path.stat().st_mtime_ns)
    except OSError:  # a run may be opened where its files are not
        return False


@functools.lru_cache(maxsize=1000)
def _has_sections_since(path: Path, _changed: int) -> bool:
    return _SECTION_END.search(path.read_bytes()) is not None
