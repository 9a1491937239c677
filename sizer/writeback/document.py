"""A netlist or a schematic, read so that it can be written again byte for byte."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from sizer.spice.errors import DeckError
from sizer.spice.netlist.files import decode, read_bytes
from sizer.writeback import netlist
from sizer.writeback.netlist import Declaration
from sizer.writeback.schematic import kicad, xschem
from sizer.writeback.source_text import SourceText, TextEdit, edited

_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_LINE_END = re.compile(r"\r\r\n|\r\n|\r|\n")
_SCHEMATIC_SUFFIXES = (".sch", ".kicad_sch", ".asc")
_WINDOWS_MICRO = "\udcb5"


class Document:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.data = read_bytes(path)
        self._encoding = _encoding_of(self.data, str(path))
        self._errors = "surrogateescape" if self._encoding == "utf-8" else "surrogatepass"
        self._text = self.data.decode(self._encoding, self._errors)
        self.is_kicad = kicad.is_schematic(self._text)
        self.is_schematic = self.is_kicad or xschem.is_schematic(self._text)
        if path.suffix.lower() in _SCHEMATIC_SUFFIXES and not self.is_schematic:
            raise DeckError(
                f"{path}: this is no schematic of xschem, or of KiCad 6 or later. "
                "Name the netlist instead."
            )
        self._micro = _WINDOWS_MICRO if _WINDOWS_MICRO in self._text else "µ"
        self._declarations: dict[tuple[str, str], list[Declaration]] = defaultdict(list)
        try:
            for declaration in self._read(
                SourceText.whole(self._text.replace(_WINDOWS_MICRO, "µ"))
            ):
                for name in (
                    n for own in declaration.names for n in declaration.netlist_names(own)
                ):
                    self._declarations[declaration.scope, name].append(declaration)
        except DeckError as error:
            raise DeckError(f"{path}: {error}") from None

    def _read(self, text: SourceText) -> Iterable[Declaration]:
        if not self.is_kicad:
            return xschem.declarations(text) if self.is_schematic else netlist.declarations(text)
        folders = self.path.resolve().parents[:2]
        return kicad.declarations(
            text, {p.stem for each in folders for p in each.glob("*.kicad_pro")}
        )

    def declarations(self, scope: str, device: str) -> list[Declaration]:
        """Those of a device, in the .subckt `scope`, or at the file's own level if it is empty."""
        found = list(dict.fromkeys(self._declarations.get((scope, device), [])))
        return [declaration for declaration in found if device in declaration.names] or found

    def line_of(self, offset: int) -> int:
        return len(_LINE_END.findall(self._text, 0, offset)) + 1

    def with_edits(self, edits: Iterable[TextEdit]) -> bytes:
        spelt = (edit._replace(text=edit.text.replace("µ", self._micro)) for edit in edits)
        return edited(self._text, spelt).encode(self._encoding, self._errors)


def _encoding_of(data: bytes, name: str) -> str:
    """UTF-16 or UTF-32 if the file is, and else UTF-8, through which any byte passes."""
    start = decode(data, name)[0].lstrip("\ufeff").split("\n")[0][:20] or "\n"
    for encoding in _ENCODINGS if b"\0" in data.rstrip(b"\0")[:4096] else ():
        head = data[:200].decode(encoding, "ignore").lstrip("\ufeff").replace("\r", "\n")
        if head.startswith(start):
            try:
                data.decode(encoding, "surrogatepass")
            except UnicodeError:
                raise DeckError(f"{name}: it ends within a character. Is it cut short?") from None
            return encoding
    return "utf-8"
