"""The best values that a run has reached, in a few words for its progress line."""

import numpy as np

from sizer.circuit.scoring.scores import Goals, Scores
from sizer.run.batch import Batch
from sizer.run.store.stored_run import StoredRun
from sizer.spec import format_quantity

_MOST_NAMES = 4


class BestSoFar:
    """The few designs that are best in some objective, so it costs little in a long run."""

    def __init__(self, run: StoredRun) -> None:
        self._circuit, self._goals = run.circuit, Goals(run.circuit)
        earlier = run.batch(run.best().ids)
        f, g = self._goals.worst(earlier.values, earlier.simulated)
        self._kept, self._scores = earlier[:0], Scores(f[:0], g[:0])
        if len(run.front) or not run.spec.needs_dies:  # else only a forecast knows what they miss
            self.add(earlier, Scores(f, g))

    def add(self, batch: Batch, scores: Scores) -> None:
        for row in _records(batch, scores):
            self._kept += batch[row : row + 1]
            pairs = zip(self._scores, scores, strict=True)
            self._scores = Scores(*(np.vstack([old, new[row]]) for old, new in pairs))
        if len(self._kept) > 16 * self._goals.n_obj:
            kept, self._kept = self._kept, self._kept[:0]
            scores, self._scores = self._scores, Scores(*(part[:0] for part in self._scores))
            self.add(kept, scores)

    def text(self) -> str:
        """Each objective at its best, or else the limits that the nearest design misses."""
        spec, kept, goals = self._circuit.spec, self._kept, self._goals
        scores = self._scores
        rows = _records(kept, scores)
        if not rows:
            return ""
        if scores.feasible[rows[0]]:
            heading, shown = "best", dict(zip(spec.objectives, rows, strict=False))
        else:
            missed = np.array(goals.constraint_names)[scores.g[rows[0]] > 0].tolist()
            heading, shown = "nearest has", dict.fromkeys(missed, rows[0])
        values = goals.worst_values(kept.values, goals.worst_corners(kept.values, kept.simulated))
        columns = dict(zip(self._circuit.measurements, values.T, strict=True))
        words = [
            f"{name} {format_quantity(columns[name][row], spec.unit_of(name), 3)}"
            for name, row in list(shown.items())[:_MOST_NAMES]
            if np.isfinite(columns[name][row])
        ]
        return f"{heading} {', '.join(words)}" if words else ""


def _records(batch: Batch, scores: Scores) -> list[int]:
    """The feasible row that is best in each objective, or else the row nearest to feasible."""
    feasible = np.flatnonzero(scores.feasible & batch.complete)
    if len(feasible):
        return list(feasible[scores.f[feasible].argmin(axis=0)].tolist())
    measured = np.flatnonzero(np.isfinite(scores.violation) & batch.complete)
    return [int(measured[scores.violation[measured].argmin()])] if len(measured) else []
