"""Weight vectors for any population size, and their neighbourhoods."""

import numpy as np
from scipy.spatial import KDTree

from sizer.optimize.arrays import Floats, Ints
from sizer.optimize.sampling import farthest_first, simplex_lattice

# A zero weight would leave an objective free to be as bad as it likes.
SMALLEST_WEIGHT = 1e-4


def spread_weights(count: int, n_obj: int) -> Floats:
    """`count` vectors that sum to 1: the largest simplex lattice that fits, its widest gaps filled.

    >>> spread_weights(3, 2).tolist()
    [[0.0, 1.0], [0.5, 0.5], [1.0, 0.0]]
    """
    if n_obj == 1:
        return np.ones((count, 1))
    lattice = simplex_lattice(n_obj, count) if count >= n_obj else np.full((1, n_obj), 1 / n_obj)
    if len(lattice) == count:
        return lattice
    # The weights belong to the method, not to a run: their seed is fixed.
    candidates = np.random.default_rng(0).dirichlet(np.ones(n_obj), max(5000, 4 * count))
    gap = np.asarray(KDTree(lattice).query(candidates)[0])
    return np.vstack((lattice, candidates[farthest_first(candidates, count - len(lattice), gap)]))


def inverted(weights: Floats) -> Floats:
    """The Tchebycheff weights whose optima lie along the directions `weights`."""
    inverse: Floats = 1 / np.maximum(weights, SMALLEST_WEIGHT)
    inverse /= inverse.sum(axis=1, keepdims=True)
    return inverse


def neighbourhoods(weights: Floats, size: int) -> Ints:
    """For each vector the `size` nearest, nearest first. Equal vectors are put on a ring."""
    count = len(weights)
    if weights.shape[1] == 1:
        steps = np.arange(1, size + 1)
        return (np.arange(count)[:, None] + steps // 2 * (-1) ** steps) % count
    nearest = KDTree(weights).query(weights, size)[1]
    return np.ascontiguousarray(nearest, dtype=np.int64).reshape(count, size)
