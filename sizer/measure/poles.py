"""Unstable poles, found by fitting a ratio of polynomials to the response.

An inner loop that oscillates leaves the phase margin looking perfect, often better than that of a
sound design, so an optimizer seeks it out. Zeros beside the poles can hide every sign of it in the
curve's shape. But a circuit's response is rational and free of noise: one linear fit finds them.
"""

import numpy as np
from numpy.typing import NDArray

_MARGIN = 100.0  # the ratio by which the fit reaches past the band, to each side
_INSET = 5.0
_WIDEST_GAP = 4.0  # the ratio of the two frequencies around a pole; linear sweeps start with more
_MOST_POINTS = 60
_MOST_POLES = 16
_DAMPING = 1e-12  # settles the coefficients that the response leaves free
_FELT = 1e-5  # the least share of the response that a pole must account for, at its own frequency
_ABOVE_ERROR = 10.0  # and how many times the fit's own error


def has_unstable_poles(
    frequency: NDArray[np.float64], response: NDArray[np.complex128], band: tuple[float, float]
) -> bool:
    """Whether there is a pole in the right half-plane in or near `band`, in Hz."""
    low, high = max(band[0] / _MARGIN, frequency[0]), min(band[1] * _MARGIN, frequency[-1])
    kept = np.unique(frequency[:-1].searchsorted(_spread(low, high, _MOST_POINTS)))
    if len(kept) < 4:
        return False
    frequency, response = frequency[kept], response[kept]
    fit = _Fit(frequency, response)
    least = max(_FELT, _ABOVE_ERROR * fit.error)
    for pole in fit.poles[fit.poles.real > 0].tolist():
        # Near and beyond the ends of the band, and in a gap, the fit only imitates.
        if not _INSET * frequency[0] < abs(pole) < frequency[-1] / _INSET:
            continue
        above = frequency.searchsorted(abs(pole))
        if frequency[above] > _WIDEST_GAP * frequency[above - 1]:
            continue
        # A fit has poles to spare, and may put them anywhere. Those have no residue.
        if abs(fit.residue(pole) / (1j * frequency[above] - pole)) > least * abs(response[above]):
            return True
    return False


class _Fit:
    """One step of vector fitting: two sums of fractions over the same real poles, divided."""

    def __init__(self, frequency: NDArray[np.float64], response: NDArray[np.complex128]) -> None:
        order = min(len(frequency) * 2 // 3, _MOST_POLES)
        self._start = -_spread(frequency[0], frequency[-1], order)
        basis = 1 / (1j * frequency[:, None] - self._start)
        terms = np.column_stack([-basis, basis / response[:, None], 1 / response])
        weights = _weights_for_one(terms)
        self._denominator, self._numerator = weights[:order], weights[order:]
        self.poles = np.linalg.eigvals(np.diag(self._start) - self._denominator)
        self.error = float(np.abs((terms @ weights - 1) / (1 + basis @ self._denominator)).max())

    def residue(self, pole: complex) -> complex:
        basis = 1 / (pole - self._start)
        numerator = basis @ self._numerator[:-1] + self._numerator[-1]
        return complex(-numerator / (basis**2 @ self._denominator))


def _spread(low: float, high: float, count: int) -> NDArray[np.float64]:
    """`np.geomspace`, without the checks that are most of its cost."""
    return np.asarray(low * (high / low) ** (np.arange(count) / (count - 1)))


def _weights_for_one(terms: NDArray[np.complex128]) -> NDArray[np.float64]:
    """Real weights that bring each row's sum nearest to 1. QR is quicker than `lstsq`."""
    rows, columns = terms.shape
    scale = np.abs(terms).max(axis=0)
    system = np.zeros((2 * rows + columns, columns + 1))
    system[:, :-1] = np.vstack([terms.real / scale, terms.imag / scale, _DAMPING * np.eye(columns)])
    system[:rows, -1] = 1
    triangle = np.asarray(np.linalg.qr(system, mode="r"))[:-1]
    return np.asarray(np.linalg.solve(triangle[:, :-1], triangle[:, -1]) / scale)
