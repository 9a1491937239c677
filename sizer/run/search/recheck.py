"""Before a run goes on, see that its decks still give what they gave."""

import numpy as np

from sizer.circuit.evaluate.jobs import SKIPPED, Workers
from sizer.circuit.listener import Listener
from sizer.run.batch import Batch
from sizer.run.store.stored_run import StoredRun
from sizer.spice.errors import SimulatorError

_CANDIDATES = 64
_TOLERANCE = 1e-4


def recheck(run: StoredRun, workers: Workers, listener: Listener) -> None:
    """Simulate one stored design again. Otherwise a broken set-up would use up the budget."""
    first = max(1, run.designs - _CANDIDATES + 1)
    stored = run.batch(range(first, run.designs + 1))
    measured = np.isfinite(stored.values).sum(axis=2)
    if not measured.any():
        return
    row, corner = (int(index) for index in np.unravel_index(measured.argmax(), measured.shape))
    again = Batch.blank(run.circuit, stored.sizings[row : row + 1])
    again.simulate(run.circuit, workers, [(0, corner)])
    before, now = stored.values[row, corner], again.values[0, corner]
    if not np.isfinite(now).any():
        reason = next(iter(again.failures[0].get(corner, {}).values()), "no value")
        raise SimulatorError(
            f"design {first + row} of {run.folder} no longer simulates: {reason.rstrip('.')}. "
            "Nothing is lost: resume the run where its decks work."
        )
    differs = ~np.isclose(before, now, rtol=_TOLERANCE, atol=0, equal_nan=True)
    differs &= ~np.isin(run.circuit.columns, run.spec.statistical)  # they come from many dies
    reasons = stored.failures[row].get(corner, {})
    if SKIPPED in reasons.values():
        differs &= ~np.isnan(before)
    if differs.any():
        column = int(differs.argmax())
        listener.warn(
            f"design {first + row} had {run.circuit.columns[column]} = {before[column]:.6g} and "
            f"now gives {now[column]:.6g}, so new results may not compare with the stored ones."
        )
