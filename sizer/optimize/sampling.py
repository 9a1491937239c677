"""Initial points, well-spread subsets, and lattices."""

from itertools import combinations
from math import comb

import numpy as np
from numpy.typing import ArrayLike

from sizer.optimize.arrays import Floats, Ints, as_matrix
from sizer.optimize.errors import OptimizeError
from sizer.optimize.space import Space


def initial_points(
    rng: np.random.Generator, space: Space, count: int, start: ArrayLike | None
) -> Floats:
    """The points of `start`, or a spread subset of them, then uniform random ones."""
    span = space.upper - space.lower
    x = space.lower + span * rng.random((count, space.n_var))
    if start is not None:
        given = as_matrix(start, space.n_var, "start")
        if not np.isfinite(given).all():
            raise OptimizeError("start must hold finite numbers only.")
        if len(given) > count:
            unit = given / np.where(span > 0, span, 1.0)
            given = given[farthest_first(unit, count, np.full(len(given), np.inf))]
        x[: len(given)] = given
    return np.clip(x, space.lower, space.upper)


def farthest_first(candidates: Floats, count: int, gap: Floats) -> Ints:
    """Picks `count` rows, each the farthest from those before.

    `gap` is each candidate's distance to any points that are taken already.
    """
    picked = np.empty(count, dtype=np.int64)
    for turn in range(count):
        picked[turn] = row = np.argmax(gap)
        offset = candidates - candidates[row]
        gap = np.minimum(gap, np.sqrt(np.einsum("ij,ij->i", offset, offset)))
        gap[row] = -1.0
    return picked


def simplex_lattice(n_obj: int, points: int) -> Floats:
    """The finest simplex lattice of at most `points` points."""
    steps = 1
    while comb(steps + n_obj, n_obj - 1) <= points:
        steps += 1
    slots = steps + n_obj - 1
    bars = np.array(list(combinations(range(slots), n_obj - 1)))
    return np.asarray((np.diff(bars, axis=1, prepend=-1, append=slots) - 1) / steps)
