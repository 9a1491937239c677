"""Differential evolution on the models: a small search from each of several designs."""

from collections.abc import Callable

import numpy as np

from sizer.optimize.algorithms.bayes.cube import Cube
from sizer.optimize.arrays import Floats

_CHILDREN = 6


def evolve(
    rng: np.random.Generator,
    cube: Cube,
    x: Floats,
    radius: Floats | float,
    donors: Floats,
    merit: Callable[[Floats], Floats],
    generations: int,
) -> Floats:
    """Improves each row of `x` within `radius` of it. Steps are differences of `donors` and `x`."""
    count, n_var = x.shape
    start, (low, high) = x, cube.box(x, radius)
    shape, rows = (_CHILDREN, count), np.arange(count)
    # A search always leaves its start, which may have been tried.
    best, momentum = np.full(count, -np.inf), np.zeros_like(x)
    for _ in range(generations):
        pool = np.vstack((donors, x))
        first, second = rng.integers(len(pool), size=(2, *shape))
        step = (pool[first] - pool[second]) * 10 ** rng.uniform(-1.3, -0.1, (*shape, 1))
        step *= rng.random(step.shape) < rng.choice([0.3, 1.0], (*shape, 1))
        # Going on in the way of earlier steps follows a narrow ridge.
        step += momentum * rng.uniform(0, 1.5, (*shape, 1)) * (rng.random((*shape, 1)) < 0.4)
        jump = rng.normal(size=step.shape) * 10 ** rng.uniform(-2.3, -0.6, (*shape, 1))
        step += jump * (rng.random(step.shape) < 1 / n_var)
        children = cube.snap(np.clip(x + step, low, high).reshape(-1, n_var))
        merits = merit(children).reshape(shape)
        merits[(children.reshape(step.shape) == start).all(axis=2)] = -np.inf
        winner = merits.argmax(axis=0)
        is_better = merits[winner, rows] > best
        moved = np.where(is_better[:, None], children.reshape(step.shape)[winner, rows], x)
        x, momentum = moved, 0.6 * momentum + (moved - x)
        best = np.maximum(best, merits[winner, rows])
    return x
