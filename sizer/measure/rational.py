"""Ratios of polynomials: interpolating a sweep, fitting it, and finding its poles.

A circuit's response is such a ratio and is free of noise, so these are far better than lines.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

_MARGIN = 100.0  # the ratio by which the fit reaches past the band, to each side
_MOST_POINTS = 60
_MOST_POLES = 16
_DAMPING = 1e-14  # settles the coefficients that the response leaves free
_MOST_POLISHES = 40
_POLISHED = 1e-3  # of a pole; after so short a step, the error is about its cube
_INSET = 5.0
_WIDEST_GAP = 4.0  # the ratio of the two frequencies around a pole; linear sweeps start with more
_FELT = 1e-5  # the least share of the response that a pole must account for, at its own frequency
_ABOVE_ERROR = 10.0  # and how many times the fit's own error


class Rational:
    """Thiele's continued fraction through (x, y) points, the most important first.

    Plain Python: on half a dozen points it is several times faster than numpy.

    >>> pole = Rational((x, 1 / (1 + 1j * x)) for x in (0.1, 10.0, 100.0))
    >>> round(abs(pole(1.0)) ** 2, 9)
    0.5
    """

    def __init__(self, points: Iterable[tuple[float, complex]]) -> None:
        self._terms: list[tuple[float, complex]] = []
        for x, y in points:
            for node, coefficient in self._terms:
                if y == coefficient:  # the fraction passes through this point already
                    break
                y = (x - node) / (y - coefficient)
            else:
                self._terms.append((x, y))

    def __call__(self, x: Any, without: int = 0) -> Any:
        """The value at x, or at an array. Leaving out the last points shows its error."""
        terms = self._terms[: max(1, len(self._terms) - without)]
        value = terms.pop()[1]
        for node, coefficient in reversed(terms):
            value = coefficient + (x - node) / (value + 1e-300)
        return value


def find_zero(function: Callable[[float], float], at_zero: float, at_one: float) -> float:
    """Where a function changes sign between 0 and 1, given its values there (Illinois method)."""
    old, f_old, new, f_new = 0.0, at_zero, 1.0, at_one
    for _ in range(40):
        if abs(f_new) < 1e-7:
            break
        x = new - f_new * (new - old) / (f_new - f_old)
        value = function(x)
        if value * f_new < 0:
            old, f_old = new, f_new
        else:
            f_old /= 2
        new, f_new = x, value
    return new


class RationalFit:
    """One step of vector fitting: two sums of fractions over the same real poles, divided.

    There are more equations than unknowns, so a tiny `error` (the largest relative one at the
    points) shows that the fit has found the response, between the points too.
    """

    def __init__(self, frequency: NDArray[np.float64], response: NDArray[np.complex128]) -> None:
        self.frequency, self.response = frequency, response
        order = min(len(frequency) * 2 // 3, _MOST_POLES)
        self._start = -spread(frequency[0], frequency[-1], order)
        basis = self._basis(frequency)
        inverse = 1 / response[:, None]
        terms = np.concatenate([-basis, basis * inverse, inverse], axis=1)
        weights = _weights_for_one(terms)
        self._denominator, self._numerator = weights[:order], weights[order:]
        self.error = float(np.abs((terms @ weights - 1) / (1 + basis @ self._denominator)).max())

    def __call__(self, frequency: NDArray[np.float64]) -> NDArray[np.complex128]:
        basis = self._basis(frequency)
        numerator = basis @ self._numerator[:-1] + self._numerator[-1]
        return np.asarray(numerator / (1 + basis @ self._denominator))

    def closed_loop_poles(self) -> list[complex]:
        """The zeros of 1 + response, in Hz. Spare ones may lie anywhere, and have no residue."""
        weights = (self._denominator + self._numerator[:-1]) / (1 + self._numerator[-1])
        poles = np.linalg.eigvals(np.diag(self._start) - weights).astype(np.complex128)
        # The weights span many decades, so the low eigenvalues can be far off, and would seem to
        # have residues. Aberth's method polishes them all together.
        for _ in range(_MOST_POLISHES):
            with np.errstate(all="ignore"):
                basis = 1 / (poles[:, None] - self._start)
                others = 1 / (poles[:, None] - poles)
                np.fill_diagonal(others, 0)
                slope = (basis - others).sum(axis=1) - basis**2 @ weights / (1 + basis @ weights)
                steps = np.where(np.isfinite(slope), 1 / slope, 0)
            poles -= steps
            if (np.abs(steps) < _POLISHED * np.abs(poles)).all():
                break
            poles += 0.01j * steps  # or two real ones could never become a pair
        return list(poles.tolist())

    def residue(self, pole: complex) -> float:
        """The size of the closed loop's residue at one of its poles."""
        basis = 1 / (pole - self._start)
        # At a pole the two sums are equal in size, but for round-off.
        numerator = basis @ self._numerator[:-1] + self._numerator[-1]
        least = min(abs(numerator), abs(1 + basis @ self._denominator))
        return float(least / abs(basis**2 @ (self._denominator + self._numerator[:-1])))

    def _basis(self, frequency: NDArray[np.float64]) -> NDArray[np.complex128]:
        return np.asarray(1 / (1j * frequency[:, None] - self._start))


def fit_around(
    frequency: NDArray[np.float64], response: NDArray[np.complex128], band: tuple[float, float]
) -> RationalFit | None:
    """The fit to a band of a sweep, in Hz, and to its surroundings. None if points are too few."""
    low, high = max(band[0] / _MARGIN, frequency[0]), min(band[1] * _MARGIN, frequency[-1])
    kept = sorted(set(frequency[:-1].searchsorted(spread(low, high, _MOST_POINTS)).tolist()))
    return RationalFit(frequency[kept], response[kept]) if len(kept) >= 4 else None


def spread(low: float, high: float, count: int) -> NDArray[np.float64]:
    """`np.geomspace`, without the checks that are most of its cost."""
    return np.asarray(low * (high / low) ** (np.arange(count) / (count - 1)))


def _weights_for_one(terms: NDArray[np.complex128]) -> NDArray[np.float64]:
    """Real weights that bring each row's sum nearest to 1. QR is quicker than `lstsq`."""
    rows, columns = terms.shape
    scale = np.abs(terms).max(axis=0)
    system = np.zeros((2 * rows + columns, columns + 1))
    system[:rows, :-1], system[rows : 2 * rows, :-1] = terms.real / scale, terms.imag / scale
    system[:rows, -1] = 1
    np.fill_diagonal(system[2 * rows :], _DAMPING)
    triangle = np.asarray(np.linalg.qr(system, mode="r"))[:-1]
    return np.asarray(np.linalg.solve(triangle[:, :-1], triangle[:, -1]) / scale)


def has_unstable_poles(fit: RationalFit) -> bool:
    """Whether the closed loop has a pole in the right half-plane, well inside the fitted band.

    An inner loop that oscillates can leave the phase margin looking perfect, so an optimizer seeks
    it out. Zeros beside its poles can hide every sign of it in the shape of the curve.
    """
    frequency, response = fit.frequency, fit.response
    least = max(_FELT, _ABOVE_ERROR * fit.error)
    for pole in fit.closed_loop_poles():
        # Near and beyond the ends of the band, and in a gap, the fit only imitates.
        if pole.real <= 0 or not _INSET * frequency[0] < abs(pole) < frequency[-1] / _INSET:
            continue
        above = frequency.searchsorted(abs(pole))
        if frequency[above] > _WIDEST_GAP * frequency[above - 1]:
            continue
        # The lesser of 1 / (1 + L) and L / (1 + L), which have the same poles and residues.
        closed = min(1, abs(response[above])) / abs(1 + response[above])
        if fit.residue(pole) > least * closed * abs(1j * frequency[above] - pole):
            return True
    return False
