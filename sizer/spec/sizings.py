"""Read a table of sizings, however a person or a spreadsheet saved it."""

import csv
import io
import itertools
import os
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from sizer.spec.errors import SpecError, place, show, suggest
from sizer.spec.quantity import read_quantity
from sizer.spec.text import plain, read_text
from sizer.spec.units import read_suffix

_DELIMITERS = ",;\t| "
_ROWS_SEARCHED_FOR_HEADER = 100
_SEPARATOR_LINE = re.compile(r'(?i)\s*"?sep=([^\n"])"?[,;\t ]*\n')
_HEADING = re.compile(r"(\w+)\s*(?:\((.*)\)|\[(.*)\]|(?:/|,|\sin\s)(.*))?")
_BARE_NUMBER = re.compile(r"([+-]?[0-9.,' ]+)(?:[eE]([+-]?[0-9]{1,4}))?")
_THREE_DECIMALS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}(?![0-9.,eE])")
_ONE_MARK = re.compile(r"[+-]?[0-9]*([.,])[0-9]+(?![0-9.,])")

_Row = tuple[int, list[str]]


class _Column(NamedTuple):
    name: str
    position: int
    unit: str


class _Header(NamedTuple):
    delimiter: str
    line: int
    cells: list[str]
    columns: list[_Column]


def read_sizings(path: str | os.PathLike[str], names: Iterable[str]) -> list[dict[str, float]]:
    """One dict a row, with those of `names` that the row has a value for, in SI base units."""
    source = Path(path)
    text = plain(read_text(source))
    delimiters = _DELIMITERS
    if declared := _SEPARATOR_LINE.match(text):
        delimiters = declared[1]
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    header = _find_header(text, delimiters, {name.lower(): name for name in names}, source)
    _check_header(header, source)
    marks = _DecimalMarks(_data_rows(text, header, source))
    sizings = []
    for line, cells in _data_rows(text, header, source):
        sizing = {}
        for name, position, unit in header.columns:
            try:
                if cells[position]:
                    sizing[name] = _read_cell(marks.resolve(cells[position]), unit)
            except SpecError as error:
                raise SpecError(f"{place(source, line)}: {name}: {error}") from None
        if sizing:
            sizings.append(sizing)
    return sizings


def _rows(text: str, delimiter: str, source: Path, *, strict: bool) -> Iterator[_Row]:
    """The rows that hold something, each with the line on which it starts."""
    lines: Iterable[str] = io.StringIO(text)
    if delimiter == " ":
        lines = map(str.strip, lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if strict and any(cell.count(delimiter) and "\n" in cell for cell in cells[-1:]):
                _check_quotes_close(text, line, source)
            if any(stripped := [cell.strip() for cell in cells]):
                yield line, stripped
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise SpecError(f"{place(source, line)}: not a CSV row: {error}.") from None


def _check_quotes_close(text: str, line: int, source: Path) -> None:
    if text.count('"') % 2:
        raise SpecError(f"{place(source, line)}: a quote opens and never closes. Remove it.")


def _find_header(text: str, delimiters: str, names: dict[str, str], source: Path) -> _Header:
    """The first of the rows that name the most variables, under any delimiter."""
    head = text[: 2**20]
    candidates = [
        _Header(delimiter, line, cells, list(_columns(cells, names)))
        for delimiter in delimiters
        for line, cells in itertools.islice(
            _rows(head, delimiter, source, strict=False), _ROWS_SEARCHED_FOR_HEADER
        )
    ]
    if not candidates:
        raise SpecError(f"{source}: the file is empty. It needs a header row and a row a sizing.")
    # A title may mention the variables too, so spaces divide columns only as a last resort.
    best = max(
        candidates,
        key=lambda header: (
            bool(header.columns) and header.delimiter != " ",
            len({column.name for column in header.columns}),
            len(header.cells),
        ),
    )
    if not best.columns:
        hint = next(filter(None, (suggest(cell, names) for cell in best.cells[:50])), "")
        raise SpecError(
            f"{source}: no column is named after a variable.{hint} "
            f"Add a header row with some of: {', '.join(names.values())}."
        )
    return best


def _columns(cells: list[str], names: dict[str, str]) -> Iterator[_Column]:
    for position, cell in enumerate(cells):
        heading = _HEADING.fullmatch(cell[:200].lstrip("#' ").rstrip("':"))
        if heading is None or heading[1].lower() not in names:
            continue
        # "w/l" is a ratio of its own, and "w,l" two columns under another delimiter.
        if heading[4] is None or _is_unit(heading[4].strip(), names):
            unit = heading[2] or heading[3] or heading[4] or ""
            yield _Column(names[heading[1].lower()], position, unit.strip(" -"))


def _is_unit(text: str, names: dict[str, str]) -> bool:
    try:
        return text.lower() not in names and bool(read_suffix(text).unit)
    except SpecError:
        return False


def _check_header(header: _Header, source: Path) -> None:
    where = place(source, header.line)
    seen = set()
    for name, position, unit in header.columns:
        if name in seen:
            raise SpecError(f"{where}: two columns are named {name}. Remove one.")
        seen.add(name)
        try:
            _read_cell("1", unit)
        except SpecError as error:
            raise SpecError(f"{where}: column {show(header.cells[position])}: {error}") from None


def _data_rows(text: str, header: _Header, source: Path) -> Iterator[_Row]:
    width = max(position for position, cell in enumerate(header.cells) if cell) + 1
    for line, cells in _rows(text, header.delimiter, source, strict=True):
        is_comment = cells[0].startswith("#") and len(cells) != len(header.cells)
        if line <= header.line or cells == header.cells or is_comment:
            continue
        if len(cells) < width or any(cells[len(header.cells) :]):
            cause = (
                "If commas mark decimals, save with semicolons between the columns."
                if len(cells) > width and header.delimiter == ","
                else "Complete the row or remove it."
            )
            raise SpecError(
                f"{place(source, line)}: {len(cells)} cells under a header of {width}. {cause}"
            )
        yield line, cells


class _DecimalMarks:
    """Decides what "1,234" and "1.234" mean from the numbers of the file that leave no doubt."""

    def __init__(self, rows: Iterator[_Row]) -> None:
        self._rows = rows
        self._marks: set[str] | None = None

    def resolve(self, cell: str) -> str:
        doubtful = _THREE_DECIMALS.match(cell)
        if doubtful is None:
            return cell
        marks = self._seen()
        if doubtful[1] == "," and marks == {","}:
            return cell.replace(",", ".", 1)
        if doubtful[1] == "." and marks == {","}:
            raise SpecError(
                f"{show(cell)} is ambiguous: other numbers here have decimal commas, so the point "
                f"may mark thousands. Write {cell.replace('.', ',')} or {cell.replace('.', '')}."
            )
        return cell

    def _seen(self) -> set[str]:
        if self._marks is None:
            self._marks = {
                number[1]
                for _, cells in self._rows
                for cell in cells
                if (number := _ONE_MARK.match(cell)) and not _THREE_DECIMALS.match(cell)
            }
        return self._marks


def _read_cell(cell: str, column_unit: str) -> float:
    """The column's unit serves for a bare number; a cell's own suffix goes before it."""
    cell = cell.removeprefix("=").strip("\"'")
    if not column_unit:
        return read_quantity(cell).value
    # Alone in a heading, these letters are metres and farads.
    is_base_unit = column_unit in ("m", "F")
    exponent, unit = (0, column_unit) if is_base_unit else read_suffix(column_unit)
    value = read_quantity(cell, unit).value
    if _BARE_NUMBER.fullmatch(cell):
        return read_quantity(Decimal(repr(value)).scaleb(exponent)).value
    return value
