"""What a design is worth simulating for: its gain to the front, and its chance to be feasible."""

import numpy as np

from sizer.optimize.algorithms.guided.gaussian_process import Model
from sizer.optimize.algorithms.guided.training_data import targets
from sizer.optimize.algorithms.surrogate.distances import squared_distances
from sizer.optimize.algorithms.surrogate.improvement import Lead, Volume
from sizer.optimize.arrays import Floats, Ints
from sizer.optimize.points import Points
from sizer.optimize.selection.dominance import leaders

_TRAINING = 300  # designs; the fit costs their cube
_YOUNG_FRONT = 100  # designs
_SPREADING_SHARE = 0.15  # of the rounds, once the front is older
_CAUTION = 3.0  # the power of the chance to be feasible


class Acquisition:
    """Local models around `parents`. All designs are in the unit cube."""

    def __init__(self, known: Points, elite: Ints, parents: Ints, rng: np.random.Generator) -> None:
        extent = np.ptp(known.f[elite], axis=0)
        self._extent = np.where(extent > 0, extent, 1.0)
        best = known[leaders(known)]
        self._origin = best.f.max(axis=0)
        front = self._scaled(best.f[best.feasible])
        self._gauge: Lead | Volume | None = None
        if len(front) >= _YOUNG_FRONT and rng.random() > _SPREADING_SHARE:
            self._gauge = Volume(front, rng)
        elif len(front):
            self._gauge = Lead(front)
        distance = squared_distances(known.x[parents], known.x).min(axis=0)
        near = known[np.argsort(distance, kind="stable")[:_TRAINING]]
        self._model = Model(near.x, targets(self._scaled(near.f), near.g, has_front=len(front) > 0))

    def expect(self, f: Floats) -> None:
        """Count on these objectives, of designs that are chosen but not yet evaluated."""
        if self._gauge and len(f):
            self._gauge.add(self._scaled(f))

    def merit(self, x: Floats) -> Floats:
        """Larger is better. While nothing is feasible, only the constraints count."""
        f, chance, violation = self._judge(x)
        return self._gauge.worth(f) + chance if self._gauge else -violation

    def choose(self, x: Floats, count: int) -> tuple[Ints, Floats]:
        """The best rows and their expected objectives. Each counts as on the front for the next."""
        f, chance, violation = self._judge(x)
        rows = np.argsort(violation, kind="stable")[:count]
        if self._gauge:
            for turn in range(len(rows)):
                rows[turn] = row = np.argmax(self._gauge.worth(f) + chance)
                self._gauge.add(f[row, None])
                chance[row] = -np.inf
        return rows, f[rows] * self._extent + self._origin

    def _scaled(self, f: Floats) -> Floats:
        return np.asarray((f - self._origin) / self._extent)

    def _judge(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Objectives, the log of the chance to be feasible, and a cautious violation."""
        values, errors = self._model.predict(x)
        n_obj = len(self._extent)
        g, doubt = values[:, n_obj:], errors[:, n_obj:]
        chance = -_CAUTION * np.logaddexp(0, g / doubt).sum(axis=1)
        return values[:, :n_obj], chance, np.maximum(g + doubt, 0).sum(axis=1)
