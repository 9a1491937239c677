"""MOEA/D with adaptive weight adjustment: Qi, Ma, Liu, Jiao, Sun and Wu (2014)."""

import numpy as np
from scipy.spatial import KDTree

from sizer.optimize.algorithms.moead import LATTICE_POPULATIONS
from sizer.optimize.algorithms.moead_dra import AllocationOptions, MoeadDra
from sizer.optimize.arrays import Floats, Ints
from sizer.optimize.options import Count, Positive, Probability
from sizer.optimize.points import Points
from sizer.optimize.selection.crowding import thin_by_neighbours
from sizer.optimize.selection.dominance import feasible_front


class AwaOptions(AllocationOptions):
    invert_weights: bool = True
    adjust_after: Probability = 0.8  # share of the evaluations
    adjust_period: Count = 100  # in rounds, each of a fifth of the population
    adjust_share: Probability = 0.05  # of the subproblems
    elite_share: Positive = 1.5  # the elite's size, in populations


class MoeadAwa(MoeadDra):
    """Late in a run, moves subproblems from crowded parts of the front to sparse ones.

    A point's room is the product of its distances to its `n_obj` nearest neighbours.
    """

    Options = AwaOptions
    options: AwaOptions
    _populations = LATTICE_POPULATIONS

    def _setup(self) -> None:
        super()._setup()
        self._elite = Points.none(self.space)

    def _accept(self, children: Points) -> None:
        super()._accept(children)
        options = self.options
        if self._told < options.adjust_after * self._horizon or not self._pop.feasible.all():
            return
        self._elite += children
        if self._passed(options.adjust_period * self._round, children):
            self._sift(self._elite + self._pop)
            self._adjust(min(int(np.ceil(options.adjust_share * self._size)), self._size - 1))
        elif self._passed(self._size, children):
            self._sift(self._elite)

    def _sift(self, pool: Points) -> None:
        pool = pool[feasible_front(pool)]
        self._elite = pool[self._roomiest(pool, round(self.options.elite_share * self._size))]

    def _roomiest(self, points: Points, keep: int) -> Ints:
        f = self._subproblems.offsets(points.f)
        return np.flatnonzero(thin_by_neighbours(f, max(keep, 1), f.shape[1], harmonic=False))

    def _adjust(self, count: int) -> None:
        subproblems = self._subproblems
        kept = self._roomiest(self._pop, self._size - count)
        freed = np.setdiff1d(np.arange(self._size), kept)
        elite = subproblems.offsets(self._elite.f)
        added = _sparsest(elite, subproblems.offsets(self._pop.f[kept]), count)
        self._pop[freed] = self._before[freed] = self._elite[added]
        self._utility[freed] = 1.0
        subproblems.aim(freed, elite[added])


def _sparsest(candidates: Floats, members: Floats, count: int) -> Ints:
    """`count` candidates, each the one with most room among the members and those before it."""
    nearest = min(members.shape[1], len(members))
    gaps = np.reshape(KDTree(members).query(candidates, nearest)[0], (-1, nearest))
    picked = np.empty(count, dtype=np.int64)
    for turn in range(count):
        picked[turn] = gaps.prod(axis=1).argmax()
        to_new = np.linalg.norm(candidates - candidates[picked[turn]], axis=1)
        gaps[:, -1] = np.minimum(gaps[:, -1], to_new)
        gaps.sort(axis=1)
    return picked
