"""The models of `guided`: Gaussian processes with one fixed kernel, and what they learn from."""

import numpy as np

from sizer.optimize.algorithms.surrogate.base import repeats, switches
from sizer.optimize.algorithms.surrogate.cube import squared_distances
from sizer.optimize.arrays import Bools, Floats

_NUGGET = 1e-7
_TAIL = 100.0  # the variance of the linear trend, beside the kernel's 1
_LENGTH = 1.0  # of the kernel, in units of the points' spread


class SharedKernelModel:
    """Gaussian processes with one Matérn 5/2 kernel and a linear trend, one for each column.

    All share one matrix inverse. A value of `y` that is not finite is unknown.
    """

    def __init__(self, x: Floats, y: Floats) -> None:
        is_known = np.isfinite(y)
        self._centre, self._mean = x.mean(axis=0), y.mean(axis=0, where=is_known)
        self._unit = _LENGTH * np.sqrt(x.var(axis=0).sum()) or 1.0
        self._z = z = (x - self._centre) / self._unit
        distance = np.sqrt(squared_distances(z, z))
        inverse = np.linalg.inv(
            _matern(distance) + _TAIL * (1 + z @ z.T) + _NUGGET * np.eye(len(z))
        )
        self._weights = _weights(inverse, np.where(is_known, y - self._mean, 0.0), is_known)
        self._slope = _TAIL * z.T @ self._weights
        self._mean = self._mean + _TAIL * self._weights.sum(axis=0)
        # The error at each point if it were left out, for the distance to its nearest neighbour.
        left_out = np.abs(self._weights / inverse.diagonal()[:, None])
        np.fill_diagonal(distance, 1.0)
        rates = left_out / np.maximum(distance.min(axis=1), 1e-9)[:, None]
        ranked = np.sort(np.where(is_known, rates, np.inf), axis=0)
        self._error_rate = ranked[is_known.sum(axis=0) // 2, np.arange(y.shape[1])]

    def predict(self, x: Floats) -> tuple[Floats, Floats]:
        """The values at `x`, and their typical errors."""
        z = (x - self._centre) / self._unit
        distance = np.sqrt(squared_distances(z, self._z))
        values = _matern(distance) @ self._weights + z @ self._slope + self._mean
        return values, distance.min(axis=1)[:, None] * self._error_rate + 1e-12


def _weights(inverse: Floats, y: Floats, is_known: Bools) -> Floats:
    """As if each column had been fitted to its known rows alone: the others get no weight."""
    weights: Floats = inverse @ y
    for pattern in {column.tobytes() for column in is_known.T if not column.all()}:
        known = np.frombuffer(pattern, bool)
        columns, gaps = (known == is_known.T).all(axis=1), inverse[:, ~known]
        weights[:, columns] -= gaps @ np.linalg.solve(
            gaps[~known], weights[np.ix_(~known, columns)]
        )
    return weights


def _matern(distance: Floats) -> Floats:
    values = np.negative(distance)
    np.exp(values, out=values)
    values *= (distance / 3 + 1) * distance + 1
    return values


_FARTHEST = 3.0  # extents of the front
_FEWEST_SOUND = 30  # with fewer sound designs, even stand-ins show the way
_CLIFF = 4.0  # times a constraint's median distance from its limit
_FEWEST_SMOOTH = 100


def targets(f: Floats, g: Floats, *, has_front: bool) -> Floats:
    """Objectives, constraints, and a last one that says whether a design fails.

    One jump would spoil a model all around it, so jumps are left out, as NaN.
    """
    has_values = np.isfinite(f).all(axis=1)
    y = np.column_stack((f.clip(-_FARTHEST, _FARTHEST), np.arcsinh(g)))
    is_switch = switches(g[has_values])
    is_broken = has_values & (g[:, is_switch] > 0).any(axis=1)
    fails = ~has_values
    if has_front:
        misses = y[:, f.shape[1] :]
        is_far = (misses > _CLIFF * np.median(np.abs(misses[has_values]), axis=0)).any(axis=1)
        if (~(fails | is_broken | is_far)).sum() >= _FEWEST_SMOOTH:
            fails |= is_broken | is_far
    if has_values.sum() - is_broken.sum() >= _FEWEST_SOUND:
        rows, values = np.flatnonzero(is_broken & ~fails), np.column_stack((f, g))
        is_measured = np.concatenate((np.ones(f.shape[1], bool), ~is_switch))
        for column in np.flatnonzero(is_measured).tolist() if len(rows) else ():
            y[rows[repeats(values[rows, column])], column] = np.nan
    y[fails] = np.nan
    return np.column_stack((y, np.where(fails, 1.0, -1.0)))
