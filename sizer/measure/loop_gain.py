"""Stability, unity-gain frequency and margins from a sweep of the loop gain L.

By Nyquist's criterion, the closed loop has as many unstable poles as L has, plus the times that L
goes clockwise around -1. So a loop that does so is unstable. Any other is stable unless L has
unstable poles that it leaves as they are, and a fit looks for those.
"""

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
UNSTABLE = "the circuit is unstable by itself: the loop does not steady its right-half-plane pole"

MOST_GAIN_MARGIN = 180.0  # dB; beyond it, round-off decides
FINE = 1024  # pieces into which `refined` cuts a step
MOST_REFINED = 40  # steps
SHARP_BEND = 0.1  # a second difference of the logarithm; one pole gives 0.03 at 10 points a decade
FLAT_START = 0.1  # |d ln |L| / d ln f| at which the first point stands for DC
ROOM_ABOVE = 10.0  # the ratio by which a sweep must pass the last crossing to show unstable poles

_NEIGHBOURS = (0, 1, -1, 2, -2, 3, -3)  # of the point before a crossing, the nearest first
_MIRRORED = 4  # of them, used again at negative frequency, where the response is the conjugate
_DENSE_STEP = 0.1  # in ln f: between points this near, six neighbours are enough
_TRUSTED_ERROR = 5e-5  # relative, of an interpolated response
_ROUGH = 4.0  # a fourth difference of the logarithm; a half turn between two points gives 9
_SUSPECT_LEAD = 0.4  # radians for each factor of e in frequency; an unstable pair gives 1 or more
_NEAR_MISS = 0.15  # nepers or radians by which a curve may overshoot its samples
_EXACT_FIT = 1e-6  # an error at the points that keeps the error between them below the trusted one
_FEWEST_FITTED = 20  # points; fewer may be met by chance
_USABLE_FIT = 1e-3  # an error at which a fit still shows unstable poles
_UNRESOLVED = 0.05  # the relative error of a typical point within a step, at which it is unknown

Sweep = tuple[NDArray[np.float64], NDArray[np.complex128]]  # frequencies, and the response at each


class Crossing(NamedTuple):
    after: int  # the point before it
    frequency: float
    log_gain: complex  # nepers + j radians
    error: float
    is_rising: bool

    @property
    def turns(self) -> int:
        """The whole turns that are nearest to the phase."""
        return round(self.log_gain.imag / math.tau)

    @property
    def phase(self) -> float:
        """In degrees, from -180 to 180."""
        return math.degrees(self.log_gain.imag) - 360 * self.turns


class LoopGain:
    """A sweep of a loop gain, positive where the feedback is negative.

    Without `is_signed`, the sign is only a guess from the pass band.

    >>> frequency = np.logspace(0, 9, 37)
    >>> loop = LoopGain(frequency, 1000 / (1 + 1j * frequency / 1e3))
    >>> round(loop.unity_gain_frequency() / 1e6, 4), round(loop.phase_margin(), 2)
    (1.0, 90.06)
    """

    def __init__(
        self,
        frequency: NDArray[np.float64],
        response: NDArray[np.complex128],
        *,
        is_signed: bool = True,
    ) -> None:
        if len(response) < 2:
            raise MeasurementError("the AC analysis has only one frequency")
        if not (response.all() and np.isfinite(response).all()):
            raise MeasurementError("the output has no AC response")
        self.frequency, self.response = frequency, response
        self._is_signed, self._is_fitted = is_signed, False
        self._simulated: Sweep = frequency, response  # a fit is made from these points alone
        self._is_resolved = True  # whether the points around each 0 dB crossing are near enough
        ratios = response.copy()
        ratios[1:] /= response[:-1]
        logs = np.log(ratios)
        self._log = logs.cumsum()  # which unwraps the phase
        self._steps = logs[1:]
        self._widths = np.log(frequency[1:] / frequency[:-1])
        self._slopes = self._steps / self._widths
        above = self._log.real > 0
        self._before_unity: list[int] = (above[1:] != above[:-1]).nonzero()[0].tolist()
        # Each integrator lags by a quarter turn. Without them, the gain at DC is real.
        half_turns = round(self._phase_without_slope(0) / math.pi)
        self.is_negative_at_dc = half_turns % 2 == 1
        if extra := half_turns + self.is_negative_at_dc:
            self._log -= 1j * math.pi * extra

    def bode(self, frequencies: NDArray[np.float64]) -> tuple[list[float], list[float]]:
        """Gain in dB and unwrapped phase in degrees, anywhere within the sweep."""
        before = np.clip(self.frequency.searchsorted(frequencies) - 1, 0, len(self.frequency) - 2)
        logs = [
            complex(self._log[index]) - cmath.log(self._inverse(index)(x))
            for index, x in zip(before, frequencies / self.frequency[before], strict=True)
        ]
        return [log.real * DB_PER_NEPER for log in logs], [math.degrees(log.imag) for log in logs]

    def unity_gain_frequency(self, passband: float = 0.0) -> float:
        """Where the gain first falls through 0 dB, above the frequency of its pass band."""
        start = int(self.frequency.searchsorted(passband))
        if self._log[start].real <= 0:
            raise MeasurementError("no 0 dB crossing: the gain is below 0 dB")
        for crossing in self._unity:
            if crossing.after >= start:
                return crossing.frequency
        raise MeasurementError("no 0 dB crossing: the gain stays above 0 dB")

    def phase_margin(self) -> float:
        """The least lag or lead that takes a 0 dB crossing to -1, in degrees.

        Like the gain margin, it is negative if the closed loop is unstable.
        """
        return self._sign * (180 - max(abs(crossing.phase) for crossing in self._unity))

    def gain_margin(self) -> float:
        """The least rise or fall of the gain that takes a 180° crossing to -1, in dB.

        If no such crossing limits a rise, the margin is at least that at the end of the sweep.
        """
        sign, gains = self._sign, [crossing.log_gain.real for crossing in self._inversions]
        if self.is_negative_at_dc and abs(self._slopes[0].real) < FLAT_START:
            gains.append(-math.log(abs((1 / self.response[0]).real)))
        if min(gains, default=0) >= 0:
            gains.append(float(self._log[-1].real))
        return sign * min(DB_PER_NEPER * min(map(abs, gains)), MOST_GAIN_MARGIN)

    def is_stable(self) -> bool:
        """Whether the closed loop is stable. False if the sweep cannot tell."""
        try:
            return self._sign > 0
        except MeasurementError:
            return False

    def is_regenerative(self) -> bool:
        """Whether a loop whose pass band inverts is plain positive feedback.

        Around an unstable plant it inverts too, but has the usual sign by its last crossing.
        """
        if len(self._unity) == 0 or self._unity[-1].is_rising:
            return True
        last = self._unity[-1].after
        return self._encirclements > 0 and math.cos(self._phase_without_slope(last)) < 0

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
        filled = self._with_points(
            spliced((self.frequency, self.response), (frequency, fit(frequency)))
        )
        filled._fit = fit
        return filled

    def refined(self) -> "LoopGain":
        """The sweep with many points interpolated in each step that bends sharply or may cross.

        A resonance with a Q of hundreds can rise through 0 dB and fall again within one step.
        """
        before = self._log[:-1]
        bend = np.abs(np.diff(self._slopes, append=self._slopes[-1])) * self._widths
        levels = np.abs(before.real), np.abs(before.imag % math.tau - math.pi)  # from 0 dB and 180°
        is_sharp = bend > SHARP_BEND
        if not (is_sharp | (np.minimum(*levels) <= bend)).any():
            return self  # its crossings are plain to see, and `_cross` interpolates them
        is_chosen = (
            is_sharp
            | (levels[0] <= np.abs(self._steps.real) + bend)
            | (levels[1] <= np.abs(self._steps.imag) + bend)
        )
        chosen = sorted(is_chosen.nonzero()[0].tolist(), key=lambda k: abs(before[k].real))
        frequencies, values, is_resolved = [self.frequency], [self.response], True
        for index in chosen[:MOST_REFINED]:
            x = np.exp(self._widths[index] * np.arange(1, FINE) / FINE)
            inverse = self._inverse(index)
            between = inverse(x) + 0 * x
            frequencies.append(self.frequency[index] * x)
            values.append(self.response[index] / between)
            if index in self._before_unity:
                error = np.median(np.abs(inverse(x, without=1) / between - 1))
                is_resolved &= bool(error < _UNRESOLVED)
        frequency = np.concatenate(frequencies)
        order = frequency.argsort(kind="stable")
        refined = self._with_points((frequency[order], np.concatenate(values)[order]))
        refined._is_resolved = is_resolved
        if self._is_fitted:
            refined._fit = self._fit
        return refined

    def _with_points(self, sweep: Sweep) -> "LoopGain":
        loop = LoopGain(*sweep, is_signed=self._is_signed)
        loop._simulated, loop._is_fitted = self._simulated, True
        return loop

    def _phase_without_slope(self, index: int) -> float:
        """The phase after a point, less the quarter turn that goes with each 20 dB a decade."""
        middle = self._log[index] + self._steps[index] / 2
        return float(middle.imag - math.pi / 2 * self._slopes[index].real)

    @property
    def _encirclements(self) -> int:
        """How often the loop gain goes clockwise around -1, over negative frequencies too.

        It does so by passing 180° while above 0 dB, so the phases at the 0 dB crossings tell.
        """
        turns = sum(each.turns if each.is_rising else -each.turns for each in self._unity)
        return 2 * turns - int(self.is_negative_at_dc and self._log[0].real > 0)

    @cached_property
    def _sign(self) -> int:
        """1 if the closed loop is stable, and -1 if not. Raises if it has no margins."""
        if not self._unity:
            self.unity_gain_frequency()
        last = self._unity[-1]
        if last.is_rising:
            raise MeasurementError("the gain rises above 0 dB again and stays there")
        if self._log[0].real > 0 and self._slopes[0].real > 1.5:
            raise MeasurementError("the lowest 0 dB crossing is below the start of the sweep")
        if not self._is_resolved:
            raise MeasurementError("the sweep has too few points around a 0 dB crossing")
        if self._encirclements > 0:
            return -1
        # Always searched for: an optimizer settles just under any threshold of suspicion.
        fit = self._fit
        if fit is not None and has_unstable_poles(fit):
            # A margin means something only if a change of phase could mend the loop.
            nearest = max(self._unity, key=lambda each: abs(each.phase))
            if self._is_signed and (-nearest.phase if nearest.is_rising else nearest.phase) > 90:
                return -1
            raise MeasurementError(UNSTABLE)
        # Only unstable poles make a loop go anticlockwise, or lead while its gain falls.
        has_shown_them = (
            fit is not None
            and fit.error < _USABLE_FIT
            and self.frequency[-1] > ROOM_ABOVE * last.frequency
        )
        if not has_shown_them and (self._encirclements < 0 or last.log_gain.imag > 0):
            raise MeasurementError(
                "the sweep is too short or too rough to show that the loop steadies its "
                "right-half-plane pole"
            )
        return 1

    @cached_property
    def _fit(self) -> RationalFit | None:
        """Around the 0 dB crossings, and wherever the phase leads as an unstable pair makes it."""
        if not self._before_unity:
            return None
        first, last = self._before_unity[0], self._before_unity[-1] + 1
        watched = [self.frequency[first] / 10, self.frequency[last] * 100]
        watched += self.frequency[1:][self._slopes.imag > _SUSPECT_LEAD].tolist()
        return fit_around(*self._simulated, (min(watched), max(watched)))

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
        return Crossing(index, lower * x, start - cmath.log(value), error, after > before)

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
