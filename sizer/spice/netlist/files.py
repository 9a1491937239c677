"""Read a deck's file as text, however it was saved, and find the files that it names."""

import codecs
import contextlib
import os
import re
import unicodedata
from functools import partial
from pathlib import Path, PureWindowsPath

from sizer.spice.errors import DeckError

MAX_DECK_BYTES = 500_000_000  # all of a deck's files together; sky130 has a tenth of it
MAX_LINES = 5_000_000  # in one file
_CHUNK_BYTES = 2**23
_NO_TEXT = "is not a text file. Save the netlist as plain text."
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path) -> bytes:
    try:
        refuse_special(path)
        if not path.is_file():
            raise DeckError(f"{path}: no such file. Check the netlist's path.")
        if path.stat().st_size > MAX_DECK_BYTES:
            raise DeckError(f"{path}: a deck may have at most {MAX_DECK_BYTES // 10**6} MB.")
        return path.read_bytes()
    except OSError as error:
        raise DeckError(f"{path}: cannot be read: {error.strerror}.") from error


def refuse_special(path: Path, place: str = "") -> None:
    """Refuse a device, a pipe or a socket, which ngspice would read or wait on for ever."""
    try:
        is_special = not (path.is_file() or path.is_dir() or path.samefile(os.devnull))
    except (OSError, ValueError):  # there is nothing of that name
        return
    if is_special:
        raise DeckError(
            f"{place}{place and ': '}{path} is a device or a pipe, not a file. "
            "Save its text in a file, and name that."
        )


def read_deck_bytes(path: Path) -> bytes:
    """As `read_bytes`, but a large file that can be no netlist is refused before it is held."""
    with contextlib.suppress(OSError):  # `read_bytes` tells of that
        if path.is_file() and _CHUNK_BYTES < path.stat().st_size <= MAX_DECK_BYTES:
            with path.open("rb") as file:
                chunks = iter(partial(file.read, _CHUNK_BYTES), b"")
                lines = 0
                for number, chunk in enumerate(chunks):
                    is_binary = number == 0 and bytes(8) in chunk[:4096]
                    breaks = chunk.count(b"\n") or chunk.count(b"\r")
                    if is_binary or (not breaks and len(chunk) == _CHUNK_BYTES):
                        raise DeckError(f"{path}: {_NO_TEXT}")
                    if (lines := lines + breaks) > MAX_LINES:
                        raise DeckError(
                            f"{path}: a file may have at most {MAX_LINES:,} lines. "
                            "Is it the right one?"
                        )
    return read_bytes(path)


def decode(data: bytes, name: str) -> tuple[str, bool]:
    """A file's text with plain line ends, and whether ngspice could read the bytes themselves."""
    encoding = _marked_encoding(data)
    if encoding in (None, "utf-8-sig"):
        # Byte by byte, since a file edited on two machines holds both UTF-8 and a code page.
        text = data.decode("utf-8-sig", errors="surrogateescape")
        text = text if text.isascii() else _STRAY_BYTE.sub(_as_windows, text)
    else:
        text = data.decode(encoding, errors="replace")
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise DeckError(f"{name}: {_NO_TEXT}")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n")
    return text.replace("\r", "\n"), encoding is None and "\r" not in text


def _marked_encoding(data: bytes) -> str | None:
    """Without a mark, UTF-16 shows in the zero half of each ASCII character."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) <= max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _as_windows(match: re.Match[str]) -> str:
    return match[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def find_file(name: str, folders: list[Path]) -> Path | None:
    """The first folder's file of that name. Names written on Windows match in any case."""
    name = os.path.expandvars(name)
    for lenient in (False, True):
        for folder in folders:
            try:
                path = folder / Path(name.replace("\\", "/") if lenient else name).expanduser()
                if (path := in_any_case(path) if lenient else path).is_file():
                    return path
            except (OSError, RuntimeError, ValueError):  # no such name can exist here
                continue
    return None


def refuse_special_named(name: str, folders: list[Path], place: str) -> None:
    """For a name that `find_file` did not find, and that ngspice might still open."""
    for folder in folders:
        refuse_special(folder / os.path.expanduser(os.path.expandvars(name)), place)  # noqa: PTH111


def not_found(name: str, folder: Path) -> str:
    """What to tell of an included file that is missing. Editors write their machine's paths."""
    variable = re.search(r"\$\{?(\w+)", name)
    fix = f"Set ${variable[1]}, or correct the path" if variable else "Correct the path"
    fix += "; one with spaces needs quotes."
    if nearby := find_file(PureWindowsPath(name).name, [folder]):
        fix = f"That folder has {nearby.name}: if it is the one, write just its name."
    return f"cannot find the included file {name} (looked in {folder}). {fix}"


def unfit_for_inclusion(path: str) -> str:
    """Why an `.include` line cannot name a path, as the rest would be read as SPICE; or ''."""
    if found := re.search(r'["\r\n]', path):
        return f"no netlist can include {path!r}, for the {found[0]!r} in it. Rename or move it."
    return ""


def in_any_case(path: Path) -> Path:
    """The path as it is spelt on disk, where only letter case or the form of accents differs."""
    found = Path()
    for part in path.parts:
        if not (found / part).exists() and found.is_dir():
            matches = [
                entry for entry in found.iterdir() if _caseless(entry.name) == _caseless(part)
            ]
            part = matches[0].name if len(matches) == 1 else part
        found /= part
    return found


def _caseless(name: str) -> str:
    return unicodedata.normalize("NFC", name).lower()
