"""Front shapes, and ways to lay points on them."""

from collections.abc import Callable
from itertools import combinations
from math import comb

import numpy as np

from sizer.optimize.problems.base import Array


def nested_products(keep: Array, turn: Array) -> Array:
    """Columns k1·k2···kn, k1···k(n-1)·tn, ..., k1·t2, t1: how DTLZ and WFG build a front."""
    points, n = keep.shape
    f = np.empty((points, n + 1))
    product = np.ones(points)
    for i in range(n):
        f[:, n - i] = product * turn[:, i]
        product = product * keep[:, i]
    f[:, 0] = product
    return f


def plane(position: Array) -> Array:
    """The unit simplex, from positions in [0, 1]."""
    return nested_products(position, 1 - position)


def sphere(position: Array) -> Array:
    """The unit sphere's positive part, from positions in [0, 1]."""
    angle = position * (np.pi / 2)
    return nested_products(np.cos(angle), np.sin(angle))


def plane_points(n_obj: int, points: int) -> Array:
    """The finest simplex lattice of at most `points` points."""
    steps = 1
    while comb(steps + n_obj, n_obj - 1) <= points:
        steps += 1
    slots = steps + n_obj - 1
    bars = np.array(list(combinations(range(slots), n_obj - 1)))
    return np.asarray((np.diff(bars, axis=1, prepend=-1, append=slots) - 1) / steps)


def sphere_points(n_obj: int, points: int) -> Array:
    lattice = plane_points(n_obj, points)
    return np.asarray(lattice / np.linalg.norm(lattice, axis=1, keepdims=True))


def curve_points(f2: Callable[[Array], Array], points: int, start: float = 0.0) -> Array:
    """A two-objective front, even in f1 from `start` to 1."""
    f1 = np.linspace(start, 1, points)
    return np.column_stack([f1, f2(f1)])


def convex(f1: Array) -> Array:
    return 1 - np.sqrt(f1)


def concave(f1: Array) -> Array:
    return 1 - f1**2


def linear(f1: Array) -> Array:
    return 1 - f1


def nondominated(f: Array) -> Array:
    import moocore

    return np.asarray(f[moocore.is_nondominated(f)])


def thinned(f: Array, points: int) -> Array:
    """At most `points` rows of a dense sample: one from each cell of the finest grid that fits."""
    unit = (f - f.min(axis=0)) / np.ptp(f, axis=0).max()
    # Cell numbers may wrap round in many dimensions, which at worst merges two cells.
    strides = np.uint64(1_000_003) ** np.arange(f.shape[1], dtype=np.uint64)
    coarse, fine = 0.5, 2.0 * points
    kept = np.arange(1)
    for _ in range(16):
        cells = np.sqrt(coarse * fine)
        first = np.unique((unit * cells).astype(np.uint64) @ strides, return_index=True)[1]
        if len(first) <= points:
            coarse, kept = cells, first
        else:
            fine = cells
    return f[kept]
