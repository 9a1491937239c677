"""MOEA/D with dynamical resource allocation: Zhang, Liu and Li (CEC 2009)."""

from typing import ClassVar

import numpy as np

from sizer.optimize.algorithms.moead import Moead, MoeadOptions, Variation
from sizer.optimize.arrays import Ints
from sizer.optimize.options import Count, Probability, Repair, Several
from sizer.optimize.points import Points

_NOTABLE_GAIN = 0.001


class AllocationOptions(MoeadOptions):
    neighbours: Several | None = None
    neighbour_rate: Probability = 0.9
    tournament: Count = 10
    utility_period: Count = 50  # in rounds, each of a fifth of the population


class DraOptions(AllocationOptions):
    variation: Variation = "de"
    repair: Repair = "between"


class MoeadDra(Moead):
    """Spends its evaluations on the subproblems that have lately improved."""

    Options: ClassVar[type[AllocationOptions]] = DraOptions
    options: AllocationOptions
    _populations: ClassVar[tuple[int, ...]] = (600, 600, 1000, 1500)
    _replaced_share = 0.01

    def _setup(self) -> None:
        super()._setup()
        n_obj = self.space.n_obj
        self._round = max(self._size // 5, min(n_obj + 1, self._size))
        self._utility = np.ones(self._size)
        self._before = self._pop.copy()

    def _begin(self) -> None:
        super()._begin()
        self._before = self._pop.copy()

    def _schedule(self) -> Ints:
        """The single objectives, then winners of tournaments by utility."""
        corners = self._subproblems.directions.argmax(axis=0)[: self._round - 1]
        shape = (self._round - len(corners), self.options.tournament)
        entrants = self._rng.integers(self._size, size=shape)
        winners = entrants[np.arange(shape[0]), self._utility[entrants].argmax(axis=1)]
        return np.concatenate((corners, winners))

    def _accept(self, children: Points) -> None:
        super()._accept(children)
        if self._passed(self.options.utility_period * self._round, children):
            self._update_utility()

    def _update_utility(self) -> None:
        old, new = self._own_values(self._before), self._own_values(self._pop)
        gain = np.ones(self._size)  # where the old point had failed
        known = np.isfinite(old) & np.isfinite(new)
        gain[known] = 1 - new[known].clip(max=old[known]) / old[known].clip(min=1e-100)
        gain[old <= 0] = 0.0
        decayed = (0.95 + 0.05 * gain / _NOTABLE_GAIN) * self._utility
        self._utility = np.where(gain > _NOTABLE_GAIN, 1.0, decayed)
        self._before = self._pop.copy()
