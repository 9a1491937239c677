"""Read the netlist that a spec names, wherever it comes from."""

import contextlib
from pathlib import Path

from sizer.spec import Netlist, suggest
from sizer.spice.errors import DeckError
from sizer.spice.netlist.files import decode, in_any_case, read_deck_bytes
from sizer.spice.netlist.reader import Reader, Source
from sizer.spice.netlist.spiceinit import StartUp, read_start_up
from sizer.technology.resources import NETLISTS


def circuit_names() -> dict[str, str]:
    """The built-in netlists, each with its title."""
    return {path.stem: title_of(path) for path in sorted(NETLISTS.glob("*.cir"))}


def title_of(path: Path) -> str:
    return path.read_text(encoding="utf-8").partition("\n")[0].lstrip("*# ")


def path_of(netlist: Netlist) -> Path | None:
    """None for a netlist that was given as text."""
    if netlist.path is not None:
        with contextlib.suppress(OSError):  # reading the file will say what is wrong
            return in_any_case(netlist.path)
        return netlist.path
    if netlist.builtin is None:
        return None
    known = circuit_names()
    if netlist.builtin not in known:
        raise DeckError(
            f"netlist {netlist.builtin!r} is no file beside the spec, and is not built in "
            f"({', '.join(known)}).{suggest(netlist.builtin, known)}"
        )
    return NETLISTS / f"{netlist.builtin}.cir"


def folder_of(netlist: Netlist) -> Path:
    path = path_of(netlist)
    return Path.cwd() if path is None else path.parent


def has_title(text: str) -> bool:
    """A first line that starts with a dot is a card, as in a library; any other is the title."""
    return not text.lstrip(" \t").startswith(".")


def read_netlist(
    reader: Reader, netlist: Netlist, section: str | None, folder: Path | None = None
) -> Source:
    """`folder` is where ngspice would be started, if that is not the netlist's own."""
    path = path_of(netlist)
    name = "the netlist" if path is None else str(path)
    text = netlist.text or "" if path is None else decode(read_deck_bytes(path), name)[0]
    if path is not None:
        reader.paths[path] = None
    titled = has_title(text)
    folder = folder or folder_of(netlist)
    search = [] if netlist.builtin else [folder_of(netlist), *read_start_up(folder).search_path]
    return reader.read_text(text, name, folder, titled=titled, section=section, search=search)


def start_up_of(netlist: Netlist) -> StartUp:
    """The `.spiceinit` that ngspice would obey in the netlist's folder."""
    return StartUp() if netlist.builtin else read_start_up(folder_of(netlist))
