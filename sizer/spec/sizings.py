"""Read a table of sizings, however a person or a spreadsheet saved it."""

import os
import re
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path

from sizer.spec.csv_table import Column, CsvRow, CsvTable
from sizer.spec.errors import SpecError, show
from sizer.spec.quantity import parse_quantity
from sizer.spec.units import Suffix, is_unit, read_suffix

_BARE_NUMBER = re.compile(r"[+-]?[0-9.,' ]+(?:[eE][+-]?[0-9]+)?")
_MARK_IN_DOUBT = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}(?![0-9.,eE])")
_ONE_MARK = re.compile(r"[+-]?[0-9]*([.,])[0-9]+(?![0-9.,])")


def read_sizings(path: str | os.PathLike[str], names: Iterable[str]) -> list[dict[str, float]]:
    """One dict a row, with those of `names` that the row has a value for, in SI base units."""
    table = CsvTable(Path(path), names)
    marks = _decimal_marks(table)
    suffixes = {column: _column_suffix(table, column, column.unit) for column in table.columns}
    sizings: list[dict[str, float]] = []
    for row in table.rows():
        cells = {column: cell for column in table.columns if (cell := row.cells[column.position])}
        if not sizings and (units := _units_row(cells)) is not None:
            suffixes |= {column: _column_suffix(table, column, units[column]) for column in units}
        elif cells:
            sizings.append(_read_row(table, row, cells, suffixes, marks))
    return sizings


def _read_row(
    table: CsvTable,
    row: CsvRow,
    cells: dict[Column, str],
    suffixes: dict[Column, Suffix],
    marks: dict[Column, set[str]],
) -> dict[str, float]:
    sizing = {}
    for column, cell in cells.items():
        try:
            number = cell.removeprefix("=").strip("\"'")
            if "," in marks[column]:
                number = _among_decimal_commas(number)
            sizing[column.name] = _in_base_units(number, suffixes[column])
        except SpecError as error:
            raise table.error(row.line, f"{column.name}: {error}") from None
    return sizing


def _units_row(cells: dict[Column, str]) -> dict[Column, str] | None:
    """The units, if this is a row of units under the headings."""
    units = {column: unit for column, cell in cells.items() if (unit := cell.strip("()[] -"))}
    return units if all(map(is_unit, units.values())) else None


def _column_suffix(table: CsvTable, column: Column, unit: str) -> Suffix:
    try:
        # Alone in a heading, these letters are metres and farads.
        return Suffix(0, unit) if unit in ("m", "F") else read_suffix(unit)
    except SpecError as error:
        heading = show(table.header.cells[column.position])
        raise table.error(table.header.line, f"in the column {heading}, {error}") from None


def _decimal_marks(table: CsvTable) -> dict[Column, set[str]]:
    """The decimal marks of the numbers that leave no doubt: in each column, or else in any."""
    marks: dict[Column, set[str]] = {column: set() for column in table.columns}
    for row in table.rows():
        for column, seen in marks.items():
            cell = row.cells[column.position]
            number = _ONE_MARK.match(cell)
            if number and number[1] not in seen and not _MARK_IN_DOUBT.match(cell):
                seen.add(number[1])
    anywhere = {mark for seen in marks.values() for mark in seen}
    return {column: seen or anywhere for column, seen in marks.items()}


def _among_decimal_commas(cell: str) -> str:
    in_doubt = _MARK_IN_DOUBT.match(cell)
    if in_doubt and in_doubt[1] == ".":
        raise SpecError(
            f"{show(cell)} is ambiguous: other numbers here have decimal commas, so the point may "
            f"mark thousands. Write {cell.replace('.', ',')} or {cell.replace('.', '')}."
        )
    return cell.replace(",", ".") if in_doubt else cell


def _in_base_units(cell: str, column: Suffix) -> float:
    """The column's prefix serves for a bare number; a cell's own suffix replaces it."""
    value = parse_quantity(cell, column.unit)
    if column.exponent and _BARE_NUMBER.fullmatch(cell):
        return parse_quantity(Decimal(repr(value)).scaleb(column.exponent))
    return value
