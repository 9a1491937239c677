"""Gaussian processes: models that give a prediction, and say how far it can be trusted."""

import numpy as np
from numpy.typing import NDArray

from sizer.optimize.algorithms.bayes.kernel import Kernel, Scales
from sizer.optimize.arrays import Floats

_FARTHEST = 30  # in the kernel's lengths; beyond it, single precision underflows, which is slow


class Process:
    """The model of one output. It predicts on its own scale, on which `y` has a deviation of 1.

    `x` has a mean near 0. A value of `y` that is not finite is unknown. The kernel is first
    improved by `steps` steps.
    """

    def __init__(self, kernel: Kernel, x: Floats, y: Floats, middle: float, steps: int) -> None:
        self.rows = np.flatnonzero(np.isfinite(y))
        x, scales = x[self.rows], Scales(y[self.rows], middle)
        for _ in range(steps):
            kernel.improve(x, scales)
        self._warp, self._mean, self._deviation = scales.pick(kernel.scale)
        self.whitener, _ = kernel.whitener(x)
        white = self.whitener @ scales.values[:, kernel.scale]
        self.weights = self.whitener.T @ white
        self.variance, self.trend, self.noise = (white**2).mean(), kernel.trend, kernel.noise
        self.projection = kernel.projection
        # Predictions are most of the cost, and single precision halves it.
        z = x @ self.projection
        self._known = _single(np.vstack((-2 * z.T, (z**2).sum(axis=1), np.ones(len(z)))))
        both = np.column_stack((self.whitener.T, self.weights))
        linear = np.vstack((self.trend * x.T @ both, (self.trend + 1) * both.sum(axis=0)))
        self._from_kernel, self._from_trend = _single(both), _single(linear)

    def predict(self, x: Floats) -> tuple[Floats, Floats]:
        """The mean and the standard deviation at each row."""
        z, ones = x @ self.projection, np.ones((len(x), 1))
        squares = _single(np.hstack((z, ones, (z * z).sum(axis=1, keepdims=True)))) @ self._known
        distance = np.sqrt(np.abs(squares, out=squares))
        matern = squares  # built in place, since this is the innermost loop
        matern /= 3
        matern += distance
        matern += 1
        np.minimum(distance, _FARTHEST, out=distance)
        matern *= np.exp(np.negative(distance, out=distance), out=distance)
        both = matern @ self._from_kernel + _single(np.hstack((x, ones))) @ self._from_trend
        prior = 2 + self.trend * (1 + (x * x).sum(axis=1))
        left = np.maximum(prior - np.einsum("ij,ij->i", both[:, :-1], both[:, :-1]), 0)
        return both[:, -1].astype(np.float64), np.sqrt(self.variance * (left + self.noise))

    def scaled(self, y: Floats | float) -> Floats:
        return (self._warp(np.asarray(y)) - self._mean) / self._deviation

    def unscaled(self, values: Floats) -> Floats:
        return self._warp.inverse(values * self._deviation + self._mean)


class ProcessGradients:
    """Several processes that were fitted on `x`, at one design, with their gradients."""

    def __init__(self, processes: list[Process], x: Floats) -> None:
        count, size = len(processes), len(x)
        self._x = x
        self._projections = np.array([process.projection for process in processes])
        self._z = x @ self._projections
        self._weights, self._whiteners = np.zeros((count, size)), np.zeros((count, size, size))
        for place, process in enumerate(processes):
            self._weights[place, process.rows] = process.weights
            self._whiteners[place, : len(process.rows)][:, process.rows] = process.whitener
        self._trend, self._variance, self._noise = np.array(
            [(process.trend, process.variance, process.noise) for process in processes]
        ).T

    def at(self, x: Floats, caution: Floats) -> tuple[Floats, Floats]:
        """Each mean plus `caution` standard deviations, and its gradient as a row."""
        trend = self._trend[:, None]
        offsets = (x @ self._projections)[:, None] - self._z
        squares = np.einsum("kij,kij->ki", offsets, offsets)
        distance = np.sqrt(squares)
        decay = np.exp(-distance)
        slope = (distance + 1) * decay
        covariance = slope + squares * decay / 3 + trend * (self._x @ x + 1) + 1
        white = (self._whiteners @ covariance[..., None])[..., 0]
        left = 2 + self._trend * (1 + x @ x) - (white * white).sum(axis=1)
        deviation = np.sqrt(self._variance * (np.maximum(left, 0) + self._noise))
        values = (covariance * self._weights).sum(axis=1) + caution * deviation
        # The chain rule: first to each covariance, then to the design.
        rate = (caution * self._variance / deviation)[:, None]
        pull = self._weights - rate * (white[:, None] @ self._whiteners)[:, 0]
        along = ((pull * slope)[:, None] @ offsets).swapaxes(1, 2) / -3
        return values, (self._projections @ along)[..., 0] + trend * (pull @ self._x + rate * x)


def _single(values: Floats) -> NDArray[np.float32]:
    return np.ascontiguousarray(values, dtype=np.float32)
