"""A model of every objective and constraint, that knows how far it can be trusted."""

import numpy as np

from sizer.optimize.arrays import Floats

_NUGGET = 1e-7
_TAIL = 100.0  # the variance of the linear trend, beside the kernel's 1
_LENGTH = 2.0  # of the kernel, in units of the points' spread


def squared_distances(a: Floats, b: Floats) -> Floats:
    squares: Floats = a @ (-2 * b.T)
    squares += np.einsum("ij,ij->i", a, a)[:, None]
    squares += np.einsum("ij,ij->i", b, b)
    return np.maximum(squares, 0, out=squares)


class Model:
    """Gaussian processes with one Matérn 3/2 kernel and a linear trend, one for each column."""

    def __init__(self, x: Floats, y: Floats) -> None:
        self._centre, self._mean = x.mean(axis=0), y.mean(axis=0)
        self._unit = _LENGTH * np.sqrt(x.var(axis=0).sum()) or 1.0
        self._z = z = (x - self._centre) / self._unit
        distance = np.sqrt(squared_distances(z, z))
        inverse = np.linalg.inv(
            _matern(distance) + _TAIL * (1 + z @ z.T) + _NUGGET * np.eye(len(z))
        )
        self._weights = inverse @ (y - self._mean)
        self._slope = _TAIL * z.T @ self._weights
        self._mean = self._mean + _TAIL * self._weights.sum(axis=0)
        left_out = np.abs(self._weights / inverse.diagonal()[:, None])
        np.fill_diagonal(distance, 1.0)
        gap = np.maximum(distance.min(axis=1), 1e-9)
        self._error_rate = np.median(left_out / gap[:, None], axis=0)

    def predict(self, x: Floats) -> tuple[Floats, Floats]:
        """The values at `x`, and their typical errors."""
        z = (x - self._centre) / self._unit
        distance = np.sqrt(squared_distances(z, self._z))
        values = _matern(distance) @ self._weights + z @ self._slope + self._mean
        return values, distance.min(axis=1)[:, None] * self._error_rate + 1e-12


def _matern(distance: Floats) -> Floats:
    return (1 + distance) * np.exp(-distance)
