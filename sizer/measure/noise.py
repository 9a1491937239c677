"""RMS noise over a band, from a spectrum."""

import math

import numpy as np
from numpy.typing import NDArray

from sizer.measure.errors import MeasurementError


def rms_noise(frequency: NDArray[np.float64], density: NDArray[np.float64], upper: float) -> float:
    """Integrate a density in V/√Hz from the first frequency to `upper`, which the sweep reaches.

    Each interval is taken as a power law, which is exact for white and for flicker noise.

    >>> round(rms_noise(np.array([1.0, 10.0, 1000.0]), np.full(3, 2.0), upper=101.0), 9)
    20.0
    """
    if not np.isfinite(density).all() or frequency[-1] < upper * (1 - 1e-6):
        raise MeasurementError("the noise analysis gave no spectrum over the band")
    position = np.log(frequency)
    level = np.log(np.maximum(density**2 * frequency, 1e-300))
    ends = np.append(position[position < math.log(upper)], math.log(upper))
    level = np.interp(ends, position, level)
    rise = np.maximum(np.abs(np.diff(level)), 1e-12)
    mean = np.exp(np.maximum(level[1:], level[:-1])) * -np.expm1(-rise) / rise
    return math.sqrt(mean @ np.diff(ends))
