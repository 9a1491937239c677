"""GDE3, the third generalised differential evolution: Kukkonen and Lampinen (2005)."""

import numpy as np

from sizer.optimize.algorithm import Algorithm
from sizer.optimize.algorithms.mode_d import RandOneOptions, propose_rand_one
from sizer.optimize.arrays import Floats, Ints
from sizer.optimize.points import Points
from sizer.optimize.selection.crowding import thin_by_crowding
from sizer.optimize.selection.dominance import levels, no_worse


class Gde3(Algorithm):
    """A child first meets its own parent. If neither wins both stay, and sorting makes room."""

    Options = RandOneOptions
    options: RandOneOptions

    def _setup(self) -> None:
        self._own: Ints = np.empty(0, dtype=np.int64)

    def _propose(self, count: int) -> Floats:
        self._own = self._next_members(count)
        return propose_rand_one(self._rng, self.space, self.options, self._pop.x, self._own)

    def _accept(self, children: Points) -> None:
        own = self._own[: len(children)]
        parents = self._pop[own]
        wins = no_worse(children, parents)
        stays = np.concatenate((np.ones(self._size, np.bool_), wins | ~no_worse(parents, children)))
        stays[own[wins]] = False
        pool = (self._pop + children)[stays]
        self._pop = pool[self._survivors(pool)] if len(pool) > self._size else pool

    def _survivors(self, pool: Points) -> Ints:
        level = levels(pool)
        last = np.partition(level, self._size - 1)[self._size - 1]
        safe, contested = np.flatnonzero(level < last), np.flatnonzero(level == last)
        places = self._size - len(safe)
        if pool.feasible[contested[0]]:
            contested = contested[thin_by_crowding(pool.f[contested], places)]
        return np.sort(np.concatenate((safe, contested[:places])))
