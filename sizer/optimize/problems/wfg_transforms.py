"""The WFG toolkit's transformations (Huband et al., 2006). All map [0, 1] to [0, 1]."""

from math import ceil

import numpy as np

from sizer.optimize.problems.base import Array

OPTIMUM = 0.35
"""Every shift moves this value to 0."""


def _unit(y: Array) -> Array:
    """Removes rounding errors, which a fractional power would turn into NaN."""
    return np.clip(y, 0.0, 1.0)


def shift_linear(y: Array) -> Array:
    return _unit(np.abs(y - OPTIMUM) / np.where(y > OPTIMUM, 1 - OPTIMUM, OPTIMUM))


def shift_deceptive(y: Array) -> Array:
    """A well 0.001 wide each side of the optimum, and false minima of 0.05 at both ends."""
    width, false_minimum = 0.001, 0.05
    corners = [0, OPTIMUM - width, OPTIMUM, OPTIMUM + width, 1]
    return np.asarray(np.interp(y, corners, [false_minimum, 1, 0, 1, false_minimum]))


def shift_multimodal(y: Array, hill: float) -> Array:
    minima = 30
    t = shift_linear(y) / 2
    ripple = np.cos((4 * minima + 2) * np.pi * (0.5 - t))
    return _unit((1 + ripple + 4 * hill * t * t) / (hill + 2))


def bias_flat(y: Array) -> Array:
    return np.asarray(np.interp(y, [0, 0.75, 0.85, 1], [0, 0.8, 0.8, 1]))


def bias_by(y: Array, others: Array) -> Array:
    """Raises y to a power from 0.02 to 50, set by the mean of other variables."""
    return np.asarray(y ** np.interp(others, [0, 0.5, 1], [0.02, 1, 50]))


def mean_before(y: Array) -> Array:
    """For each column but the first, the mean of those before it."""
    return np.asarray(np.cumsum(y[:, :-1], axis=1) / np.arange(1, y.shape[1]))


def mean_after(y: Array) -> Array:
    """For each column but the last, the mean of those after it."""
    return mean_before(y[:, ::-1])[:, ::-1]


def reduce_mean(y: Array) -> Array:
    return np.asarray(y.mean(axis=-1))


def reduce_nonseparable(y: Array) -> Array:
    """Reduces the last axis so that every variable depends on all the others."""
    n = y.shape[-1]
    half = ceil(n / 2)
    # Sorted, the sum of |a - b| over all pairs is a weighted sum.
    weights = 1 + 2 * (2 * np.arange(n) - n + 1)
    return _unit((np.sort(y, axis=-1) * weights).sum(axis=-1) / (half * (1 + 2 * n - 2 * half)))
