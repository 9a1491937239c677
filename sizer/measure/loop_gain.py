"""Unity-gain frequency and stability margins from a sweep of the loop gain."""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sizer.measure.errors import MeasurementError
from sizer.measure.poles import has_unstable_poles
from sizer.measure.rational import Rational, find_zero

DB_PER_NEPER = 20 / math.log(10)
UNSTABLE = "the amplifier is unstable by itself: it has a right-half-plane pole"

_NEIGHBOURS = (0, 1, -1, 2, -2, 3, -3)  # of the point before a crossing, the nearest first
_TRUSTED_ERROR = 1e-4  # relative, of an interpolated response
_ABRUPT_TURN = math.radians(60)  # between two points; a resonance may hide in it
_NEAR_MISS = 0.15  # nepers or radians by which a curve may overshoot its samples
_NEGLIGIBLE_GAIN = -7.0  # nepers: no resonance lifts -60 dB to unity


class Crossing(NamedTuple):
    frequency: float
    log_gain: complex  # nepers + j radians
    error: float


class LoopGain:
    """A complex response that is positive at DC, from its flat part or its first pole upward.

    >>> frequency = np.logspace(0, 9, 37)
    >>> loop = LoopGain(frequency, 1000 / (1 + 1j * frequency / 1e3))
    >>> round(loop.unity_gain_frequency() / 1e6, 4), round(loop.phase_margin(), 2)
    (1.0, 90.06)
    """

    def __init__(self, frequency: NDArray[np.float64], response: NDArray[np.complex128]) -> None:
        if len(response) < 2 or not (response.all() and np.isfinite(response).all()):
            raise MeasurementError("the output has no AC response")
        self.frequency, self.response = frequency, response
        ratios = response.copy()
        ratios[1:] /= response[:-1]
        steps = np.log(ratios)
        self._turns = steps.imag[1:]
        self._log = steps.cumsum()  # which unwraps the phase
        above = self._log.real > 0
        self._unity = [
            self._cross(index, 1, 0.0) for index in (above[1:] != above[:-1]).nonzero()[0].tolist()
        ]

    def bode(self, frequencies: NDArray[np.float64]) -> tuple[list[float], list[float]]:
        """Gain in dB and unwrapped phase in degrees, anywhere within the sweep."""
        before = np.clip(self.frequency.searchsorted(frequencies) - 1, 0, len(self.frequency) - 2)
        logs = [
            complex(self._log[index]) - cmath.log(self._inverse(index)(x))
            for index, x in zip(before, frequencies / self.frequency[before], strict=True)
        ]
        return [log.real * DB_PER_NEPER for log in logs], [math.degrees(log.imag) for log in logs]

    def unity_gain_frequency(self) -> float:
        """Where the gain first falls through 0 dB."""
        if self._log[0].real <= 0:
            raise MeasurementError("no 0 dB crossing: the gain is below 0 dB")
        if not self._unity:
            raise MeasurementError("no 0 dB crossing: the gain stays above 0 dB")
        return self._unity[0].frequency

    def phase_margin(self) -> float:
        """The worst over all 0 dB crossings, in degrees; negative when the loop is unstable."""
        self._require_margins()
        return 180 - math.degrees(max(abs(crossing.log_gain.imag) for crossing in self._unity))

    def gain_margin(self) -> float:
        """How far the gain is below 0 dB where the phase is -180°, at the worst such place.

        If the phase never gets there, the margin is at least that at the end of the sweep.
        """
        self._require_margins()
        gains = [crossing.log_gain.real for crossing in self._inversions()]
        return -DB_PER_NEPER * max(gains, default=float(self._log[-1].real))

    def is_resolved(self, *, for_gain_margin: bool = False) -> bool:
        """Whether the points lie close enough that a denser sweep would find the same."""
        gain = self._log.real
        crossings = self._unity
        abrupt = np.abs(self._turns) > _ABRUPT_TURN
        if abrupt.any() and (for_gain_margin or gain[:-1][abrupt].max() > _NEGLIGIBLE_GAIN):
            return False
        if for_gain_margin:
            crossings = crossings + self._inversions()
            if _grazes(self._log.imag % (2 * math.pi) - math.pi, self._turns):
                return False
        if _grazes(gain, gain[1:] - gain[:-1]):
            return False
        return all(crossing.error < _TRUSTED_ERROR for crossing in crossings)

    def _require_margins(self) -> None:
        self.unity_gain_frequency()
        if len(self._unity) % 2 == 0:
            raise MeasurementError("the gain rises above 0 dB again and stays there")
        # A falling gain lags, unless the poles that make it fall are unstable.
        if self._unity[-1].log_gain.imag > 0 or has_unstable_poles(self.frequency, self._log):
            raise MeasurementError(UNSTABLE)

    def _inversions(self) -> list[Crossing]:
        """Where the phase passes an odd multiple of 180°."""
        turn = np.floor(self._log.imag / (2 * math.pi) + 0.5)
        return [
            self._cross(index, -1j, (2 * max(turn[index], turn[index + 1]) - 1) * math.pi)
            for index in (turn[1:] != turn[:-1]).nonzero()[0].tolist()
        ]

    def _cross(self, index: int, axis: complex, level: float) -> Crossing:
        """Where, after point `index`, the gain (axis 1) or the phase (axis -j) is at `level`."""
        inverse = self._inverse(index)
        start, end = self._log[index : index + 2].tolist()
        lower, upper = self.frequency[index : index + 2].tolist()
        ratio = upper / lower
        before, after = (start * axis).real - level, (end * axis).real - level

        def miss(position: float) -> float:
            return float(before - (cmath.log(inverse(ratio**position)) * axis).real)

        x = ratio ** find_zero(miss, before, after)
        value = inverse(x)
        error = abs(inverse(x, without=1) / value - 1)
        return Crossing(lower * x, start - cmath.log(value), error)

    def _inverse(self, index: int) -> Rational:
        """1 / response against frequency after a point, both relative to that point."""
        first = max(index - 3, 0)
        frequencies = self.frequency[first : index + 4].tolist()
        values = self.response[first : index + 4].tolist()
        here = index - first
        return Rational(
            (frequencies[here + k] / frequencies[here], values[here] / values[here + k])
            for k in _NEIGHBOURS
            if 0 <= here + k < len(values)
        )


def _grazes(curve: NDArray[np.float64], steps: NDArray[np.float64]) -> bool:
    """Whether a curve turns back so near zero that it may cross between two samples."""
    near = (np.abs(curve[1:-1]) < _NEAR_MISS).nonzero()[0].tolist()
    return any(steps[index] * steps[index + 1] < 0 for index in near)
