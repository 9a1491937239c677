"""Find the sets of limits that no design of a run met together."""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from sizer.circuit.model.records import Bools
from sizer.circuit.scoring.limits import excess
from sizer.report.wording import limit_text, listing, shown
from sizer.run.store.stored_run import StoredRun
from sizer.run.store.table import Table

_MOST_CONFLICTS = 5
_LARGEST_SEARCHED = 3  # limits in a set; of the larger sets, one is found by elimination


class Conflict(NamedTuple):
    """Limits that no design met together, though without any one of them some design did."""

    names: tuple[str, ...]
    text: str


def conflicts(run: StoredRun) -> list[Conflict]:
    """The smallest such sets first. They tell of the designs tried, and prove nothing beyond."""
    names = list(run.spec.constraints)
    if not names or not run.designs or not run.missed.any(axis=1).all():
        return []
    # A limit that was skipped may have been met.
    sets = islice(minimal_conflicts(np.unique(~run.missed, axis=0)), _MOST_CONFLICTS)
    return [Conflict(tuple(names[i] for i in each), _in_words(run, each)) for each in sets]


def minimal_conflicts(meets: Bools) -> Iterator[tuple[int, ...]]:
    """Sets of columns that are all true in no row, and of which no part is such a set.

    >>> list(minimal_conflicts(np.array([[1, 0, 1, 0], [0, 1, 1, 0]], bool)))
    [(3,), (0, 1)]
    """

    def is_conflict(columns: Sequence[int]) -> bool:
        return not meets[:, list(columns)].all(axis=1).any()

    candidates = np.flatnonzero(~meets.all(axis=0)).tolist()
    found: list[set[int]] = []
    for size in range(1, _LARGEST_SEARCHED + 1):
        for columns in combinations(candidates, size):
            if not any(smaller <= set(columns) for smaller in found) and is_conflict(columns):
                found.append(set(columns))
                yield columns
    if not found:
        needed = candidates
        for column in candidates:
            if is_conflict(rest := [other for other in needed if other != column]):
                needed = rest
        yield tuple(needed)


def _in_words(run: StoredRun, columns: Sequence[int]) -> str:
    spec = run.spec
    names = {column: list(spec.constraints)[column] for column in columns}
    asked = listing([f"{name} {limit_text(spec, name)}" for name in names.values()])
    sentences = [f"No design met {asked}{' together' if len(columns) > 1 else ''}."]
    for column, name in names.items():
        others = [other for other in columns if other != column]
        value = _nearest_value(run, name, np.asarray(run.meets[:, others].all(axis=1)))
        if value is not None and others:
            met = listing([names[other] for other in others])
            sentences.append(f"With {met} met, {name} reached {shown(spec, name, value)}.")
        elif value is not None:
            sentences.append(f"The nearest value was {shown(spec, name, value)}.")
    return " ".join(sentences)


def _nearest_value(run: StoredRun, name: str, among: Bools) -> float | None:
    """The value nearest to its limit, among some designs that were simulated at every corner."""
    limits, found = run.spec.constraints[name].each, list[tuple[float, float]]()
    for ids, batch in run.history():
        table = Table.of(run.circuit, ids, batch)
        ends = [(limit, end) for limit in limits for end in table.range_of(name, limit)]
        values = np.array([end for _, end in ends])
        misses = np.array([excess(name, limit, end) for limit, end in ends])
        rows = np.flatnonzero(among[ids - 1] & batch.complete & np.isfinite(values).all(axis=0))
        worst = misses[:, rows].argmax(axis=0)
        found += zip(misses[worst, rows].tolist(), values[worst, rows].tolist(), strict=True)
    return min(found, key=lambda each: each[0])[1] if found else None
