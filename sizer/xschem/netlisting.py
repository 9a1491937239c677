"""Make a netlist of a schematic, as a test bench or as a subcircuit."""

import os
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from sizer.spice.errors import DeckError
from sizer.spice.netlist.files import read_bytes
from sizer.spice.netlist.source_text import SourceText
from sizer.xschem.formulas import with_formulas
from sizer.xschem.program import Output, XschemError, find_xschemrc, run_xschem
from sizer.xschem.records import is_schematic, records

_CELL = re.compile(r"^\*\* sch_path: (.*(?:\n\*\+.*)*)\n\.subckt (\S+)", re.MULTILINE)
_MISSING = re.compile(r"^\*\s+\S+\s+-\s+(.*?)\s+IS MISSING", re.MULTILINE)
_NOT_FOUND = re.compile(r"Symbol not found: (.*)")
_FAILED_TCL = re.compile(r"^\?\s*$", re.MULTILINE)
_LEFT_TO_XSCHEM = re.compile(r"^[a-z+].*?(\w+=expr(?:_eng)?\(.*)", re.MULTILINE | re.IGNORECASE)
_NAMED_FILE = re.compile(
    r"""^([ \t]*(?:\.inc\w*|\.lib|source|pre_osdi)[ \t]+|[^*\n].*?\b(?:input_)?file[ \t]*=[ \t]*)"""
    r"""(?:"([^"\n]+)"|'([^'\n]+)'|([^\s)]+))""",
    re.MULTILINE | re.IGNORECASE,
)


class Netlisted(NamedTuple):
    """A schematic's netlist, and what it was made from."""

    text: str
    cells: dict[str, Path]  # each subcircuit's schematic, by lower-case name; the top level is ""
    symbols: dict[str, Path]  # by the names that the schematics use
    sources: list[Path]  # the schematics at every depth, their symbols and the xschemrc
    folders: list[Path]  # where the user may simulate it, and so keep `.spiceinit` and includes


def netlist_schematic(
    schematic: Path,
    folder: Path,
    *,
    subcircuit: bool = False,
    xschemrc: Path | None = None,
    contents: Mapping[Path, bytes] | None = None,
) -> Netlisted:
    """The netlist, for a file in `folder`. Nothing is written.

    Args:
        subcircuit: define a `.subckt`, with the pins of the symbol beside the schematic if there
            is one. Otherwise the schematic is the top level of a deck.
        xschemrc: instead of the one that is found beside or above the schematic.
        contents: what xschem is to read in place of some files.
    """
    schematic = schematic.parent.resolve() / schematic.name
    given = {path.resolve(): content for path, content in (contents or {}).items()}
    _require_schematic(schematic, given.get(schematic.resolve()) or read_bytes(schematic))
    if xschemrc and not xschemrc.is_file():
        raise XschemError(f"{xschemrc}: there is no such xschemrc. Check the path.")
    xschemrc = xschemrc.absolute() if xschemrc else find_xschemrc(schematic)
    beside = schematic.with_suffix(".sym")
    symbol = beside if subcircuit and beside.is_file() else None
    output = run_xschem(schematic, xschemrc, contents or {}, symbol)
    _require_symbols(schematic, xschemrc, output)
    cells = _cells(schematic, output)
    if not symbol:
        cells[schematic.stem.lower() if subcircuit else ""] = schematic
    changed = {}
    for path in cells.values():
        on_disk = read_bytes(path)
        content = given.get(path.resolve(), on_disk)
        _require_schematic(path, content)
        if (new := with_formulas(content, output.found)) != on_disk:
            changed[path] = new
    text = run_xschem(schematic, xschemrc, changed, symbol).text if changed else output.text
    _require_values(schematic, text, output.messages)
    if subcircuit:
        text = _as_subcircuit(text, has_symbol=bool(symbol))
    folders = [output.netlist_folder, schematic.parent / "simulation", schematic.parent]
    folders += [xschemrc.parent] if xschemrc else []
    sources = [*cells.values(), *output.files, *filter(None, [xschemrc])]
    text = _with_paths_from(folder, text, folders)
    return Netlisted(text, cells, output.found, list(dict.fromkeys(sources)), folders)


def path_from(folder: Path, path: Path) -> str:
    """Relative where the two could move together."""
    path, folder = path.parent.resolve() / path.name, folder.resolve()
    if os.path.commonpath([path, folder]) == path.anchor:
        return path.as_posix()
    return Path(os.path.relpath(path, folder)).as_posix()


def _require_schematic(path: Path, content: bytes) -> None:
    """xschem would netlist as much of a damaged file as it can read."""
    text = content.decode(errors="replace")
    if not is_schematic(text):
        raise XschemError(f"{path}: this is no schematic of xschem. Give its netlist instead.")
    try:
        list(records(SourceText.whole(text)))
    except DeckError as error:
        raise XschemError(f"{path}: {error}") from None


def _require_symbols(schematic: Path, xschemrc: Path | None, output: Output) -> None:
    """xschem reports success, and leaves their devices out."""
    if missing := _MISSING.findall(output.text):
        names = sorted(set(_NOT_FOUND.findall(output.messages) or missing))
        hint = "" if os.environ.get("PDK_ROOT") else " If it is a PDK's, set PDK_ROOT."
        raise XschemError(
            f"{schematic}: xschem cannot find the symbol {', '.join(names[:10])}. Add its library "
            f"to XSCHEM_LIBRARY_PATH in {xschemrc or 'an xschemrc beside the schematic'}.{hint}"
        )


def _require_values(schematic: Path, text: str, messages: str) -> None:
    if _FAILED_TCL.search(text):
        raise XschemError(
            f"{schematic}: xschem could not evaluate a tcleval() in it. Set the variables that "
            f"it uses in the xschemrc, and check PDK_ROOT. xschem said:\n{messages[-600:]}"
        )
    if left := _LEFT_TO_XSCHEM.search(text):
        raise XschemError(
            f"{schematic}: this xschem cannot work out {left[1][:80]}. Install a newer one."
        )


def _cells(schematic: Path, output: Output) -> dict[str, Path]:
    # In comments, xschem wraps long paths, closes up their spaces and cuts them at a bracket.
    files = defaultdict(list)
    for path in output.files:
        if path.suffix != ".sym":
            files["".join(str(path).split()).partition("(")[0]].append(path)
    cells = {}
    for written, name in _CELL.findall(output.text):
        paths = files["".join(written.replace("\n*+", "").split()).partition("(")[0]]
        if paths[1:] or not written.endswith(".sch"):
            paths = [path for path in paths if path.stem == name]
        if not paths and Path(written).suffix != ".sch" and Path(written).is_file():
            continue  # a generator's, which no file holds
        if not paths:
            raise XschemError(
                f"{schematic}: the symbol {name} has no schematic {written}, so its subcircuit "
                "would be empty. Put that beside the symbol."
            )
        cells[name.lower()] = paths[0]
    return cells


def _as_subcircuit(text: str, *, has_symbol: bool) -> str:
    if has_symbol:  # without the sheet that only held it
        text = "* " + text.partition("\n**.ends\n")[2].lstrip("\n* ")
    else:
        text = re.sub(r"(?m)^\*\*\.subckt.*(?:\n\*\+.*)*", _uncommented, text, count=1)
        text = text.replace("\n**.ends\n", "\n.ends\n", 1)
    return re.sub(r"(?im)^\.end\s*\Z", "", text)


def _uncommented(lines: re.Match[str]) -> str:
    return lines[0].removeprefix("**").replace("\n*+", "\n+")


def _with_paths_from(folder: Path, text: str, homes: Sequence[Path]) -> str:
    """Let relative paths, which were written for one of `homes`, hold in `folder`."""

    def moved(match: re.Match[str]) -> str:
        name = match[2] or match[3] or match[4]
        paths = (Path(os.path.normpath(home / name)) for home in homes)
        path = None if name.startswith("/") else next(filter(os.path.isfile, paths), None)
        if path is None:
            return match[0]
        name = path_from(folder, path)
        return match[1] + (name if match[4] and " " not in name else f'"{name}"')

    return _NAMED_FILE.sub(moved, text)
