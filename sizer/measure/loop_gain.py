"""Unity-gain frequency and stability margins from a sweep of the loop gain."""

import cmath
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sizer.measure.errors import MeasurementError
from sizer.measure.rational import (
    Rational,
    RationalFit,
    find_zero,
    fit_around,
    has_unstable_poles,
    spread,
)

DB_PER_NEPER = 20 / math.log(10)
UNSTABLE = "the amplifier is unstable by itself: it has a right-half-plane pole"

_NEIGHBOURS = (0, 1, -1, 2, -2, 3, -3)  # of the point before a crossing, the nearest first
_MIRRORED = 4  # of them, used again at negative frequency, where the response is the conjugate
_DENSE_STEP = 0.1  # in ln f: between points this near, six neighbours are enough
_TRUSTED_ERROR = 5e-5  # relative, of an interpolated response
_ROUGH = 4.0  # a fourth difference of the logarithm; a half turn between two points gives 9
_SUSPECT_LEAD = 0.4  # radians for each factor of e in frequency; an unstable pair gives 1 or more
_NEAR_MISS = 0.15  # nepers or radians by which a curve may overshoot its samples
_EXACT_FIT = 1e-6  # an error at the points that keeps the error between them below the trusted one
_FEWEST_FITTED = 20  # points; fewer may be met by chance

Sweep = tuple[NDArray[np.float64], NDArray[np.complex128]]  # frequencies, and the response at each


class Crossing(NamedTuple):
    after: int  # the point before it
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
        if len(response) < 2:
            raise MeasurementError("the AC analysis has only one frequency")
        if not (response.all() and np.isfinite(response).all()):
            raise MeasurementError("the output has no AC response")
        self.frequency, self.response = frequency, response
        self._is_fitted = False
        ratios = response.copy()
        ratios[1:] /= response[:-1]
        logs = np.log(ratios)
        self._log = logs.cumsum()  # which unwraps the phase
        self._steps = logs[1:]
        self._widths = np.log(frequency[1:] / frequency[:-1])
        self._slopes = self._steps / self._widths
        above = self._log.real > 0
        self._before_unity: list[int] = (above[1:] != above[:-1]).nonzero()[0].tolist()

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
        gains = [crossing.log_gain.real for crossing in self._inversions]
        return -DB_PER_NEPER * max(gains, default=float(self._log[-1].real))

    def doubtful_band(self, *, for_gain_margin: bool = False) -> tuple[float, float] | None:
        """The frequencies between which a denser sweep might find something else, if any."""
        bend = self._slopes[1:] - self._slopes[:-1]
        roughness = np.abs(bend[2:] - 2 * bend[1:-1] + bend[:-2]) * self._widths[1:-2]
        points = [index + 2 for index in (roughness > _ROUGH).nonzero()[0].tolist()]
        points += _near_misses(self._log.real, self._steps.real)
        crossings = self._unity
        if for_gain_margin:
            crossings = crossings + self._inversions
            points += _near_misses(self._log.imag % (2 * math.pi) - math.pi, self._steps.imag)
        points += [crossing.after for crossing in crossings if crossing.error > _TRUSTED_ERROR]
        if not points:
            return None
        last = min(max(points) + 2, len(self.frequency) - 1)
        return float(self.frequency[max(min(points) - 2, 0)]), float(self.frequency[last])

    def filled_in(self, density: int, band: tuple[float, float] | None = None) -> "LoopGain | None":
        """The sweep with `density` points a decade in a band, worked out instead of simulated.

        None unless a fit reproduces the sweep there. The default band is all that the fit covers.
        """
        fit = self._fit
        if fit is None or len(fit.frequency) < _FEWEST_FITTED or not fit.error < _EXACT_FIT:
            return None
        covered = float(fit.frequency[2]), float(fit.frequency[-1])
        low, high = band or covered
        if low < covered[0] or high > covered[1] * 1.005:
            return None
        frequency = spread(low, high, math.ceil(density * math.log10(high / low)) + 1)
        filled = LoopGain(*spliced((self.frequency, self.response), (frequency, fit(frequency))))
        filled._fit, filled._is_fitted = fit, True  # a fit is made from simulated points alone
        return filled

    def _require_margins(self) -> None:
        self.unity_gain_frequency()
        if len(self._unity) % 2 == 0:
            raise MeasurementError("the gain rises above 0 dB again and stays there")
        # A falling gain lags, unless the poles that make it fall are unstable.
        leads = self._unity[-1].log_gain.imag > 0
        if leads or self._hides_unstable_poles:
            raise MeasurementError(UNSTABLE)

    @cached_property
    def _fit(self) -> RationalFit | None:
        """Around the 0 dB crossings, and wherever the phase leads as an unstable pair makes it."""
        if not self._before_unity:
            return None
        first, last = self._before_unity[0], self._before_unity[-1] + 1
        watched = [self.frequency[first] / 10, self.frequency[last] * 100]
        watched += self.frequency[1:][self._slopes.imag > _SUSPECT_LEAD].tolist()
        return fit_around(self.frequency, self.response, (min(watched), max(watched)))

    @cached_property
    def _hides_unstable_poles(self) -> bool:
        """Always searched for: an optimizer settles just under any threshold of suspicion."""
        return self._fit is not None and has_unstable_poles(self._fit)

    @cached_property
    def _unity(self) -> list[Crossing]:
        return [self._cross(index, 1, 0.0) for index in self._before_unity]

    @cached_property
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
        return Crossing(index, lower * x, start - cmath.log(value), error)

    def _inverse(self, index: int) -> Rational:
        """1 / response against frequency after a point, both relative to that point."""
        first = max(index - 3, 0)
        frequencies = self.frequency[first : index + 4].tolist()
        values = self.response[first : index + 4].tolist()
        here = index - first
        is_dense = self._is_fitted and frequencies[-1] / frequencies[0] < math.exp(6 * _DENSE_STEP)
        points = [
            (frequencies[here + k] / frequencies[here], values[here] / values[here + k])
            for k in _NEIGHBOURS
            if 0 <= here + k < len(values)
        ]
        if is_dense:
            return Rational(points[:6])
        turn = values[here] / values[here].conjugate()
        return Rational(points + [(-x, y.conjugate() * turn) for x, y in points[:_MIRRORED]])


def spliced(sweep: Sweep, band: Sweep) -> Sweep:
    """A sweep with other points for a band of it, or below it."""
    below, above = sweep[0].searchsorted([band[0][0] / 1.005, band[0][-1] * 1.005])
    return (
        np.concatenate([sweep[0][:below], band[0], sweep[0][above:]]),
        np.concatenate([sweep[1][:below], band[1], sweep[1][above:]]),
    )


def _near_misses(curve: NDArray[np.float64], steps: NDArray[np.float64]) -> list[int]:
    """Where a curve turns back so near zero that it may cross between two samples."""
    near = (np.abs(curve[1:-1]) < _NEAR_MISS).nonzero()[0].tolist()
    return [index + 1 for index in near if steps[index] * steps[index + 1] < 0]
