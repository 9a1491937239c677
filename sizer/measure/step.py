"""Slew rate and settling time of one edge, which starts at time 0."""

import numpy as np
from numpy.typing import NDArray

from sizer.measure.errors import MeasurementError

SLEW_LEVELS = (0.2, 0.8)
QUIET_SHARE = 0.5  # of the record: passing through the band is not settling


def slew_rate(time: NDArray[np.float64], output: NDArray[np.float64], final: float) -> float:
    """The mean slope from 20% to 80% of the way to `final`, positive on either edge.

    >>> round(slew_rate(np.array([0.0, 2.0, 9.0]), np.array([1.0, 0.0, 0.0]), final=0.0), 9)
    0.5
    """
    progress = (output - output[0]) / (final - output[0])
    low, high = SLEW_LEVELS
    if progress.max() < high:
        raise MeasurementError("the output does not complete the step")
    start, end = (
        _time_at(time, progress, int((progress >= level).argmax()) - 1, level)
        for level in SLEW_LEVELS
    )
    return float((high - low) * abs(final - output[0]) / (end - start))


def settling_time(
    time: NDArray[np.float64], output: NDArray[np.float64], final: float, band: float
) -> float:
    """When the output enters `final` ± `band` for good.

    `final` comes from a DC solution: the last sample would hide a slow tail.
    """
    error = output - final
    outside = (np.abs(error) > band).nonzero()[0]
    if not len(outside):
        raise MeasurementError("the output moves by less than the settling tolerance")
    last = int(outside[-1])
    if time[last] > (1 - QUIET_SHARE) * time[-1]:
        raise MeasurementError("the output does not settle")
    return _time_at(time, error, last, band if error[last] > 0 else -band)


def _time_at(
    time: NDArray[np.float64], curve: NDArray[np.float64], index: int, level: float
) -> float:
    share = (level - curve[index]) / (curve[index + 1] - curve[index])
    return float(time[index] + share * (time[index + 1] - time[index]))
