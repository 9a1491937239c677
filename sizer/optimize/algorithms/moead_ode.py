"""MOEA/D-oDE: Zheng et al., MOEA/D with optimal differential evolution schemes."""

import numpy as np

from sizer.optimize.algorithms.decomposition import Decomposition, DecompositionOptions
from sizer.optimize.algorithms.moead import LATTICE_POPULATIONS
from sizer.optimize.arrays import Floats, Ints
from sizer.optimize.operators import binomial
from sizer.optimize.options import Positive, Probability
from sizer.optimize.points import Points

# DE/best/1 at each scale factor, then DE/best/2 at each.
_TRIALS = 4
_LARGEST_RANDOM_FACTOR = 0.5


class OdeOptions(DecompositionOptions):
    external: bool = True
    small_factor: Positive = 0.3
    large_factor: Positive = 0.5
    crossover_rate: Probability = 1.0


class MoeadOde(Decomposition):
    """Evaluates four DE trials for a subproblem; the one that serves it best is the child."""

    Options = OdeOptions
    options: OdeOptions
    _populations = LATTICE_POPULATIONS

    def _setup(self) -> None:
        super()._setup()
        # Trials that wait for the rest of their four, when a batch ends among them.
        self._held = Points.none(self.space)

    def _schedule(self) -> Ints:
        return super()._schedule().repeat(_TRIALS)

    def _vary(self, parents: Floats) -> Floats:
        options, rng = self.options, self._rng
        trial = (len(self._held) + np.arange(len(parents))[:, None]) % _TRIALS
        factor = np.where(trial % 2, options.large_factor, options.small_factor)
        random_factor = (trial >= 2) * _LARGEST_RANDOM_FACTOR * rng.random(trial.shape)
        best = self._pop.x[self._subproblems.ranked_neighbours(self._pop, self._own, 0)]
        a, b, c, d = self._mates(4)
        mutants = best + random_factor * (a - b) + factor * (c - d)
        return binomial(rng, parents, mutants, options.crossover_rate)

    def _accept(self, children: Points) -> None:
        self._observe(children)
        trials = self._held + children
        rows = np.arange(len(trials) // _TRIALS * _TRIALS)
        fourth = rows[_TRIALS - 1 :: _TRIALS] - len(self._held)
        own, local = self._own[fourth], self._local[fourth]
        self._held = trials[len(rows) :]
        if len(rows):
            values = self._subproblems.values(trials, rows, own.repeat(_TRIALS))
            chosen = trials[rows[::_TRIALS] + values.reshape(-1, _TRIALS).argmin(axis=1)]
            self._keep(chosen)
            self._replace(chosen, own, local)
