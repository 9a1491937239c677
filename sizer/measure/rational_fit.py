"""A ratio of polynomials fitted to a sweep. A circuit's response is one, and is free of noise."""

import numpy as np
from numpy.typing import NDArray

_MARGIN = 100.0  # the ratio by which the fit reaches past the band, to each side
_MOST_POINTS = 60
_MOST_POLES = 16
_DAMPING = 1e-14  # settles the coefficients that the response leaves free
_LARGEST_POLISH = 0.01  # of a pole; a longer step means that Newton's method does not hold there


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

    def poles(self) -> list[complex]:
        """In Hz. A fit has poles to spare, and may put them anywhere. Those have no residue."""
        poles = np.linalg.eigvals(np.diag(self._start) - self._denominator)
        # Beside poles at terahertz, the low eigenvalues are a hertz off. That would give a spare
        # pole a residue, so a step of Newton's method polishes them.
        with np.errstate(all="ignore"):
            basis = 1 / (poles[:, None] - self._start)
            steps = (1 + basis @ self._denominator) / (basis**2 @ self._denominator)
        is_close = np.abs(steps) < _LARGEST_POLISH * np.abs(poles)
        return list(np.where(is_close, poles + steps, poles).tolist())

    def residue(self, pole: complex) -> complex:
        basis = 1 / (pole - self._start)
        numerator = basis @ self._numerator[:-1] + self._numerator[-1]
        return complex(-numerator / (basis**2 @ self._denominator))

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
