"""Unstable poles, told from the response alone by Bode's relation between gain and phase.

An inner loop that oscillates far above the unity-gain frequency leaves the phase margin looking
perfect. But stable poles, and zeros on either side, never lead by more than the minimum phase
that the gain implies, whereas an unstable pair gains a whole turn on it.
"""

import functools
import math

import numpy as np
from numpy.typing import NDArray

_AMBIGUOUS_TURN = math.radians(150)
_SPACING = 0.05  # factors of e between the points of the even grid
_REACH = 5.0  # factors of e beyond which the gain's slope has no say in the phase


def has_unstable_poles(frequency: NDArray[np.float64], log_gain: NDArray[np.complex128]) -> bool:
    """`log_gain` is the response's logarithm, its imaginary part unwrapped."""
    position = np.log(frequency)
    gain, phase = log_gain.real, log_gain.imag
    for index in (np.diff(phase) > _AMBIGUOUS_TURN).nonzero()[0].tolist():
        if gain[index] < gain[max(index - 1, 0)]:
            return False  # a sharp notch, whose half turn may as well be a lag
    even = np.arange(position[0], position[-1] + _SPACING, _SPACING)
    weights = _bode_weights()
    slope = np.diff(np.interp(even, position, gain)) / _SPACING
    padded = slope.take(np.arange(-len(weights) // 2, len(slope) + len(weights) // 2), mode="clip")
    excess = np.interp(even, position, phase) - np.convolve(padded, weights, "valid")
    return bool((excess - np.minimum.accumulate(excess)).max() > math.pi)


@functools.cache
def _bode_weights() -> NDArray[np.float64]:
    """ln coth |u / 2| for each interval around a point, so that a slope of 1 gives 90°."""
    distance = np.arange(_SPACING / 2, _REACH, _SPACING)
    side = -np.log(np.tanh(distance / 2))
    return np.asarray(np.concatenate([side[::-1], side]) * (math.pi / 4 / side.sum()))
