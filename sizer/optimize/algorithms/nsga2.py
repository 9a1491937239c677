"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002), with SBX or with differential evolution."""

import numpy as np

from sizer.optimize.algorithm import Algorithm
from sizer.optimize.algorithms.mode_d import RandOneOptions, propose_rand_one
from sizer.optimize.arrays import Floats, Ints
from sizer.optimize.operators import finish, simulated_binary
from sizer.optimize.options import NonNegative, Probability, VariationOptions
from sizer.optimize.points import Points
from sizer.optimize.selection.crowding import crowding_distance
from sizer.optimize.selection.dominance import levels


class Nsga2Options(VariationOptions):
    crossover_rate: Probability = 0.9
    crossover_index: NonNegative = 20.0


class _Sorted(Algorithm):
    """Keeps the best of parents and children, in order: by level, then by crowding distance."""

    def _begin(self) -> None:
        self._accept(Points.none(self.space))

    def _accept(self, children: Points) -> None:
        everybody = children + self._pop  # in a tie the child stays, so that plateaus are crossed
        level = levels(everybody)
        candidates = np.flatnonzero(level <= np.partition(level, self._size - 1)[self._size - 1])
        level, feasible = level[candidates], everybody.feasible[candidates]
        room = np.zeros(len(candidates))
        if feasible.any():
            room[feasible] = crowding_distance(everybody.f[candidates[feasible]], level[feasible])
        self._pop = everybody[candidates[np.lexsort((-room, level))[: self._size]]]

    def _tournaments(self, count: int) -> Ints:
        """Binary tournaments that every member enters equally often. The earlier row is better."""
        return np.asarray(self._next_members(2 * count).reshape(2, count).min(axis=0))


class Nsga2(_Sorted):
    Options = Nsga2Options
    options: Nsga2Options

    def _propose(self, count: int) -> Floats:
        options = self.options
        first, second = (self._pop.x.take(self._tournaments(count), axis=0) for _ in range(2))
        children = simulated_binary(
            self._rng, self.space, first, second, options.crossover_rate, options.crossover_index
        )
        return finish(self._rng, self.space, options, children, first)


class Nsga2De(_Sorted):
    """Each member in turn is the target of Li and Zhang's DE operator."""

    Options = RandOneOptions
    options: RandOneOptions

    def _propose(self, count: int) -> Floats:
        own = self._next_members(count)
        return propose_rand_one(self._rng, self.space, self.options, self._pop.x, own)
