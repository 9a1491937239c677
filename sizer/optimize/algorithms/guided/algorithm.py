"""`guided`: differential evolution on models chooses the designs. See docs/search.md.

Stored runs name this algorithm and resume step for step, so what it asks for must never change.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sizer.optimize.algorithms.guided.models import SharedKernelModel, targets
from sizer.optimize.algorithms.surrogate.base import Surrogate
from sizer.optimize.algorithms.surrogate.cube import squared_distances
from sizer.optimize.algorithms.surrogate.improvement import Lead, Volume
from sizer.optimize.arrays import Floats, Ints
from sizer.optimize.options import Options
from sizer.optimize.points import Points
from sizer.optimize.selection.dominance import leaders, levels
from sizer.optimize.space import Space

_BATCH = 16  # also the most designs that one fit of the models chooses
_SUBPROBLEMS_A_DESIGN = 3
_FEWEST_SUBPROBLEMS = 12
_FEWEST_PARENTS = 30


class Guided(Surrogate):
    """`population` is the size of the first, space-filling batch."""

    options: Options

    def __init__(
        self, space: Space, options: Any, *, seed: int, evaluations: int, start: ArrayLike | None
    ) -> None:
        batch = options.batch or options.population or _BATCH
        sizes = {"batch": batch, "population": options.population or max(batch, 3 * _BATCH)}
        options = options.model_copy(update=sizes)
        super().__init__(space, options, seed=seed, evaluations=evaluations, start=start)

    @classmethod
    def circuit_options(cls, n_obj: int, evaluations: int) -> dict[str, Any]:
        return {"batch": _BATCH}

    def _propose(self, count: int) -> Floats:
        x = self._known.x[:0]
        if np.isfinite(self._known.violation).sum() > 2:
            expected = np.empty((0, self.space.n_obj))
            for done in range(0, count, _BATCH):
                more, f = self._round(x, expected, min(_BATCH, count - done))
                x, expected = np.vstack((x, more)), np.vstack((expected, f))
        return self._tried.filled(self._rng, x, count)

    def _round(self, pending: Floats, expected: Floats, count: int) -> tuple[Floats, Floats]:
        """New designs and their expected objectives, given those of the batch so far."""
        known, cube = self._known, self._cube
        unit, level = cube.to_unit(known.x), levels(known)
        size = min(max(_FEWEST_PARENTS, (level == 0).sum()), np.isfinite(known.violation).sum())
        elite = np.argsort(level, kind="stable")[:size]
        subproblems = max(_SUBPROBLEMS_A_DESIGN * count, _FEWEST_SUBPROBLEMS)
        parents = self._rng.choice(elite, subproblems)
        acquisition = Acquisition(replace(known, x=unit), elite, parents, self._rng)
        acquisition.expect(expected)
        found = evolve(self._rng, unit[parents], unit[elite], acquisition.merit)
        x = cube.to_space(found)
        x = x[self._tried.new_rows(x, pending)]
        rows, f = acquisition.choose(cube.to_unit(x), count)
        return x[rows], f


_TRAINING = 300  # designs; the fit costs their cube
_YOUNG_FRONT = 100  # designs
_SPREADING_SHARE = 0.15  # of the rounds, once the front is older
_CAUTION = 3.0  # the power of the chance to be feasible


class Acquisition:
    """Rates designs in the unit cube by their gain to the front and chance to be feasible."""

    def __init__(self, known: Points, elite: Ints, parents: Ints, rng: np.random.Generator) -> None:
        extent = np.ptp(known.f[elite], axis=0)
        self._extent = np.where(extent > 0, extent, 1.0)
        best = known[leaders(known)]
        self._origin = best.f.max(axis=0)
        front = self._scaled(best.f[best.feasible])
        self._gain: Lead | Volume | None = None
        if len(front) >= _YOUNG_FRONT and rng.random() > _SPREADING_SHARE:
            self._gain = Volume(front, rng)
        elif len(front):
            self._gain = Lead(front)
        distance = squared_distances(known.x[parents], known.x).min(axis=0)
        near = known[np.argsort(distance, kind="stable")[:_TRAINING]]
        self._model = SharedKernelModel(
            near.x, targets(self._scaled(near.f), near.g, has_front=len(front) > 0)
        )

    def expect(self, f: Floats) -> None:
        """Count on these objectives, of designs that are chosen but not yet evaluated."""
        if self._gain and len(f):
            self._gain.add(self._scaled(f))

    def merit(self, x: Floats) -> Floats:
        """Larger is better. While nothing is feasible, only the constraints count."""
        f, chance, violation = self._predict(x)
        return self._gain.worth(f) + chance if self._gain else -violation

    def choose(self, x: Floats, count: int) -> tuple[Ints, Floats]:
        """The best rows and their expected objectives. Each counts as on the front for the next."""
        f, chance, violation = self._predict(x)
        rows = np.argsort(violation, kind="stable")[:count]
        if self._gain:
            for turn in range(len(rows)):
                rows[turn] = row = np.argmax(self._gain.worth(f) + chance)
                self._gain.add(f[row, None])
                chance[row] = -np.inf
        return rows, f[rows] * self._extent + self._origin

    def _scaled(self, f: Floats) -> Floats:
        return np.asarray((f - self._origin) / self._extent)

    def _predict(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Objectives, the log of the chance to be feasible, and a cautious violation."""
        values, errors = self._model.predict(x)
        n_obj = len(self._extent)
        g, doubt = values[:, n_obj:], errors[:, n_obj:]
        chance = -_CAUTION * np.logaddexp(0, g / doubt).sum(axis=1)
        return values[:, :n_obj], chance, np.maximum(g + doubt, 0).sum(axis=1)


_GENERATIONS = 8
_CHILDREN = 4


def evolve(
    rng: np.random.Generator, x: Floats, donors: Floats, merit: Callable[[Floats], Floats]
) -> Floats:
    """Improves each row of `x`, in the unit cube. Steps are differences of `donors` and `x`."""
    count, n_var = x.shape
    best = np.full(count, -np.inf)
    shape, rows = (_CHILDREN, count), np.arange(count)
    for _ in range(_GENERATIONS):
        pool = np.vstack((donors, x))
        first, second = rng.integers(len(pool), size=(2, *shape))
        step = (pool[first] - pool[second]) * rng.uniform(0.1, 0.7, (*shape, 1))
        step *= rng.random(step.shape) < rng.choice([0.3, 1.0], (*shape, 1))
        jump = rng.normal(size=step.shape) * 10 ** rng.uniform(-2.5, -0.7, (*shape, 1))
        children = np.clip(x + step + jump * (rng.random(step.shape) < 1 / n_var), 0, 1)
        merits = merit(children.reshape(-1, n_var)).reshape(shape)
        winner = merits.argmax(axis=0)
        is_better = merits[winner, rows] > best
        x = np.where(is_better[:, None], children[winner, rows], x)
        best = np.maximum(best, merits[winner, rows])
    return x
