"""Convergence: the measure of progress that suits the runs, against the designs tried."""

from typing import NamedTuple

import numpy as np

from sizer.circuit.model.records import Floats
from sizer.report.run_set import RunSet
from sizer.report.scales import Scale
from sizer.run.store.table import Ids

Curve = tuple[Ids, Floats]


class Convergence(NamedTuple):
    title: str
    quantity: str
    scale: Scale
    designs: Scale
    curves: dict[str, Curve]  # by run; one with nothing to show is left out
    is_stepped: bool


def progress(run_set: RunSet) -> Convergence | None:
    """None if no design has been measured in full."""
    runs = run_set.runs
    designs = Scale("", False, 0, 1.02 * max(5, *(run.designs for run in runs.values())))
    feasible = {label: run for label, run in runs.items() if len(run.front)}
    if len(run_set.goals) > 1 and feasible:
        curves = {label: run_set.progress(label) for label in feasible}
        scale = Scale("%", False, 0, 1.05 * _values(curves).max())
        return Convergence("How the front grew", "hypervolume", scale, designs, curves, False)
    if run_set.goals and feasible:
        ((name, goal),) = run_set.goals.items()
        sign = -1 if goal == "max" else 1
        values = {label: run_set.objectives(label)[:, 0] for label in feasible}
        curves = {
            label: _records(run.feasible[0], values[label], sign, run.designs)
            for label, run in feasible.items()
        }
        usual = [np.quantile(each, [0.1, 0.9], method="nearest") for each in values.values()]
        usual += [start.columns[name] for start in run_set.starts.values()]
        scale = Scale.of(run_set.first.spec, name, np.concatenate([_values(curves), *usual]))
        quantity = f"{name} ({goal}imised)"
        return Convergence(f"The best {name} so far", quantity, scale, designs, curves, True)
    misses = {label: run.violations() for label, run in runs.items()}
    curves = {
        label: _records(ids, violations, 1, runs[label].designs)
        for label, (ids, violations) in misses.items()
        if len(ids)
    }
    if not curves:
        return None
    scale = Scale("", False, 0, 1.05 * _values(curves).max() or 1.0)
    title = "How near the search came to feasible"
    return Convergence(title, "least total miss", scale, designs, curves, True)


def _records(ids: Ids, values: Floats, sign: int, last: int) -> Curve:
    """Each design that beat all before it, and the best again at the end of the run."""
    best = np.minimum.accumulate(sign * values)
    rows = np.flatnonzero(np.diff(best, prepend=np.inf) < 0)
    return np.append(ids[rows], last), values[np.append(rows, rows[-1])]


def _values(curves: dict[str, Curve]) -> Floats:
    return np.concatenate([values for _, values in curves.values()])
