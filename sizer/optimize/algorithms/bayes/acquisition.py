"""Acquisition functions: how promising a design is. Merits are logarithms; larger is better."""

import numpy as np

from sizer.optimize.algorithms.bayes.cube import squared_distances
from sizer.optimize.algorithms.bayes.improvement import Lead, Volume
from sizer.optimize.algorithms.bayes.models import Models
from sizer.optimize.arrays import Floats

_PROBIT = 1.7  # with this slope, the logistic curve is within 0.01 of the normal distribution
_OPTIMISM = 0.25  # standard deviations by which an objective is taken to beat its prediction
_CAUTION = 4.0  # the power of the chance to be feasible, against a gain to the front
_YOUNG_FRONT = 25  # feasible designs
_SPREADING_SHARE = 0.05  # of the batches, once the front is older
_TIE = 1e-6
_RAYS = 2048
_WIDEST_MARGIN = 0.5  # extents of the front
_FARTHEST = 4.0  # extents of the front


class Feasibility:
    """The chance that a design meets every constraint: the aim while none does."""

    def __init__(self, models: Models) -> None:
        self._models = models
        self._chosen: list[tuple[Floats, float]] = []

    def merit(self, x: Floats) -> Floats:
        merit = self._worth(x - self._models.centre)
        for chosen, reach in self._chosen:
            merit += 3 * np.log(1e-12 - np.expm1(-((x - chosen) ** 2).sum(axis=1) / reach))
        return merit

    def expect(self, x: Floats) -> None:
        """Counts on a design that is chosen but not yet evaluated: its like is now worth less."""
        gap = squared_distances(x[None] - self._models.centre, self._models.x).min()
        self._chosen.append((x, gap / 2 + 1e-18))

    def _worth(self, x: Floats) -> Floats:
        return _log_chance(self._models, x)


class Improvement(Feasibility):
    """The expected improvement on the best value of one objective, if the design is feasible."""

    def __init__(self, models: Models, best: float) -> None:
        super().__init__(models)
        self._best = best

    def _worth(self, x: Floats) -> Floats:
        worth, model = super()._worth(x), self._models.objectives[0]
        if model:
            mean, deviation = model.predict(x)
            z = _PROBIT * (model.scaled(self._best) - mean) / deviation
            worth += np.where(z < -20, z, np.log(np.logaddexp(0, z.clip(-20)))) + np.log(deviation)
        return worth


class FrontGain:
    """What a design adds to a front of several objectives, if it is feasible."""

    def __init__(
        self,
        models: Models,
        front: Floats,
        feasible: Floats,
        extent: Floats,
        rng: np.random.Generator,
    ) -> None:
        self._models, self._extent = models, extent
        # A young front is measured from farther away, which values its ends more and so spreads it.
        margin = np.clip(35 / len(feasible) - 0.15, 0, _WIDEST_MARGIN)
        # A best value that several designs share is a floor, such as zero or `enough`.
        best = feasible.min(axis=0)
        self._floor = np.where((feasible <= best + _TIE * extent).sum(axis=0) > 2, best, -np.inf)
        self._worst = front.max(axis=0)
        self._origin = self._worst + margin * extent
        scaled = (front - self._origin) / extent
        spreads = len(feasible) < _YOUNG_FRONT or rng.random() < _SPREADING_SHARE
        self._gain = Lead(scaled) if spreads else Volume(scaled, rng, _RAYS)
        self._last: tuple[Floats, Floats, Floats] = np.empty(0), np.empty(0), np.empty(0)

    def merit(self, x: Floats) -> Floats:
        if not np.array_equal(x, self._last[0]):  # a batch is chosen from the same rows in turn
            chance = _log_chance(self._models, x - self._models.centre)
            self._last = x.copy(), self._objectives(x), chance
        _, f, chance = self._last
        return self._gain.worth(f) + _CAUTION * chance

    def expect(self, x: Floats) -> None:
        """Counts a chosen design, one of those last rated, as on the front."""
        rated, f, _ = self._last
        self._gain.add(f[(rated == x).all(axis=1)])

    def _objectives(self, x: Floats) -> Floats:
        f = np.tile(self._worst, (len(x), 1))
        for column, model in enumerate(self._models.objectives):
            if model:
                mean, deviation = model.predict(x - self._models.centre)
                f[:, column] = model.unscaled(mean - _OPTIMISM * deviation)
        f = np.maximum(f, self._floor)
        return np.asarray(((f - self._origin) / self._extent).clip(-_FARTHEST, _FARTHEST))


def _log_chance(models: Models, x: Floats) -> Floats:
    chance = np.zeros(len(x))
    for model, limit in zip(models.constraints, models.limits, strict=True):
        mean, deviation = model.predict(x)
        chance -= np.logaddexp(0, _PROBIT * (mean - limit) / deviation)
    return chance
