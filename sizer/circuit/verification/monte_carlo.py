"""One design's Monte Carlo samples."""

from collections.abc import Sequence

import numpy as np

from sizer.circuit.dies.sampling import Order, Simulate
from sizer.circuit.dies.variation import TRIAL_DIES, are_alike, mentions_random_numbers
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Outcome


def monte_carlo(
    circuit: Circuit, order: Order, without: frozenset[str], simulate: Simulate
) -> Sequence[Outcome]:
    """The outcomes of the order's jobs, or none if nothing varies in its first dies."""
    if not mentions_random_numbers(circuit, order.corners):
        return []
    jobs, first = order.jobs(without), TRIAL_DIES * len(order.corners)
    trials = simulate(jobs[:first])
    values = np.reshape([o.values for o in trials], (-1, len(order.corners), len(circuit.columns)))
    # Dies that gave no value at all have failed, and the reason should be seen.
    if are_alike(values).all() and np.isfinite(values).any():
        return []
    return [*trials, *simulate(jobs[first:])]
