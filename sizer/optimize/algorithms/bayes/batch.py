"""Choosing one batch. Designs are in the unit cube here."""

from collections.abc import Callable

import numpy as np

from sizer.optimize.algorithms.bayes.acquisition import Feasibility, FrontGain, Improvement
from sizer.optimize.algorithms.bayes.cube import Cube, squared_distances
from sizer.optimize.algorithms.bayes.models import Kernels, Models
from sizer.optimize.algorithms.bayes.searches import Descent, evolve
from sizer.optimize.arrays import Floats, Ints
from sizer.optimize.points import Points
from sizer.optimize.selection.dominance import leading_levels

_FEWEST_PARENTS, _FEWEST_DONORS, _FEWEST_SEARCHES = 12, 30, 12
_GENERATIONS = 12  # of differential evolution
# A front gets more, and fewer as it fills: then blends of neighbours are nearly right already.
_FRONT_SIZES, _FRONT_GENERATIONS = (200, 700), (20, 5)
_SAMPLES = 150  # designs that are rated once, for the best to start searches
_NEIGHBOURS = 8
_NEAR = 0.2  # the usual radius of a trust region
# A batch for one objective has safe designs, which move the best, and bold ones, which teach.
_CAUTIONS = (0.9, 0.5, 0.1, -0.3)
# The designs that the models learn from. A fit costs their cube.
_TRAINING_FOR_A_POINT, _TRAINING_FOR_A_FRONT, _MOST_TRAINING = 80, 140, 200


class BatchSearch:
    """Improves on the best designs of `region`, with models that learn from all of `known`.

    `new_rows(x, chosen)` gives the rows of `x` that are neither tried nor among `chosen`.
    """

    def __init__(
        self,
        rng: np.random.Generator,
        cube: Cube,
        kernels: Kernels,
        known: Points,
        region: Points,
        new_rows: Callable[[Floats, Floats], Ints],
        count: int,
    ) -> None:
        self._rng, self._cube, self._new_rows, self._count = rng, cube, new_rows, count
        level = leading_levels(region, _FEWEST_DONORS)
        ranked = np.argsort(level, kind="stable")[: np.isfinite(region.violation).sum()]
        self._ranked, leaders = region[ranked], int((level == 0).sum())
        self._elite = self._ranked[: max(_FEWEST_PARENTS, leaders)]
        self._donors = self._ranked.x[: max(_FEWEST_DONORS, leaders)]
        self._front = self._elite.f[: leaders if self._elite.feasible[0] else 0]
        self._wants_front = len(self._front) > 0 and known.f.shape[1] > 1
        self._parents = self._pick_parents(max(_FEWEST_SEARCHES, count * 3 // 2))
        self._models = Models(kernels, self._nearest(known), rng, has_front=len(self._front) > 0)
        self._chosen = known.x[:0]
        self.runners_up = known.x[:0]  # a head start for the next batch

    def choose(self, runners_up: Floats, *, stays_near: bool) -> Floats:
        """The designs: fewer than `count` if the models lead only to some that are tried."""
        if self._wants_front:
            self._extend_front(runners_up)
        elif len(self._front):
            self._descend()
        else:
            self._meet_limits(runners_up, stays_near)
        return self._chosen

    def _meet_limits(self, runners_up: Floats, stays_near: bool) -> None:
        """Half of the batch is near the best designs, and half is wherever the models point."""
        aim, parents = Feasibility(self._models), self._parents
        if stays_near:
            self._take(aim, self._evolve(aim, parents, _NEAR), self._count)
            return
        anywhere = np.vstack((runners_up, self._rng.random((_SAMPLES, parents.shape[1]))))
        starts = np.vstack((parents, self._best(aim, anywhere, len(parents) // 2)))
        radius = np.ones(len(starts))
        radius[: len(parents) : 2] = _NEAR
        found = self._evolve(aim, starts, radius[:, None])
        self._take(aim, found[radius < 1], self._count // 2)
        self._take(aim, found, self._count)

    def _descend(self) -> None:
        rng, best = self._rng, self._elite.x[: min(4, self._elite.feasible.sum())]
        aim = Improvement(self._models, self._front[0, 0])
        if objective := self._models.objectives[0]:
            descent = Descent(self._models, objective, self._cube)
            first = rng.integers(len(_CAUTIONS)) if self._count < len(_CAUTIONS) else 0
            for turn in range(first, first + self._count):
                x = best[rng.integers(len(best)) if turn % 2 else 0]
                # Regions of random shapes keep the designs apart, so that the models learn slopes.
                radius = _NEAR * np.exp((rng.normal() + rng.normal(size=len(x))) / 2)
                found = descent.best_near(x, radius, _CAUTIONS[turn % len(_CAUTIONS)])[None]
                if len(self._new_rows(found, self._chosen)):
                    self._add(aim, found[0])
        if len(self._chosen) < self._count:
            self._take(aim, self._evolve(aim, self._parents, _NEAR), self._count)

    def _extend_front(self, runners_up: Floats) -> None:
        extent = np.ptp(self._front if len(self._front) > _NEIGHBOURS else self._elite.f, axis=0)
        extent[extent == 0] = 1.0
        feasible, starts = self._ranked.f[self._ranked.feasible], self._parents
        aim = FrontGain(self._models, self._front, feasible, extent, self._rng)
        offered = np.vstack((runners_up, self._blends(extent)))
        best = self._best(aim, offered, len(starts) * 2 // 3)
        starts = np.vstack((best, starts[len(best) :]))
        self._take(aim, self._evolve(aim, starts, 1.0), self._count)

    def _blends(self, extent: Floats) -> Floats:
        """Designs on the lines through neighbours on the front, where its gaps are filled."""
        rng, elite = self._rng, self._elite
        own = rng.integers(len(elite), size=_SAMPLES)
        nearest = np.argsort(squared_distances(elite.f[own] / extent, elite.f / extent), axis=1)
        places = rng.integers(1, _NEIGHBOURS + 1, _SAMPLES).clip(max=len(elite) - 1)
        steps = elite.x[nearest[np.arange(_SAMPLES), places]] - elite.x[own]
        return np.asarray(elite.x[own] + rng.uniform(-0.7, 0.7, (_SAMPLES, 1)) * steps)

    def _pick_parents(self, count: int) -> Floats:
        rng, x = self._rng, self._elite.x
        parents = x[rng.integers(len(x), size=count)]
        if not self._wants_front:
            parents[0] = x[0]
        if not len(self._front):
            # Each missed limit is an objective: the least total miss may be a dead end.
            misses = np.maximum(self._ranked.g, 0)
            weights = rng.exponential(size=(count // 2, misses.shape[1])) ** 2
            parents[-len(weights) :] = self._ranked.x[(weights @ misses.T).argmin(axis=1)]
        return parents

    def _nearest(self, known: Points) -> Points:
        size = _TRAINING_FOR_A_FRONT if self._wants_front else _TRAINING_FOR_A_POINT
        size = min(max(size, 6 * known.x.shape[1]) + 4 * (self._count - 4), _MOST_TRAINING)
        distance = squared_distances(self._parents, known.x).min(axis=0)
        # The newest designs show where the models were wrong, however far away they lie.
        distance[-min(2 * self._count, size // 4) :] = 1e-9
        return known[np.argsort(distance, kind="stable")[:size]]

    def _best(self, aim: Feasibility | FrontGain, x: Floats, count: int) -> Floats:
        x = self._cube.snap(x)
        return x[np.argsort(-aim.merit(x), kind="stable")[:count]]

    def _evolve(self, aim: Feasibility | FrontGain, x: Floats, radius: Floats | float) -> Floats:
        generations = _GENERATIONS
        if self._wants_front:
            generations = round(np.interp(len(self._front), _FRONT_SIZES, _FRONT_GENERATIONS))
        return evolve(self._rng, self._cube, x, radius, self._donors, aim.merit, generations)

    def _take(self, aim: Feasibility | FrontGain, x: Floats, count: int) -> None:
        """Adds the best new rows of `x` in turn, until `count` designs are chosen."""
        x = x[self._new_rows(x, self._chosen)]
        is_left = np.ones(len(x), dtype=bool)
        while is_left.any() and len(self._chosen) < count:
            row = np.flatnonzero(is_left)[aim.merit(x)[is_left].argmax()]
            is_left[row] = False
            self._add(aim, x[row])
        self.runners_up = x[is_left]

    def _add(self, aim: Feasibility | FrontGain, x: Floats) -> None:
        aim.expect(x)
        self._chosen = np.vstack((self._chosen, x))
