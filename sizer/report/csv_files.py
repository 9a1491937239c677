"""A run's designs as CSV files, in SI base units."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from sizer.circuit.scoring.limits import unused_name
from sizer.report.atomic_write import replacing
from sizer.report.guard import require_writable
from sizer.run.store.stored_run import StoredRun

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_front(run: StoredRun, path: Path) -> None:
    _write(path, list(run.front.csv_columns), (list(row.values()) for row in run.front.rows()))


def write_history(run: StoredRun, path: Path) -> None:
    """Every design in order, with whether it is feasible, why it failed, and what it cost."""
    require_writable([path], run)
    extra = ["feasible", "corners_simulated"] if run.spec.corners else ["feasible"]
    header = list(run.table([]).csv_columns)
    for name in (*extra, "failure", "simulations"):
        header.append(unused_name(name, header))
    _write(path, header, _history_rows(run))


def _history_rows(run: StoredRun) -> Iterator[Sequence[object]]:
    for ids, batch in run.history():
        table = run.table(ids, batch)
        counts = batch.simulated.sum(axis=1).tolist()
        later = [run.sign_off_simulations.get(design, 0) for design in ids.tolist()]
        costs = [sum(parts) for parts in zip(batch.simulations, later, strict=True)]
        for index, row in enumerate(table.rows()):
            failed = (item for at in batch.failures[index].values() for item in at.items())
            failure = next((f"{name}: {reason}" for name, reason in failed), "")
            corners = [counts[index]] if run.spec.corners else []
            yield [*row.values(), int(table.feasible[index]), *corners, failure, costs[index]]


def _write(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_inert, header))
        writer.writerows(map(_inert, row) for row in rows)


def _inert(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
