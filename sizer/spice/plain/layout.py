"""Which files ngspice may ask for, and where they go in a scratch folder."""

import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from sizer.spice.netlist.files import read_bytes
from sizer.spice.netlist.reader import inclusion_arguments

_STORED_BYTES = 8_000_000  # files beyond this total are not held, but copied from their places
_INCLUSION = re.compile(rb"^[ \t]*\.(?:inc|lib)[^\r\n]*", re.MULTILINE | re.IGNORECASE)


class Layout:
    """Copies of files, each under the absolute path by which ngspice would reach it.

    It does not ask sizer's reader: every file that a relative name could mean is copied, and
    ngspice chooses. One that is named by an absolute path is read where it is.
    """

    def __init__(self, folder: Path, search: Sequence[Path]) -> None:
        self.folder = Path(os.path.abspath(folder))  # noqa: PTH100 (links stay as they are)
        self.names: dict[Path, str] = {}
        self.contents: dict[str, bytes] = {}
        self._passed: dict[Path, None] = {self.folder: None}
        self._search = dict.fromkeys([self.folder, *search])
        self._unscanned: list[tuple[Path, bytes]] = []
        self._held = 0

    def put(self, path: Path, name: str, content: bytes) -> None:
        """Add a file and hold it whatever its size, since it is edited or exists nowhere else."""
        self.names[path], self.contents[name] = name, content
        self._search[path.parent] = None
        self._unscanned.append((path, content))

    def copy(self, path: Path) -> None:
        """Add a file of the user's, if it exists."""
        place = Path(os.path.normpath(path))
        if not os.path.isfile(path) or not os.access(path, os.R_OK):  # noqa: PTH113 (never raises)
            return
        for step in path.parents:
            if step.name == "..":  # the folder that it leaves must be there
                self._passed[Path(os.path.normpath(step.parent))] = None
        if place in self.names:
            return
        name = str(path.resolve())
        content = self.contents.get(name) or read_bytes(path)
        self.names[place] = name
        self._search[place.parent] = None
        self._held += len(content)
        if self._held <= _STORED_BYTES:
            self.contents[name] = content
        self._unscanned.append((place, content))

    def copy_included(self, replaced: Collection[tuple[str, int]]) -> None:
        """Add all that the files include, in any section, except on the `replaced` lines."""
        while self._unscanned:
            path, content = self._unscanned.pop(0)
            for line, written in _relative_inclusions(content):
                if (self.names[path], line) not in replaced:
                    for folder in self._folders_with(written, path.parent):
                        self.copy(folder / written)

    def relative(self) -> tuple[Mapping[Path, str], tuple[str, ...]]:
        """The paths of the files and of further folders, from the one that holds them all."""
        root = os.path.commonpath([*self._passed, *(path.parent for path in self.names)])
        paths = {path: os.path.relpath(path, root) for path in self.names}
        return paths, tuple(os.path.relpath(folder, root) for folder in self._passed)

    def _folders_with(self, written: str, beside: Path) -> list[Path]:
        usual = [folder for folder in (self.folder, beside) if os.path.isfile(folder / written)]  # noqa: PTH113
        return usual or list(self._search)


def _relative_inclusions(content: bytes) -> Iterator[tuple[int, str]]:
    line, position = 1, 0
    for match in _INCLUSION.finditer(content):
        line += content.count(b"\n", position, match.start())
        position = match.start()
        words = inclusion_arguments(os.fsdecode(match.group()))
        for word in dict.fromkeys([*words[:1], *" ".join(words).split()[:1]]):
            name = os.path.expandvars(word)
            if name and not name.startswith(("/", "~")) and "\0" not in name:
                yield line, name
