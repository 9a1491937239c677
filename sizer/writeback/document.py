"""A netlist or a schematic, read so that it can be written again byte for byte."""

import re
from array import array
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import groupby
from pathlib import Path

from sizer.spice.errors import DeckError
from sizer.spice.netlist.files import decode, read_bytes
from sizer.spice.netlist.source_text import SourceText, TextEdit, edited
from sizer.writeback import netlist
from sizer.writeback.netlist import Declaration
from sizer.writeback.schematic import kicad, xschem
from sizer.xschem.records import is_schematic

_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_LINE_END = re.compile(r"\r\r\n|\r\n|\r|\n")
_SCHEMATIC_SUFFIXES = (".sch", ".kicad_sch", ".asc")
_MOST_BYTES = 50_000_000
_MOST_LINES = 2_000_000  # a KiCad sheet of 2,000 symbols has a tenth of them
_WINDOWS_MICRO = "\udcb5"


class Document:
    def __init__(
        self, path: Path, data: bytes | None = None, symbols: Mapping[str, Path] | None = None
    ) -> None:
        """`data` stands for the file's content. `symbols` are xschem's symbol files, by name."""
        self.path, self._symbols = path, symbols or {}
        self.data = read_bytes(path) if data is None else data
        is_huge = len(self.data) > _MOST_BYTES or self.data.count(b"\n") > _MOST_LINES
        if is_huge and path.suffix.lower() in _SCHEMATIC_SUFFIXES:
            raise DeckError(f"{path}: it is too large for a schematic. Name the netlist instead.")
        self._encoding = _encoding_of(self.data, str(path))
        self._errors = "surrogateescape" if self._encoding == "utf-8" else "surrogatepass"
        self._text = self.data.decode(self._encoding, self._errors)
        self.is_kicad = kicad.is_schematic(self._text)
        self.is_schematic = self.is_kicad or is_schematic(self._text)
        if path.suffix.lower() in _SCHEMATIC_SUFFIXES and not self.is_schematic:
            raise DeckError(
                f"{path}: this is no schematic of xschem, or of KiCad 6 or later. "
                "Name the netlist instead."
            )
        self._micro = _WINDOWS_MICRO if _WINDOWS_MICRO in self._text else "µ"
        self._declarations: dict[tuple[str, str], list[Declaration]] = defaultdict(list)
        self._prefixed: dict[tuple[str, str], list[Declaration]] = defaultdict(list)
        try:
            text = SourceText.whole(self._text.replace(_WINDOWS_MICRO, "µ"))
            for declaration in self._read(text):
                for own in declaration.names:
                    for name in declaration.netlist_names(own):
                        found = self._declarations if name == own else self._prefixed
                        found[declaration.scope, name].append(declaration)
        except DeckError as error:
            raise DeckError(f"{path}: {error}") from None

    def _read(self, text: SourceText) -> Iterable[Declaration]:
        if not self.is_schematic:
            return netlist.declarations(text)
        if not self.is_kicad:
            return xschem.declarations(text, self.path, self._symbols)
        folders = self.path.resolve().parents[:2]
        return kicad.declarations(
            text, {p.stem for each in folders for p in each.glob("*.kicad_pro")}
        )

    def declarations(self, scope: str, device: str) -> list[Declaration]:
        """Those of a device, in the .subckt `scope`, or at the file's own level if it is empty."""
        found = self._declarations.get((scope, device)) or self._prefixed.get((scope, device), [])
        return list(dict.fromkeys(found))

    def line_of(self, offset: int) -> int:
        return bisect_right(self._line_ends, offset) + 1

    @cached_property
    def _line_ends(self) -> Sequence[int]:
        return array("i", (match.end() for match in _LINE_END.finditer(self._text)))

    def with_edits(self, edits: Iterable[TextEdit]) -> bytes:
        spelt = (edit._replace(text=edit.text.replace("µ", self._micro)) for edit in edits)
        return edited(self._text, spelt).encode(self._encoding, self._errors)

    def diff(self, content: bytes) -> str:
        """The changes that lead to `content`, in unified form, with one line of context."""
        hunks = "".join(_hunks(*(decode(data, str(self.path))[0] for data in (self.data, content))))
        return f"--- {self.path}\n+++ {self.path}\n{hunks}"


def _hunks(before: str, after: str) -> Iterator[str]:
    """Edits add and remove no lines, so they pair up. difflib would take quadratic time."""
    old, new = before.removesuffix("\n").split("\n"), after.split("\n")
    changed = {i for i, (a, b) in enumerate(zip(old, new, strict=False)) if a != b}
    shown = sorted({j for i in changed for j in (i - 1, i, i + 1) if 0 <= j < len(old)})
    for _, run in groupby(enumerate(shown), lambda pair: pair[1] - pair[0]):
        lines = [i for _, i in run]
        yield f"@@ -{lines[0] + 1},{len(lines)} +{lines[0] + 1},{len(lines)} @@\n"
        for i in lines:
            yield f"-{old[i]}\n+{new[i]}\n" if i in changed else f" {old[i]}\n"


def _encoding_of(data: bytes, name: str) -> str:
    """UTF-16 or UTF-32 if the file is, and else UTF-8, through which any byte passes."""
    start = decode(data, name)[0].lstrip("\ufeff")[:20].split("\n")[0] or "\n"
    for encoding in _ENCODINGS if b"\0" in data.rstrip(b"\0")[:4096] else ():
        head = data[:200].decode(encoding, "ignore").lstrip("\ufeff").replace("\r", "\n")
        if head.startswith(start):
            try:
                data.decode(encoding, "surrogatepass")
            except UnicodeError:
                raise DeckError(f"{name}: it ends within a character. Is it cut short?") from None
            return encoding
    return "utf-8"
