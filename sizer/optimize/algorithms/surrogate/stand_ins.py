"""Telling measured values from those that stand in for a failed measurement."""

import numpy as np

from sizer.optimize.arrays import Bools, Floats


def switches(g: Floats) -> Bools:
    """Constraints that are only ever on or off, such as whether every measurement was made."""
    low, high = g.min(axis=0), g.max(axis=0)
    return np.asarray((low <= 0) & (high > 0) & ((g == low) | (g == high)).all(axis=0))


def repeats(values: Floats) -> Bools:
    """Where a switch is off, a value that repeats exactly stands in for a failed measurement."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray(counts[which] > 1)
