"""How good the best result is as the designs go by: one measure for each kind of problem."""

import moocore
import numpy as np

_REFERENCE = 1.1
_NEAR_ENOUGH = 1.02


class Curves:
    """`histories` holds each method's runs. A subclass scores the first designs of a run."""

    label = ""

    def __init__(self, histories, budgets):
        self.histories, self.budgets = histories, budgets

    def scores(self, method, counts):
        """An array of (runs, counts)."""
        return np.array([[self.score(run, n) for n in counts] for run in self.histories[method]])

    def band(self, method, counts):
        """The lowest, typical and highest score at each count."""
        scores = self.scores(method, counts)
        return scores.min(axis=0), scores.mean(axis=0), scores.max(axis=0)

    def table(self):
        rows = []
        for method, runs in self.histories.items():
            cost = sum(run.own_seconds for run in runs) / sum(len(run.f) for run in runs)
            cells = {"method": f"`{method}`", "runs": str(len(runs))}
            rows.append(cells | self.cells(method) | {"own cost": f"{cost * 1e3:,.0f} ms"})
        lines = [rows[0].keys(), ["---"] * len(rows[0]), *(row.values() for row in rows)]
        return "\n".join(f"| {' | '.join(line)} |" for line in lines)

    def median_count(self, method, reached):
        """The median number of designs until `reached(run)`, an array, is first true."""
        median = np.median([_first(reached(run)) for run in self.histories[method]])
        return f"{median:g}" if np.isfinite(median) else f"over {self.budgets[method]}"


class Fronts(Curves):
    """Hypervolume. The front of all runs pooled spans the unit box, and scores 1."""

    label = "share of the pooled front's hypervolume"

    def __init__(self, histories, budgets):
        super().__init__(histories, budgets)
        pooled = np.vstack([run.f[run.feasible] for runs in histories.values() for run in runs])
        front = moocore.filter_dominated(pooled)
        self._low, self._span = front.min(axis=0), np.ptp(front, axis=0)
        self._whole = self._volume(front)

    def score(self, run, count):
        return self._volume(run.f[:count][run.feasible[:count]]) / self._whole

    def cells(self, method):
        most = max(self.budgets.values())
        marks = [mark for mark in (50, 150, 350, 1000) if mark < most] + [most]
        return {f"{mark:,}": self._cell(method, mark) for mark in marks}

    def _cell(self, method, mark):
        if mark > self.budgets[method]:
            return ""
        scores = self.scores(method, [mark])
        return f"{scores.mean():.3f}" + (f" ± {scores.std():.3f}" if len(scores) > 1 else "")

    def _volume(self, f):
        return moocore.hypervolume((f - self._low) / self._span, ref=_REFERENCE) if len(f) else 0.0


class LeastPower(Curves):
    """The one objective is log10 of the power."""

    label = "best known power over the least so far"

    def __init__(self, histories, budgets, best_known):
        super().__init__(histories, budgets)
        self._best_known = best_known

    def score(self, run, count):
        return self._best_known / _power(run)[:count].min()

    def band(self, method, counts):
        return np.quantile(self.scores(method, counts), (0, 0.5, 1), axis=0)

    def cells(self, method):
        near = _NEAR_ENOUGH * self._best_known
        cells = {
            "first feasible": self.median_count(method, lambda run: run.feasible),
            "within 2%": self.median_count(method, lambda run: _power(run) <= near),
        }
        for mark in (100, 150, 300):
            least = np.median([_power(run)[:mark].min() for run in self.histories[method]])
            text = f"{least * 1e6:.1f}" if np.isfinite(least) else "none"
            cells[f"µW at {mark}"] = text if mark <= self.budgets[method] else ""
        return cells


class TargetsMet(Curves):
    """Each run has a target of its own, and ends when that is met."""

    label = "share of the targets met"

    def score(self, run, count):
        return float(run.feasible[:count].any())

    def band(self, method, counts):
        return [self.scores(method, counts).mean(axis=0)] * 3

    def cells(self, method):
        counts = np.array([_first(run.feasible) for run in self.histories[method]])
        cells = {"median": self.median_count(method, lambda run: run.feasible)}
        for mark in (80, 200, 600):
            is_known = mark <= self.budgets[method]
            cells[f"met within {mark}"] = f"{(counts <= mark).mean():.0%}" if is_known else ""
        return cells | {"slowest": f"{counts.max():g}" if np.isfinite(counts).all() else ""}


def _first(is_true):
    return is_true.argmax() + 1 if is_true.any() else np.inf


def _power(run):
    return np.where(run.feasible, 10 ** np.minimum(run.f[:, 0], 0), np.inf)
