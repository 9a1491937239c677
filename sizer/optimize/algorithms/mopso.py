"""MOPSO, the multi-objective particle swarm of Coello Coello, Pulido and Lechuga (2004)."""

import numpy as np

from sizer.optimize.algorithms.archived import Archived, ArchiveOptions
from sizer.optimize.arrays import Floats, Ints
from sizer.optimize.operators import one_variable_each
from sizer.optimize.options import Count, NonNegative, Positive
from sizer.optimize.points import Points
from sizer.optimize.selection.crowding import grid_cells, thin_by_grid
from sizer.optimize.selection.dominance import no_worse


class MopsoOptions(ArchiveOptions):
    divisions: Count = 30  # of each objective, for the grid
    inertia: NonNegative = 0.4
    mutation_decay: Positive = 10.0  # the paper's 5 / mutation rate


class Mopso(Archived):
    """Particles fly toward their own best point, and toward a leader from a sparse grid cell."""

    Options = MopsoOptions
    options: MopsoOptions

    def _setup(self) -> None:
        super()._setup()
        self._memory = self._pop.copy()
        self._velocity = np.zeros_like(self._pop.x)
        self._asked_velocity = self._velocity[:0]

    def _begin(self) -> None:
        super()._begin()
        self._memory = self._pop.copy()

    def _propose(self, count: int) -> Floats:
        self._own = own = self._next_members(count)
        x = self._pop.x[own]
        to_memory, to_leader = self._rng.random((2, count, 1))
        velocity = self.options.inertia * self._velocity[own]
        velocity += to_memory * (self._memory.x[own] - x) + to_leader * (self._leaders(count) - x)
        flown = x + velocity
        x = flown.clip(self.space.lower, self.space.upper)
        self._asked_velocity = np.where(x == flown, velocity, -velocity)
        return self._mutated(x)

    def _leaders(self, count: int) -> Floats:
        """A cell by roulette, in inverse proportion to its crowd; then any of its members."""
        odds = np.cumsum(1.0 / grid_cells(self._archive.f, self.options.divisions)[1] ** 2)
        return np.asarray(self._archive.x[odds.searchsorted(odds[-1] * self._rng.random(count))])

    def _mutated(self, x: Floats) -> Floats:
        """Redraws one variable nearby. The chance and the reach fall to 0 at the horizon."""
        strength = max(1 - self._told / self._horizon, 0.0) ** self.options.mutation_decay
        rows, columns = one_variable_each(self._rng, x)
        chosen = self._rng.random(len(x)) < strength
        rows, columns = rows[chosen], columns[chosen]
        lower, upper = self.space.lower[columns], self.space.upper[columns]
        reach = strength * (upper - lower)
        low = np.maximum(x[rows, columns] - reach, lower)
        high = np.minimum(x[rows, columns] + reach, upper)
        x[rows, columns] = np.minimum(low + self._rng.random(len(rows)) * (high - low), upper)
        return x

    def _accept(self, children: Points) -> None:
        own = self._own[: len(children)]
        memory = self._memory[own]
        by_lot = ~no_worse(memory, children) & (self._rng.random(len(children)) < 0.5)
        self._succeed(self._memory, children, no_worse(children, memory) | by_lot)
        self._pop[own] = children
        self._velocity[own] = self._asked_velocity[: len(children)]
        self._admit(children)
        self._truncate()

    def _thin(self, f: Floats, keep: int) -> Ints:
        return thin_by_grid(self._rng, f, keep, self.options.divisions)
