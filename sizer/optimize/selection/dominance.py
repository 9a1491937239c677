"""Pareto dominance, with feasibility first: less violation beats any objectives."""

import moocore
import numpy as np

from sizer.optimize.arrays import Bools, Floats, Ints
from sizer.optimize.points import Points

# Fewer rows are not worth compiling for; more would take over 50 MB.
_ROWS_FOR_BIT_SETS = range(1_000, 20_000)
# With fewer, loading numba takes longer than the tree saves.
_FEWEST_ROWS_FOR_A_TREE = 50_000


def nondominated(f: Floats) -> Ints:
    """The rows that no other dominates, in order. Of equal rows, the first."""
    if len(f) < 2:
        return np.arange(len(f))
    if f.shape[1] == 1:
        return np.array([f.argmin()])
    if f.shape[1] >= 4 and len(f) >= _FEWEST_ROWS_FOR_A_TREE and np.isfinite(f).all():
        from sizer.optimize.selection import box_tree

        return np.flatnonzero(box_tree.is_nondominated(f))
    return np.flatnonzero(moocore.is_nondominated(f))


def feasible_front(points: Points) -> Ints:
    """The rows that are feasible and not dominated."""
    feasible = np.flatnonzero(points.feasible)
    return feasible[nondominated(points.f[feasible])]


def leaders(points: Points) -> Ints:
    """The feasible front or, while there is none, the one row that is nearest to feasible."""
    front = feasible_front(points)
    return front if len(front) else np.argmin(points.violation, keepdims=True)


def levels(points: Points) -> Ints:
    """Each row's non-domination level, from 0. Infeasible rows follow, by their violation."""
    feasible = points.feasible
    f = points.f[feasible]
    level = np.zeros(len(points), dtype=np.int64)
    if len(f) > 1:
        level[feasible] = _pareto_levels(f)
    if len(f) < len(points):
        first = level.max() + 1 if len(f) else 0
        level[~feasible] = first + _dense_rank(points.violation[~feasible])
    return level


def leading_levels(points: Points, enough: int) -> Ints:
    """As `levels`, but if the front alone has `enough` rows, all the others are at level 1."""
    is_front = points.feasible
    if is_front.sum() >= enough:
        is_front[points.feasible] = moocore.is_nondominated(points.f[is_front], keep_weakly=True)
    return np.where(is_front, 0, 1) if is_front.sum() >= enough else levels(points)


def no_worse(a: Points, b: Points) -> Bools:
    """Row by row, whether `a` dominates or equals `b`."""
    both_feasible = a.feasible & b.feasible
    return np.where(both_feasible, (a.f <= b.f).all(axis=1), a.violation <= b.violation)


def _pareto_levels(f: Floats) -> Ints:
    if f.shape[1] == 1:
        return _dense_rank(f[:, 0])
    if f.shape[1] >= 4 and len(f) in _ROWS_FOR_BIT_SETS:
        from sizer.optimize.selection.ranking import pareto_levels

        return pareto_levels(f)
    return np.asarray(moocore.pareto_rank(f), dtype=np.int64)


def _dense_rank(values: Floats) -> Ints:
    return np.unique(values, return_inverse=True)[1]
