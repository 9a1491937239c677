"""An amplifier's slew rate, settling time, swing and noise, from its simulated curves."""

import math

import numpy as np
from numpy.typing import NDArray

from sizer.measure.errors import MeasurementError

SLEW_LEVELS = (0.2, 0.8)
QUIET_SHARE = 0.5  # of the record: passing through the band is not settling
KEPT_GAIN = 0.5  # -6 dB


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
    """The time at which the output last enters `final` ± `band`, after a step at time 0.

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


def swing_limit(
    difference: NDArray[np.float64], output: NDArray[np.float64], gain: float
) -> float | None:
    """The output at which the slope of a transfer curve first falls to half of `gain`.

    The curve, output against input difference, runs from the operating point toward one rail.
    None if the gain holds to its end.
    """
    if len(output) < 2:
        raise MeasurementError("the DC sweep of the output does not converge")
    moves = np.diff(output)
    moves[moves == 0] = 1e-30
    # The gain lost, as a ratio, from the operating point itself to the middle of each interval.
    # An output that turns back has lost it all.
    loss = gain * np.diff(difference) / moves
    loss = np.log(np.append(1.0, np.where(loss > 0, loss, 1e30)))
    levels = np.append(output[0], output[:-1] + moves / 2)
    limit = -np.log(KEPT_GAIN)
    index = int((loss > limit).argmax())
    if index == 0:
        return None
    return float(np.interp(limit, loss[index - 1 : index + 1], levels[index - 1 : index + 1]))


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
