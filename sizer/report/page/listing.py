"""The designs that the page holds of one run: its front, and samples of the others."""

from typing import NamedTuple

import numpy as np

from sizer.report.run_set import RunSet
from sizer.run.batch import Batch
from sizer.run.store.table import Ids, Table

MOST_OTHERS = 500  # dominated designs, and as many infeasible ones
_MOST_NUMBERS = 100_000  # for each of the two samples


class Listing(NamedTuple):
    table: Table
    batch: Batch
    kinds: list[str]  # as model.js explains them


def listing(run_set: RunSet, label: str) -> Listing:
    run, shown = run_set.runs[label], run_set.tables[label].ids
    width = len(run.circuit.corners) * len(run.circuit.measurements) + len(run.spec.variables)
    most = max(1, min(MOST_OTHERS, _MOST_NUMBERS // width) // len(run_set.runs))
    feasible, start = run.feasible[0], run_set.starts.get(label)
    if run.signed_off:
        feasible = np.setdiff1d(feasible, run.signed_off.failed)
    kept = np.array([*run_set.wanted, *([] if start is None else start.ids)], dtype=np.int64)
    beaten = np.setdiff1d(feasible, run.front.ids) if run.spec.objectives else feasible
    others = {
        "dominated": np.setdiff1d(beaten, shown),
        "infeasible": np.setdiff1d(np.arange(1, run.designs + 1), np.union1d(feasible, shown)),
    }
    groups = {"front": shown} | {kind: _sample(ids, most, kept) for kind, ids in others.items()}
    ids = np.concatenate(list(groups.values()))
    batch, kinds = run.batch(ids), [kind for kind, group in groups.items() for _ in group]
    if run.baseline and run.baseline.id not in ids:
        ids, batch = np.append(ids, run.baseline.id), batch + run.baseline.batch(run.circuit)
        kinds.append("start")
    return Listing(run.table(ids, batch), batch, kinds)


def _sample(ids: Ids, most: int, kept: Ids) -> Ids:
    """Evenly over the run, with any of `kept` that are among them."""
    return np.union1d(ids[:: 1 + len(ids) // (most + 1)], np.intersect1d(ids, kept))
