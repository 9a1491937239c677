"""Front shapes, and ways to lay points on them."""

from collections.abc import Callable

import numpy as np

from sizer.optimize.arrays import Floats
from sizer.optimize.sampling import simplex_lattice


def nested_products(keep: Floats, turn: Floats) -> Floats:
    """Columns k1·k2···kn, k1···k(n-1)·tn, ..., k1·t2, t1: how DTLZ and WFG build a front."""
    points, n = keep.shape
    f = np.empty((points, n + 1))
    product = np.ones(points)
    for i in range(n):
        f[:, n - i] = product * turn[:, i]
        product = product * keep[:, i]
    f[:, 0] = product
    return f


def plane(position: Floats) -> Floats:
    """The unit simplex, from positions in [0, 1]."""
    return nested_products(position, 1 - position)


def sphere(position: Floats) -> Floats:
    """The unit sphere's positive part, from positions in [0, 1]."""
    angle = position * (np.pi / 2)
    return nested_products(np.cos(angle), np.sin(angle))


def sphere_points(n_obj: int, points: int) -> Floats:
    lattice = simplex_lattice(n_obj, points)
    return np.asarray(lattice / np.linalg.norm(lattice, axis=1, keepdims=True))


def curve_points(f2: Callable[[Floats], Floats], points: int, start: float = 0.0) -> Floats:
    """A two-objective front, even in f1 from `start` to 1."""
    f1 = np.linspace(start, 1, points)
    return np.column_stack([f1, f2(f1)])


def convex(f1: Floats) -> Floats:
    return 1 - np.sqrt(f1)


def concave(f1: Floats) -> Floats:
    return 1 - f1**2


def linear(f1: Floats) -> Floats:
    return 1 - f1


def nondominated(f: Floats) -> Floats:
    import moocore

    return np.asarray(f[moocore.is_nondominated(f)])


def thinned(f: Floats, points: int) -> Floats:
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
