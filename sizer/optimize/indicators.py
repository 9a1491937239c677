"""Quality indicators: pure functions of objective vectors, one row a point, all minimised."""

import numpy as np
from numpy.typing import ArrayLike

from sizer.optimize.arrays import Floats
from sizer.optimize.errors import OptimizeError

__all__ = ["gd", "hypervolume", "igd", "set_coverage", "spread", "universality"]


_PAIRS_AT_ONCE = 1 << 20


def igd(f: ArrayLike, front: ArrayLike) -> float:
    """Inverted generational distance: the mean distance from `front` to the nearest of `f`.

    Infinite if `f` is empty.

    >>> igd([[0, 1]], [[0, 1], [0, 3]])
    1.0
    """
    points, reference = _with_front(f, front)
    return float(_nearest(reference, points).mean()) if len(points) else np.inf


def gd(f: ArrayLike, front: ArrayLike, *, p: float = 1) -> float:
    """Generational distance, (Σ dᵖ)^(1/p) / len(f), d being each point's distance to `front`.

    `p=1` is the mean distance (γ, D1). `p=2` is Van Veldhuizen's form, which shrinks as `f`
    grows. Infinite if `f` is empty.

    >>> gd([[3, 0], [0, 4]], [[0, 0]]), gd([[3, 0], [0, 4]], [[0, 0]], p=2)
    (3.5, 2.5)
    """
    if not p >= 1:
        raise OptimizeError(f"p must be at least 1, not {p}")
    points, reference = _with_front(f, front)
    if not len(points):
        return np.inf
    return float(np.linalg.norm(_nearest(points, reference), ord=p) / len(points))


def hypervolume(f: ArrayLike, reference: ArrayLike) -> float:
    """The volume that `f` dominates, up to the point `reference`. Larger is better.

    >>> hypervolume([[1, 2], [2, 1]], [3, 3])
    3.0
    """
    import moocore

    corner = _table([np.ravel(reference)], "reference")[0]
    points = _table(f, "f", len(corner))
    points = points[(points < corner).all(axis=1)]
    return float(moocore.hypervolume(points, ref=corner)) if len(points) else 0.0


def set_coverage(a: ArrayLike, b: ArrayLike) -> float:
    """C(a, b): the share of `b` that some point of `a` dominates. 0 if either is empty.

    >>> set_coverage([[1, 1]], [[2, 2], [1, 1]])
    0.5
    """
    if not np.size(a) or not np.size(b):
        return 0.0
    ours = _table(a, "a")
    theirs = _table(b, "b", ours.shape[1])
    rows = max(1, _PAIRS_AT_ONCE // len(ours))
    dominated = 0
    for start in range(0, len(theirs), rows):
        block = theirs[start : start + rows]
        no_worse = np.ones((len(block), len(ours)), dtype=bool)
        better = np.zeros_like(no_worse)
        for mine, other in zip(ours.T, block.T, strict=True):
            no_worse &= mine <= other[:, None]
            better |= mine < other[:, None]
        dominated += int((no_worse & better).any(axis=1).sum())
    return dominated / len(theirs)


def spread(f: ArrayLike, front: ArrayLike) -> float:
    """Deb's Δ for two objectives: 0 if `f` is evenly spaced and reaches both ends of `front`.

    Infinite if `f` is empty.

    >>> spread([[0, 2], [1, 1], [2, 0]], [[0, 2], [2, 0]])
    0.0
    """
    points, reference = _with_front(f, front)
    if reference.shape[1] != 2:
        raise OptimizeError(f"spread needs two objectives, not {reference.shape[1]}")
    if not len(points):
        return np.inf
    points, reference = (each[np.lexsort(each.T[::-1])] for each in (points, reference))
    ends = np.linalg.norm(points[[0, -1]] - reference[[0, -1]], axis=1).sum()
    gaps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    uneven = np.abs(gaps - gaps.mean()).sum() if len(gaps) else 0.0
    length = ends + gaps.sum()
    return float((ends + uneven) / length) if length else 0.0


def universality(scores: ArrayLike) -> Floats:
    """Han and Watanabe's universality of each algorithm. Below 0 is better than average.

    `scores` holds mean IGD, one row a problem and one column an algorithm. Each is divided by
    its row's mean, and the excess over 1 is summed over the problems.

    >>> universality([[1, 3], [2, 2]])
    array([-0.5,  0.5])
    """
    table = _table(scores, "scores")
    mean = table.mean(axis=1, keepdims=True)
    ratio = np.divide(table, mean, out=np.ones_like(table), where=mean != 0)
    return np.asarray((ratio - 1).sum(axis=0))


def _nearest(points: Floats, targets: Floats) -> Floats:
    """Each point's distance to its nearest target.

    On fronts of thousands of points a tree is many times faster than moocore's scan of all pairs.
    """
    from scipy.spatial import KDTree

    return np.asarray(KDTree(targets).query(points)[0])


def _with_front(f: ArrayLike, front: ArrayLike) -> tuple[Floats, Floats]:
    if not np.size(front):
        raise OptimizeError("front must hold at least one point")
    reference = _table(front, "front")
    return _table(f, "f", reference.shape[1]), reference


def _table(values: ArrayLike, name: str, columns: int | None = None) -> Floats:
    table = np.asarray(values, dtype=float)
    if not table.size and columns:
        return np.empty((0, columns))
    if table.ndim != 2 or not table.size or columns not in (None, table.shape[1]):
        wanted = f"(points, {columns or 'objectives'})"
        raise OptimizeError(f"{name} must have shape {wanted}, not {table.shape}")
    if not np.isfinite(table).all():
        raise OptimizeError(f"{name} holds NaN or infinity: leave failed points out")
    return table
