"""The netlists that a spec keeps of its schematics, and how they are brought up to date.

Each ends with a checksum of itself and of every file that it was made from. Unlike the files'
times, those survive a copy or a checkout.
"""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from sizer.spec import Schematic
from sizer.spice.netlist.files import read_bytes
from sizer.xschem.netlisting import Netlisted, netlist_schematic, path_from
from sizer.xschem.program import XschemError, find_program

_NOTICE = b"** sizer keeps this netlist up to date. Edit the schematic, not this file.\n"
_SOURCE = re.compile(rb"^\*\* source (\w+) (.*)$", re.MULTILINE)


def netlist_of(schematic: Schematic, contents: Mapping[Path, bytes] | None = None) -> Netlisted:
    """A new netlist for a spec's `[[schematic]]`, with `contents` in place of some files."""
    return netlist_schematic(
        schematic.path,
        schematic.netlist.parent,
        subcircuit=schematic.subcircuit,
        xschemrc=schematic.xschemrc,
        contents=contents,
    )


def file_content(
    schematic: Schematic, netlisted: Netlisted, contents: Mapping[Path, bytes] | None = None
) -> bytes:
    """The netlist with its checksums, as they are once `contents` have been written."""
    given = {path.resolve(): content for path, content in (contents or {}).items()}
    body = netlisted.text.encode(errors="surrogateescape")
    lines = [body, _NOTICE, _origin(schematic), _own_checksum(body)]
    for path in netlisted.sources:
        checksum = _checksum(given.get(path.resolve()) or read_bytes(path))
        name = os.fsencode(path_from(schematic.netlist.parent, path))
        lines.append(b"** source %b %b\n" % (checksum, name))
    return b"".join(lines)


def update_netlists(schematics: Iterable[Schematic], warn: Callable[[str], None]) -> None:
    """Netlist each schematic again that has changed, at any depth, since its netlist was made."""
    for schematic in schematics:
        netlist = schematic.netlist
        if netlist.exists():
            if not (reason := _why_outdated(schematic)):
                continue
            if find_program() is None:
                raise XschemError(
                    f"{reason}, and xschem is not on the PATH to netlist it again. Install xschem, "
                    "or remove [[schematic]] from the spec to use the netlist as it is."
                )
            require_unedited(schematic)
        else:
            reason = f"{netlist} was missing"
        _replace(netlist, file_content(schematic, netlist_of(schematic)))
        warn(f"{reason}, so {schematic.path.name} was netlisted again.")


def require_unedited(schematic: Schematic) -> None:
    """Refuse to replace a netlist that holds someone's own work."""
    if not schematic.netlist.exists():
        return
    body, _, checksums = _read(schematic.netlist).rpartition(_NOTICE)
    if _own_checksum(body) not in checksums:
        raise XschemError(
            f"{schematic.netlist} is not as sizer made it, and netlisting {schematic.path.name} "
            "would replace it. Put any edits of yours into the schematic, and delete the netlist. "
            "Or remove [[schematic]] from the spec. No file was changed."
        )


def _why_outdated(schematic: Schematic) -> str | None:
    netlist = schematic.netlist
    checksums = _read(netlist).rpartition(_NOTICE)[2]
    is_elsewhere = _origin(schematic) not in checksums
    sources = _SOURCE.findall(checksums)
    if not sources:
        return f"{netlist} does not tell what it was made from"
    for checksum, name in sources:
        path = Path(os.path.normpath(netlist.parent.resolve() / os.fsdecode(name)))
        if not path.is_file():
            is_elsewhere = True
        elif _checksum(read_bytes(path)) != checksum:
            return f"{path} is newer than {netlist.name}"
    # A project that was copied to a machine without xschem runs as it is.
    if is_elsewhere and find_program():
        return f"the files that {netlist.name} was made from have moved"
    return None


def _origin(schematic: Schematic) -> bytes:
    """It differs once the project has moved, when absolute paths in the netlist may be wrong."""
    settings = f"{schematic.path} {schematic.subcircuit} {schematic.xschemrc}"
    return b"** settings %b\n" % _checksum(os.fsencode(settings))


def _own_checksum(body: bytes) -> bytes:
    return b"** netlist %b\n" % _checksum(body)


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:16].encode()


def _read(path: Path) -> bytes:
    return read_bytes(path).replace(b"\r\n", b"\n")


def _replace(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".") as folder:
            unfinished = Path(folder, path.name)
            unfinished.write_bytes(content)
            unfinished.replace(path)
    except OSError as error:
        raise XschemError(f"cannot write {path}: {error.strerror}. Make it writable.") from None
