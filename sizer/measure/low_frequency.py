"""The gain and the polarity at the bottom of a sweep."""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from sizer.measure.errors import MeasurementError

FLAT = 0.3  # |d ln H / d ln f|, which counts the phase too, so that a peak is not flat
FEEDBACK_FLOOR_DB = 3.0
PEAKING_DB = 20.0
LEAST_LAG, MOST_LEAD = 20.0, 200.0  # degrees; a feedback inductor and capacitor give 0 to 180


def dc_gain(response: NDArray[np.complex128]) -> float | None:
    """The signed gain at DC, from a sweep's first two points; None if it starts too high.

    The real part of 1 / H does not feel the first pole, so it is flat well before H is.

    >>> round(dc_gain(-1e6 / (1 + 1j * np.array([1.0, 2.0]) / 5)))
    -1000000
    """
    if len(response) < 2 or not response[:2].all():
        raise MeasurementError("the output has no AC response")
    first, second = (1 / complex(value) for value in response[:2])
    is_flat = abs(first.real - second.real) < 1e-4 * abs(first.real)
    is_flat = is_flat and abs(second) > 0.999 * abs(first)  # or there is a coupling further down
    return 1 / first.real if is_flat and abs(first.imag) < 0.5 * abs(first.real) else None


def passband(frequency: NDArray[np.float64], response: NDArray[np.complex128]) -> tuple[int, int]:
    """The point that stands for DC in a sweep made by someone else, and the polarity there.

    It is the flattest point of the first flat stretch, not counting the floor and the resonance
    that a feedback inductor and capacitor leave at the bottom. Failing that, the highest point.
    """
    change = np.log(response[1:] / response[:-1]) / np.log(frequency[1:] / frequency[:-1])
    steepness = np.abs(change)
    gain = 20 * np.log10(np.abs(response[:-1]))
    is_flat = (steepness < FLAT) & (gain > min(FEEDBACK_FLOOR_DB, gain.max() - PEAKING_DB))
    is_flat[:-1] &= steepness[:-1] <= steepness[1:] + 1e-9
    index = int(is_flat.argmax() if is_flat.any() else gain.argmax())
    # Past a pole the phase has already moved, by 90° for each 20 dB a decade.
    slope = min(change[index].real, 0.0)
    lag = math.pi / 2 * (max(slope, -2.0) if index else slope)  # after a peak, it is steeper
    return index, 1 if math.cos(cmath.phase(response[index]) - lag) > 0 else -1


def begins_in_bias_network(
    frequency: NDArray[np.float64], response: NDArray[np.complex128], start: int
) -> bool:
    """Whether what lies below the pass band, at `start`, is only the bench's own DC feedback.

    That keeps the response at 0 dB or more. Couplings take it lower, and integrators make it lag.
    """
    slope = math.log(abs(response[1] / response[0])) / math.log(frequency[1] / frequency[0])
    phase = np.degrees(np.unwrap(np.angle(response[: start + 1])))
    lead = phase[0] - phase[-1]
    return not (
        20 * math.log10(abs(response[0])) < -FEEDBACK_FLOOR_DB
        or (slope < -0.5 and abs(lead) > LEAST_LAG)
        or (slope > 0.5 and lead > MOST_LEAD)
    )
