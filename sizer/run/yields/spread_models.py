"""The forecast's models of a spread over dies: how wide it is, and how long its tail."""

import math

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.spatial.distance import cdist
from scipy.special import ndtr, ndtri

from sizer.circuit.model.records import Floats

_SLOPE = 1.5  # the usual change over a variable's whole range
_DEPARTURES = (0.1, 0.4, 1.5)  # from the plane; each output takes the likeliest
_LENGTH = 0.35  # of a departure, in ranges of one variable, times the root of their number
_ROUGHNESS = 0.1  # the share of a departure that even the nearest design does not share


class Regression:
    """A Gaussian process that smooths noisy estimates of a spread's logarithm over the designs.

    Mismatch follows powers of the sizes, so the kernel is a plane plus a smooth departure from it.
    `x` is on the unit cube. `noise` is the variance of each row of `y`, in all its columns.
    """

    def __init__(self, x: Floats, y: Floats, noise: Floats) -> None:
        self._centre, self._level = x.mean(axis=0), y.mean(axis=0)
        self._x, y = x - self._centre, y - self._level
        plane, smooth = self._kernels(self._x)
        factors, weights, costs = [], [], []
        for size in _DEPARTURES:
            covariance = plane + size**2 * smooth + np.diag(noise + (_ROUGHNESS * size) ** 2)
            factors.append(cholesky(covariance, lower=True, check_finite=False))
            weights.append(cho_solve((factors[-1], True), y, check_finite=False))
            costs.append((y * weights[-1]).sum(axis=0) / 2 + np.log(factors[-1].diagonal()).sum())
        self._factors, self._weights, self._choice = factors, weights, np.argmin(costs, axis=0)
        self.fitted = self._mean(plane, smooth)  # at `x` itself

    def predict(self, x: Floats) -> tuple[Floats, Floats]:
        """The mean and its standard error, each (designs, outputs)."""
        x = x - self._centre
        plane, smooth = self._kernels(x)
        error = np.empty((len(x), len(self._choice)))
        for choice in np.unique(self._choice).tolist():
            size, factor = _DEPARTURES[choice], self._factors[choice]
            known = solve_triangular(
                factor, (plane + size**2 * smooth).T, lower=True, check_finite=False
            )
            prior = 1 + _SLOPE**2 * (x**2).sum(axis=1) + size**2 * (1 + _ROUGHNESS**2)
            variance = np.maximum(prior - (known**2).sum(axis=0), 0)
            error[:, self._choice == choice] = np.sqrt(variance)[:, None]
        return self._mean(plane, smooth), error

    def _mean(self, plane: Floats, smooth: Floats) -> Floats:
        sizes = np.array(_DEPARTURES)[self._choice]
        weights = np.choose(self._choice, self._weights)
        return np.asarray(self._level + plane @ weights + smooth @ weights * sizes**2)

    def _kernels(self, x: Floats) -> tuple[Floats, Floats]:
        distance = np.sqrt(3 / x.shape[1]) * cdist(x, self._x) / _LENGTH
        return 1 + _SLOPE**2 * x @ self._x.T, (1 + distance) * np.exp(-distance)


_FEWEST_BEYOND = 10  # dies; a quantile with fewer beyond it is extrapolated
_FEWEST_POOLED = 40
_ERROR = 0.15  # of a quantile, as a share of it, times the root of the dies beyond it


class Tails:
    """How far the worst dies lie from their design's nominal value, in units of its spread.

    A few dies cannot show a design's worst percent. But the tail's shape changes little between
    designs, so the dies of many are pooled. No normal distribution is assumed within them.
    `pool` is (dies, constraints). `share` of the dies lie within `reach`, in each column.
    """

    def __init__(self, pool: Floats, share: float) -> None:
        self._pool, self._share = pool, share
        beyond, seen = len(pool) * (1 - share), self._quantile(pool)
        # While few dies lie beyond it, a tail that looks shorter than a normal one is suspect.
        suspicion = 1 / (1 + (beyond / _FEWEST_BEYOND) ** 2)
        self.reach = seen + suspicion * np.maximum(ndtri(share) - seen, 0)
        self.error = _ERROR / math.sqrt(max(beyond, _FEWEST_BEYOND / 2))

    def together(self, slack: Floats) -> float:
        """How much further a design must stay from its limits, since dies fail on several.

        `slack` is its distance from each limit, in units of the spread.
        """
        spare = slack - self.reach
        near = np.flatnonzero(spare < spare.min() + np.maximum(self.reach, 1))
        if len(near) < 2:
            return 0.0
        if len(self._pool) < _FEWEST_POOLED:  # as if they failed on different dies
            return float(ndtri(1 - (1 - self._share) / len(near)) - ndtri(self._share))
        worst = (self._pool[:, near] - slack[near]).max(axis=1, keepdims=True)
        return max(float(self._quantile(worst)[0] + spare.min()), 0.0)

    def _quantile(self, pool: Floats) -> Floats:
        if len(pool) < _FEWEST_POOLED:  # that of a magnitude, which has two normal tails
            return np.full(pool.shape[1], ndtri((1 + self._share) / 2))
        wanted, last = ndtri(self._share), ndtri(1 - _FEWEST_BEYOND / len(pool))
        if wanted <= last:
            return np.asarray(np.quantile(pool, self._share, axis=0))
        # Along the straight line of a normal probability plot.
        inner, outer = np.quantile(pool, ndtr([last - 1, last]), axis=0)
        return np.asarray(outer + (outer - inner) * (wanted - last))
