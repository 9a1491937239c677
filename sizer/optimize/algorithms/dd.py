"""MOEA/DD, by dominance and decomposition: Li, Deb, Zhang and Kwong (2015)."""

from typing import Any

import numpy as np

from sizer.optimize.algorithms.moead import Moead, MoeadOptions
from sizer.optimize.arrays import Bools, Floats, Ints
from sizer.optimize.dominance import levels
from sizer.optimize.jit import kernel
from sizer.optimize.options import NonNegative, Probability
from sizer.optimize.points import Points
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
        return order[places.clip(max=self._size - 1)]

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
        level = np.concatenate((self._level, np.zeros(len(children), dtype=np.int64)))
        kept = _survivors(everybody.f, everybody.violation, region, value, level, self._size)
        self._pop, self._region, self._level = everybody[kept], region[kept], level[kept]


@kernel
def _survivors(
    f: Floats, violation: Floats, region: Ints, value: Floats, level: Ints, size: int
) -> Ints:
    """The rows left after each row past `size` has joined in turn. Keeps `level` up to date.

    Infeasible rows leave first, by their value alone, so their levels are never needed.
    """
    rows = np.empty(size + 1, dtype=np.int64)
    # The members' objectives by column, so that comparing one point with all is a vector loop.
    columns = np.empty((f.shape[1], size + 1))
    for slot in range(size):
        _seat(rows, columns, slot, slot, f, violation)
    relation = np.empty(size + 1, dtype=np.int64)
    for child in range(size, len(f)):
        if violation[child] == np.inf:
            continue
        _seat(rows, columns, size, child, f, violation)
        if violation[child] == 0.0:
            _relevel(rows, columns, level, relation, size, True)
        slot = _worst(rows, violation, region, value, level)
        if violation[rows[slot]] == 0.0:
            _relevel(rows, columns, level, relation, slot, False)
        _seat(rows, columns, slot, child, f, violation)
    return rows[:size]


@kernel
def _seat(rows: Ints, columns: Floats, slot: int, row: int, f: Floats, violation: Floats) -> None:
    rows[slot] = row
    for k in range(len(columns)):
        columns[k, slot] = f[row, k] if violation[row] == 0.0 else np.nan  # NaN: no relation


_BETTER, _WORSE = 1, 2


@kernel
def _relate(columns: Floats, slot: int, relation: Ints) -> None:
    """Marks each member _BETTER if it dominates the one in `slot`, _WORSE if it is dominated."""
    for other in range(len(relation)):
        relation[other] = 0
    for k in range(len(columns)):
        own = columns[k, slot]
        for other in range(len(relation)):
            theirs = columns[k, other]
            relation[other] |= _BETTER * (theirs < own) + _WORSE * (theirs > own)


@kernel
def _relevel(
    rows: Ints, columns: Floats, level: Ints, relation: Ints, slot: int, joins: bool
) -> None:
    """Mends the levels when the member in `slot` joins or leaves. Only those below it can move."""
    _relate(columns, slot, relation)
    below = np.empty(len(rows), dtype=np.int64)
    count = depth = 0
    for other in range(len(rows)):
        if relation[other] == _WORSE:
            below[count] = other
            count += 1
        elif relation[other] == _BETTER:
            depth = max(depth, level[rows[other]] + 1)
    level[rows[slot]] = depth if joins else -1
    # A change spreads one level at a time, and ends at the first level where nobody moves.
    movers = np.empty(count + 1, dtype=np.int64)
    movers[0], first, last = slot, 0, 1
    while first < last and count:
        end, waiting = last, 0
        for place in range(count):
            other = below[place]
            moves = False
            if level[rows[other]] == (depth if joins else depth + 1):
                if joins:  # pushed down by one who has just arrived at its level
                    for mover in range(first, end):
                        moves = moves or _dominates(columns, movers[mover], other)
                else:  # rises unless somebody on the level above still dominates it
                    moves = True
                    for rival in range(len(rows)):
                        if level[rows[rival]] == depth and _dominates(columns, rival, other):
                            moves = False
                            break
            if moves:
                movers[last] = other
                last += 1
            else:
                below[waiting] = other
                waiting += 1
        for mover in range(end, last):
            level[rows[movers[mover]]] += 1 if joins else -1
        first, count, depth = end, waiting, depth + 1


@kernel
def _dominates(columns: Floats, a: int, b: int) -> bool:
    better = False
    for k in range(len(columns)):
        if not columns[k, a] <= columns[k, b]:
            return False
        better = better or columns[k, a] < columns[k, b]
    return better


@kernel
def _worst(rows: Ints, violation: Floats, region: Ints, value: Floats, level: Ints) -> int:
    """The slot of the member that leaves."""
    crowd = np.zeros(len(rows), dtype=np.int64)
    total = np.zeros(len(rows))
    worst, last_level = 0, 0
    for slot in range(len(rows)):
        row = rows[slot]
        crowd[region[row]] += 1
        total[region[row]] += value[row]
        last_level = max(last_level, level[row])
        if violation[row] > violation[rows[worst]]:
            worst = slot
    if violation[rows[worst]] > 0.0:
        return worst
    # Look in the last level first; if all of it is alone in its regions, look everywhere.
    for lowest in (last_level, 0):
        best = (0, 0.0, 0, 0.0)
        for slot in range(len(rows)):
            row = rows[slot]
            if crowd[region[row]] > 1 and level[row] >= lowest:
                claim = (crowd[region[row]], total[region[row]], level[row], value[row])
                if claim > best:
                    worst, best = slot, claim
        if best[0]:
            break
    return worst
