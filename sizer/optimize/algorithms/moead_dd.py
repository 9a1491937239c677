"""MOEA/DD, by dominance and decomposition: Li, Deb, Zhang and Kwong (2015)."""

from typing import Any

import numpy as np

from sizer.optimize.algorithms.moead import Moead, MoeadOptions
from sizer.optimize.arrays import Bools, Floats, Ints
from sizer.optimize.jit import inlined, kernel
from sizer.optimize.options import NonNegative, Probability
from sizer.optimize.points import Points
from sizer.optimize.selection.dominance import levels
from sizer.optimize.subproblems import Scalarizer


class DdOptions(MoeadOptions):
    scalarizer: Scalarizer = "pbi"
    neighbour_rate: Probability = 0.9
    crossover_index: NonNegative = 30.0


class MoeadDd(Moead):
    """Each point belongs to the region of the nearest weight vector, not to a fixed subproblem.

    Each child joins the population, and the worst point leaves: by non-domination level, then by
    how crowded its region is, then by its value there. A region's only point is spared.
    """

    Options = DdOptions
    options: DdOptions

    @classmethod
    def circuit_options(cls, n_obj: int, evaluations: int) -> dict[str, Any]:
        return super().circuit_options(n_obj, evaluations) | {"scalarizer": "pbi"}

    def _setup(self) -> None:
        super()._setup()
        directions = self._subproblems.directions
        self._axes: Floats = (directions / np.linalg.norm(directions, axis=1, keepdims=True)).T
        self._axes = np.ascontiguousarray(self._axes)
        self._region: Ints = np.arange(self._size)
        self._level: Ints = np.zeros(self._size, dtype=np.int64)

    def _begin(self) -> None:
        super()._begin()
        self._region, self._level = self._regions(self._pop), levels(self._pop)

    def _parent_rows(self) -> Ints:
        return self._tenants(self._own)

    def _mate_rows(self, count: int, others: bool) -> Ints:
        rows = super()._mate_rows(count, others)
        return np.where(self._local, self._tenants(rows), rows)

    def _tenants(self, regions: Ints) -> Ints:
        """A random member from each of `regions`; from anywhere if the region is empty."""
        order = self._region.argsort(kind="stable")
        counts = np.bincount(self._region, minlength=self._size)
        first, count = (counts.cumsum() - counts)[regions], counts[regions]
        draws = self._rng.random(regions.shape)
        places = np.where(count > 0, first + draws * count, draws * self._size).astype(np.int64)
        return np.asarray(order[places.clip(max=self._size - 1)])

    def _regions(self, points: Points) -> Ints:
        region = self._rng.integers(self._size, size=len(points))  # infeasible points have no place
        feasible = points.feasible
        region[feasible] = (self._subproblems.offsets(points.f[feasible]) @ self._axes).argmax(1)
        return region

    def _observe(self, points: Points) -> None:
        subproblems = self._subproblems
        ideal, scale = subproblems.ideal.copy(), subproblems.scale
        super()._observe(points)
        if (ideal != subproblems.ideal).any() or (scale != subproblems.scale).any():
            self._region = self._regions(self._pop)

    def _replace(self, children: Points, own: Ints, local: Bools) -> None:
        everybody = self._pop + children
        region = np.concatenate((self._region, self._regions(children)))
        value = self._subproblems.values(everybody, np.arange(len(everybody)), region)
        kept, self._level = _survivors(everybody.f, everybody.violation, region, value, self._level)
        self._pop, self._region = everybody[kept], region[kept]


@kernel
def _survivors(
    f: Floats, violation: Floats, region: Ints, value: Floats, known: Ints
) -> tuple[Ints, Ints]:
    """The rows left, and their levels, after each row past those of `known` levels has joined.

    Members sit in slots, the newcomer in the last. Infeasible rows leave first, by their
    violation alone, so they have no level and do not count in their regions.
    """
    size = len(known)
    rows = np.empty(size + 1, dtype=np.int64)
    level = np.empty(size + 1, dtype=np.int64)
    # The members' objectives by column, so that comparing one point with all is a vector loop.
    columns = np.empty((f.shape[1], size + 1))
    crowd, total = np.zeros(size, dtype=np.int64), np.zeros(size)
    infeasible = 0
    for row in range(len(f)):
        if row >= size and violation[row] == np.inf:
            continue
        slot = min(row, size)
        rows[slot], level[slot] = row, -1
        for k in range(len(columns)):
            columns[k, slot] = f[row, k] if violation[row] == 0.0 else np.nan  # NaN: no relation
        if violation[row] > 0.0:
            infeasible += 1
        else:
            crowd[region[row]] += 1
            total[region[row]] += value[row]
            if row < size:
                level[slot] = known[row]
            else:
                _relevel(columns, level, slot, True)
        if row < size:
            continue
        if infeasible:
            infeasible -= 1
            slot = 0
            for other in range(size + 1):
                if violation[rows[other]] > violation[rows[slot]]:
                    slot = other
        else:
            slot = _worst(rows, level, region, value, crowd, total)
            crowd[region[rows[slot]]] -= 1
            total[region[rows[slot]]] -= value[rows[slot]]
            _relevel(columns, level, slot, False)
        rows[slot], level[slot] = row, level[size]
        for k in range(len(columns)):
            columns[k, slot] = columns[k, size]
    return rows[:size], level[:size]


_BETTER, _WORSE = 1, 2


@kernel
def _relations(columns: Floats, slot: int) -> Ints:
    """For each member, _BETTER if it dominates the one in `slot` and _WORSE if it is dominated."""
    relation = np.zeros(columns.shape[1], dtype=np.int64)
    for k in range(len(columns)):
        own = columns[k, slot]
        for other in range(len(relation)):
            theirs = columns[k, other]
            relation[other] |= _BETTER * (theirs < own) + _WORSE * (theirs > own)
    return relation


@kernel
def _relevel(columns: Floats, level: Ints, slot: int, joins: bool) -> None:
    """Mends the levels when the member in `slot` joins or leaves. Only those below it can move."""
    if not joins and level[slot] == _deepest(level):
        return
    relation = _relations(columns, slot)
    count = depth = 0
    for other in range(len(level)):
        count += relation[other] == _WORSE
        depth = max(depth, (level[other] + 1) * (relation[other] == _BETTER))
    level[slot] = depth if joins else -1
    if not count:
        return
    below = np.nonzero(relation == _WORSE)[0]
    # A change spreads one level at a time, and ends at the first level where nobody moves.
    movers = np.empty(count + 1, dtype=np.int64)
    movers[0], first, last = slot, 0, 1
    while first < last and count:
        end, waiting = last, 0
        for place in range(count):
            other = below[place]
            moves = False
            if level[other] == (depth if joins else depth + 1):
                if joins:  # pushed down by one who has just arrived at its level
                    for mover in range(first, end):
                        moves = moves or _dominates(columns, movers[mover], other)
                else:  # rises unless somebody on the level above still dominates it
                    moves = True
                    for rival in range(len(level)):
                        if level[rival] == depth and _dominates(columns, rival, other):
                            moves = False
                            break
            if moves:
                movers[last] = other
                last += 1
            else:
                below[waiting] = other
                waiting += 1
        for mover in range(end, last):
            level[movers[mover]] += 1 if joins else -1
        first, count, depth = end, waiting, depth + 1


@inlined
def _dominates(columns: Floats, a: int, b: int) -> bool:
    better = False
    for k in range(len(columns)):
        if not columns[k, a] <= columns[k, b]:
            return False
        better = better or columns[k, a] < columns[k, b]
    return better


@kernel
def _deepest(level: Ints) -> int:
    deepest = 0
    for slot in range(len(level)):
        deepest = max(deepest, level[slot])
    return deepest


@kernel
def _worst(rows: Ints, level: Ints, region: Ints, value: Floats, crowd: Ints, total: Floats) -> int:
    """The slot of the member that leaves, when all are feasible."""
    worst = 0
    # Look in the last level first; if all of it is alone in its regions, look everywhere.
    for lowest in (_deepest(level), 0):
        best = (2, -np.inf, -1, 0.0)
        for slot in range(len(rows)):
            if level[slot] >= lowest and crowd[region[rows[slot]]] >= best[0]:
                row = rows[slot]
                claim = (crowd[region[row]], total[region[row]], level[slot], value[row])
                if claim > best:
                    worst, best = slot, claim
        if best[2] >= 0:
            break
    return worst
