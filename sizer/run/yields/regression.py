"""Smooth noisy estimates of a spread's logarithm over the designs: a Gaussian process.

Mismatch follows powers of the sizes, so the kernel is a plane plus a smooth departure from it.
"""

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.spatial.distance import cdist

from sizer.circuit.model.records import Floats

_SLOPE = 1.5  # the usual change over a variable's whole range
_DEPARTURES = (0.1, 0.4, 1.5)  # from the plane; each output takes the likeliest
_LENGTH = 0.35  # of a departure, in ranges of one variable, times the root of their number
_ROUGHNESS = 0.1  # the share of a departure that even the nearest design does not share


class Regression:
    """`x` is on the unit cube. `noise` is the variance of each row of `y`, in all its columns."""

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
