"""Decide which of the files named holds each value.

A netlist names its subcircuits, but a schematic does not say what it is a schematic of. It is
taken for the subcircuit or the test bench of its own name, or else for one whose devices it has.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from sizer.spice.netlist.source_text import SourceText
from sizer.writeback.document import Document
from sizer.writeback.netlist import PARAMETERS, Declaration
from sizer.writeback.notation import is_same, read_number
from sizer.writeback.sized_values import SizedValue


class FoundValue(NamedTuple):
    """A sized value, and the declaration in a file that has it or should have it."""

    sized: SizedValue
    document: Document
    declaration: Declaration

    @property
    def text(self) -> str | None:
        value = self.declaration.values.get(self.sized.key)
        return value.text if value else None

    @property
    def nominal(self) -> SourceText | None:
        """The size within a value that has a tolerance, if the file has it in that form."""
        value = self.declaration.values.get(self.sized.key)
        if value is None or self.sized.tolerance is None:
            return None
        before, after = (r"\s*".join(map(re.escape, _bare(t))) for t in self.sized.tolerance)
        match = re.fullmatch(rf"[{{'\s]*{before}\s*(.+?)\s*{after}[}}'\s]*", value.plain, re.DOTALL)
        return value.group(match, 1) if match else None

    @property
    def number(self) -> float | None:
        if self.sized.tolerance:
            return read_number(self.nominal.text.strip("()")) if self.nominal else None
        return read_number(self.text or "", is_si=self.declaration.is_si)

    @property
    def place(self) -> str:
        value = self.declaration.values.get(self.sized.key)
        offset = value.starts[0] if value and value.text else self.declaration.start
        return f"{self.document.path}, line {self.document.line_of(offset)}"

    @property
    def is_as_read(self) -> bool:
        """Whether the file still has what the run read. A symbol supplies what it leaves out."""
        old, value = self.sized.old, self.declaration.values.get(self.sized.key)
        if value is None:
            return old is None or self.declaration.spellings is not None
        if old is None:
            return False
        return is_same_text(value, old, self.declaration)


def is_same_text(field: SourceText, netlist_text: str, declaration: Declaration) -> bool:
    """Whether a field of a declaration says what a netlist says, in whatever notation."""
    number = read_number(field.text, is_si=declaration.is_si)
    if number is not None and read_number(netlist_text) is not None:
        return is_same(number, read_number(netlist_text))
    return _bare(field.plain) == _bare(netlist_text)


def find_in(document: Document, changes: Sequence[SizedValue]) -> list[FoundValue]:
    return [placed for change in changes for placed in _find(document, change)]


def find_among(
    documents: Sequence[Document], changes: Sequence[SizedValue], subcircuits: Collection[str]
) -> list[FoundValue]:
    cells: dict[tuple[str, str], list[SizedValue]] = defaultdict(list)
    for change in changes:
        cells[change.subcircuit, "" if change.subcircuit else change.file].append(change)
    files = {Path(change.file).stem.lower() for change in changes}
    found = []
    for (subcircuit, file), own in cells.items():
        name = subcircuit or Path(file).stem.lower()
        fitting = {d: placed for d in documents if (placed := find_in(d, own))}
        named = [d for d in fitting if _name(d) == name or _defines(fitting[d], subcircuit)]
        # Parameters are global, and KiCad spreads one level over its sheets.
        is_spread = all(change.device == PARAMETERS for change in own)
        others = [
            document
            for document, placed in fitting.items()
            if document not in named and _name(document) not in subcircuits
            if document.is_kicad or not named
            if document.is_kicad or _name(document) not in files or is_spread
            if is_spread or (document.is_kicad and not subcircuit) or _has_all(placed, own)
        ]
        agreeing = [d for d in others if all(p.is_as_read for p in fitting[d])]
        is_choice = agreeing and not any(document.is_kicad for document in others)
        for document in (*named, *(agreeing if is_choice else others)):
            found += fitting[document]
    return found


def missing_devices(found: Sequence[FoundValue], changes: Sequence[SizedValue]) -> Iterator[str]:
    """Refuse an xschem schematic that has only some of the sized devices of its cell."""
    drawn = {
        (each.sized.file, each.sized.subcircuit): each.document
        for each in found
        if each.document.is_schematic and not each.document.is_kicad
        if each.sized.device != PARAMETERS
    }
    written = {each.sized for each in found}
    for change in changes:
        document = drawn.get((change.file, change.subcircuit))
        if document and change not in written and change.device != PARAMETERS:
            yield (
                f"{document.path} has no {change.name}, which the run sized. Was it renamed or "
                "removed? Change it back, or netlist and size the circuit again."
            )


def _find(document: Document, change: SizedValue) -> Iterator[FoundValue]:
    declarations = document.declarations(change.subcircuit, change.device)
    if not declarations and (document.is_schematic or not change.scope):
        declarations = document.declarations("", change.device)
    having = [declaration for declaration in declarations if change.key in declaration.values]
    if change.device == PARAMETERS or any(not declaration.is_copy for declaration in having):
        declarations = having
    if len(declarations) > 1 and not document.is_schematic:
        # Defined twice, or in each section of a library. Unless the run says which, the last holds.
        at_line = [
            declaration
            for declaration in declarations
            if document.line_of(declaration.start) == change.line
        ]
        declarations = at_line or declarations[-1:]
    elif change.device == PARAMETERS and not document.is_kicad:  # KiCad's order is not known
        declarations = declarations[-1:]
    yield from (FoundValue(change, document, declaration) for declaration in declarations)


def _name(document: Document) -> str:
    return document.path.stem.lower()


def _defines(placed: Sequence[FoundValue], subcircuit: str) -> bool:
    return any(subcircuit and each.declaration.scope == subcircuit for each in placed)


def _has_all(placed: Sequence[FoundValue], changes: Sequence[SizedValue]) -> bool:
    """Whether every device was found. Parameters may stand in a file of their own."""
    found = {each.sized for each in placed}
    return all(change in found or change.device == PARAMETERS for change in changes)


def _bare(text: str) -> str:
    return "".join(text.split()).strip("{}'")
