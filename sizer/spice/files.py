"""Read a deck's file as text, however it was saved, and find the files that it names."""

import codecs
import os
from pathlib import Path

from sizer.spice.errors import DeckError

MAX_DECK_BYTES = 500_000_000  # all of a deck's files together; sky130 has a tenth of it
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise DeckError(f"{path}: no such file. Check the netlist's path.")
        if path.stat().st_size > MAX_DECK_BYTES:
            raise DeckError(f"{path}: a deck may have at most {MAX_DECK_BYTES // 10**6} MB.")
        return path.read_bytes()
    except OSError as error:
        raise DeckError(f"{path}: cannot be read: {error.strerror}.") from error


def decode(data: bytes, name: str) -> tuple[str, bool]:
    """A file's text with plain line ends, and whether ngspice could read the bytes themselves."""
    encoding = next((code for mark, code in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:200]:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Outside comments and paths, only the micro sign matters, and code pages agree on it.
        text = data.decode(encoding or "cp1252", errors="replace")
    text = text.rstrip("\0\x1a")
    if "\0" in text or (encoding and text and "\n" not in text and "\r" not in text):
        raise DeckError(f"{name}: is not a text file. Save the netlist as plain text.")
    text = text.replace("\r\n", "\n")
    return text.replace("\r", "\n"), encoding is None and "\r" not in text


def find_file(name: str, folders: list[Path]) -> Path | None:
    """The first folder's file of that name. Names written on Windows match in any case."""
    name = os.path.expandvars(name)
    for lenient in (False, True):
        for folder in folders:
            try:
                path = folder / Path(name.replace("\\", "/") if lenient else name).expanduser()
                if (path := _in_any_case(path) if lenient else path).is_file():
                    return path
            except (OSError, RuntimeError, ValueError):  # no such name can exist here
                continue
    return None


def _in_any_case(path: Path) -> Path:
    found = Path()
    for part in path.parts:
        if not (found / part).exists() and found.is_dir():
            matches = [entry for entry in found.iterdir() if entry.name.lower() == part.lower()]
            part = matches[0].name if len(matches) == 1 else part
        found /= part
    return found
