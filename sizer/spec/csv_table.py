"""Find the columns and rows of a CSV, whatever its delimiter and whatever stands above it."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from sizer.spec.errors import SpecError, place, suggest
from sizer.spec.text import plain, read_text
from sizer.spec.units import is_unit

_DELIMITERS = ",;\t| "
_ROWS_SEARCHED_FOR_HEADER = 100
_SEPARATOR_LINE = re.compile(r'(?i)\s*"?sep=([^\n"])"?[,;\t ]*\n')
_UNIT_IN_BRACKETS = re.compile(r"([^(\[]*)[(\[](.*)[)\]]")
_UNIT_AFTER_MARK = re.compile(r"(.*?)(?:[/,]| in )(.*)")


class Column(NamedTuple):
    name: str
    position: int
    unit: str


class CsvRow(NamedTuple):
    line: int
    cells: list[str]


class _Header(NamedTuple):
    delimiter: str
    row: CsvRow
    columns: list[Column]


class CsvTable:
    """The columns of a file that are headed by one of `names`, in the order of `names`."""

    def __init__(self, source: Path, names: Iterable[str]) -> None:
        self._source = source
        self._names = {name.lower(): name for name in names}
        self._text = text = plain(read_text(source))
        delimiters = _DELIMITERS
        if declared := _SEPARATOR_LINE.match(text):
            delimiters = declared[1]
            self._text = "\n" * declared[0].count("\n") + text[declared.end() :]
        self._delimiter, self.header, columns = self._find_header(delimiters)
        self.columns = []
        for name in self._names.values():
            found = [column for column in columns if column.name == name]
            if len(found) > 1:
                raise self.error(self.header.line, f"two columns are named {name}. Remove one.")
            self.columns += found

    def error(self, line: int | None, message: str) -> SpecError:
        return SpecError(f"{place(self._source, line)}: {message}")

    def rows(self) -> Iterator[CsvRow]:
        """The rows under the header, without empty ones, comments and repeats of the header."""
        headings = self.header.cells
        width = max(position for position, cell in enumerate(headings) if cell) + 1
        has_lone_quote = self._text.count('"') % 2 == 1
        for line, cells in self._split(self._text, self._delimiter):
            is_comment = cells[0].startswith(("#", "```")) and not _is_filled(cells, width)
            if line <= self.header.line or cells == headings or is_comment:
                continue
            if has_lone_quote and "\n" in cells[-1]:
                raise self.error(line, "a quote opens and never closes. Remove it.")
            if len(cells) < width or any(cells[len(headings) :]):
                fix = "Correct the row or remove it."
                if len(cells) > width and self._delimiter == ",":
                    fix = "If commas mark decimals, save with semicolons between the columns."
                raise self.error(
                    line, f"the header has {width} cells, this row {len(cells)}. {fix}"
                )
            yield CsvRow(line, cells)

    def _split(self, text: str, delimiter: str) -> Iterator[CsvRow]:
        lines: Iterable[str] = io.StringIO(text)
        if delimiter == " ":
            lines = map(str.strip, lines)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        line = 1
        try:
            for cells in reader:
                if any(stripped := [cell.strip() for cell in cells]):
                    yield CsvRow(line, stripped)
                line = reader.line_num + 1
        except csv.Error:
            raise self.error(line, "a cell is too long. Does a quote open and not close?") from None

    def _candidates(self, delimiter: str) -> Iterator[_Header]:
        rows = self._split(self._text[: csv.field_size_limit()], delimiter)
        for row in itertools.islice(rows, _ROWS_SEARCHED_FOR_HEADER):
            if delimiter == " " and row.cells[0] == "#":
                del row.cells[0]  # numpy.savetxt writes its header as a comment.
            columns = (self._column(position, cell) for position, cell in enumerate(row.cells))
            yield _Header(delimiter, row, [column for column in columns if column])

    def _find_header(self, delimiters: str) -> _Header:
        """The row that names the most variables, under any delimiter."""
        # A title may mention the variables too, so spaces divide columns only as a last resort.
        best = max(
            (header for delimiter in delimiters for header in self._candidates(delimiter)),
            key=lambda header: (
                bool(header.columns),
                header.delimiter != " ",
                len({column.name for column in header.columns}),
                len(header.row.cells),
            ),
            default=None,
        )
        if best is None:
            raise self.error(None, "the file is empty. It needs a header row, and a row a sizing.")
        if not best.columns:
            hints = (suggest(cell, self._names) for cell in best.row.cells[:50])
            raise self.error(
                None,
                f"no column is named after a variable.{next(filter(None, hints), '')} "
                f"Add a header row with some of: {', '.join(self._names.values())}.",
            )
        return best

    def _column(self, position: int, cell: str) -> Column | None:
        heading, unit = cell[:200].lstrip("#' ").rstrip("':*"), ""
        if parts := _UNIT_IN_BRACKETS.fullmatch(heading):
            heading, unit = parts[1], parts[2].strip(" -")
        elif parts := _UNIT_AFTER_MARK.fullmatch(heading):
            # "w/um" has a unit, but "w/l" is a ratio, and "r,c" two columns.
            after = parts[2].strip()
            if is_unit(after) and after.lower() not in self._names:
                heading, unit = parts[1], after
        name = self._names.get(re.sub(r"[\s-]+", "_", heading.strip().lower()))
        return Column(name, position, unit) if name else None


def _is_filled(cells: list[str], width: int) -> bool:
    return len(cells) >= width and any(cells[1:])
