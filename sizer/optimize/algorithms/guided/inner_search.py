"""Differential evolution on the models: one small search for each subproblem."""

from collections.abc import Callable

import numpy as np

from sizer.optimize.arrays import Floats

_GENERATIONS = 8
_CHILDREN = 4


def evolve(
    rng: np.random.Generator, x: Floats, donors: Floats, merit: Callable[[Floats], Floats]
) -> Floats:
    """Improves each row of `x`, in the unit cube. Steps are differences of `donors` and `x`."""
    count, n_var = x.shape
    best = np.full(count, -np.inf)
    shape, rows = (_CHILDREN, count), np.arange(count)
    for _ in range(_GENERATIONS):
        pool = np.vstack((donors, x))
        first, second = rng.integers(len(pool), size=(2, *shape))
        step = (pool[first] - pool[second]) * rng.uniform(0.1, 0.7, (*shape, 1))
        step *= rng.random(step.shape) < rng.choice([0.3, 1.0], (*shape, 1))
        jump = rng.normal(size=step.shape) * 10 ** rng.uniform(-2.5, -0.7, (*shape, 1))
        children = np.clip(x + step + jump * (rng.random(step.shape) < 1 / n_var), 0, 1)
        merits = merit(children.reshape(-1, n_var)).reshape(shape)
        winner = merits.argmax(axis=0)
        is_better = merits[winner, rows] > best
        x = np.where(is_better[:, None], children[winner, rows], x)
        best = np.maximum(best, merits[winner, rows])
    return x
