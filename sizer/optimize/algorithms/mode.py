"""MODE and MODE-II: Huang et al.'s differential evolution with an external archive."""

import numpy as np
from scipy.spatial.distance import cdist

from sizer.optimize.algorithms.archived import Archived, ArchiveOptions
from sizer.optimize.arrays import Bools, Floats, Ints
from sizer.optimize.operators import binomial, finish, pick_others
from sizer.optimize.options import Count, Positive, Probability, VariationOptions
from sizer.optimize.points import Points
from sizer.optimize.selection.crowding import (
    crowding_among,
    crowding_distance,
    thin_by_neighbours,
    unit_scale,
)
from sizer.optimize.selection.dominance import no_worse


class ModeOptions(ArchiveOptions, VariationOptions):
    scale_factor: Positive = 0.3
    crossover_rate: Probability = 0.3
    mutation_rate: Probability | None = 0.0


class HarmonicOptions(ModeOptions):
    nearest: Count = 3  # k


class Mode(Archived):
    """DE/best/2 with a random archive member as the best; crowding distance settles ties."""

    Options = ModeOptions
    options: ModeOptions

    def _propose(self, count: int) -> Floats:
        options, rng = self.options, self._rng
        self._own = self._next_members(count)
        parents = self._pop.x[self._own]
        best = self._archive.x[rng.integers(len(self._archive), size=count)]
        a, b, c, d = self._pop.x[pick_others(rng, self._own, 4, self._size)]
        mutants = best + options.scale_factor * (a - b + c - d)
        children = binomial(rng, parents, mutants, options.crossover_rate)
        return finish(rng, self.space, options, children, parents)

    def _accept(self, children: Points) -> None:
        parents = self._pop[self._own[: len(children)]]
        wins, loses = no_worse(children, parents), no_worse(parents, children)
        entered = self._admit(children[~loses])
        tied = np.flatnonzero(~loses)[entered & ~wins[~loses]]
        if len(tied):
            room = self._room(np.concatenate((children.f[tied], parents.f[tied])))
            wins[tied] = room[: len(tied)] > room[len(tied) :]
        self._succeed(self._pop, children, wins)
        self._truncate()

    def _room(self, f: Floats) -> Floats:
        """How far each row is from the other members of the archive."""
        return crowding_among(f, self._archive.f)

    def _thin(self, f: Floats, keep: int) -> Bools | Ints:
        room = crowding_distance(f, np.zeros(len(f), dtype=np.int64))
        return np.argsort(-room, kind="stable")[:keep]


class ModeII(Mode):
    """Measures crowding by the harmonic mean of the distances to the nearest neighbours."""

    Options = HarmonicOptions
    options: HarmonicOptions

    def _room(self, f: Floats) -> Floats:
        scale = self._scale(self._archive.f)
        distances = cdist(f * scale, self._archive.f * scale)
        distances[distances == 0] = np.inf  # a member is not its own neighbour
        nearest = np.sort(distances, axis=1)[:, : self.options.nearest]
        return np.asarray(1 / (1 / nearest).sum(axis=1).clip(min=1e-300))

    def _thin(self, f: Floats, keep: int) -> Bools:
        return thin_by_neighbours(f * self._scale(f), keep, self.options.nearest, harmonic=True)

    def _scale(self, f: Floats) -> Floats | float:
        return unit_scale(f) if self.options.normalize else 1.0
