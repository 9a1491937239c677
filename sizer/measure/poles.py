"""Unstable poles, found by fitting a ratio of polynomials to the response.

An inner loop that oscillates leaves the phase margin looking perfect, often better than that of a
sound design, so an optimizer seeks it out. Such poles make the phase lead, and only there is the
fit tried. A circuit's response is rational and free of noise: one linear fit finds its poles.
"""

import math

import numpy as np
from numpy.typing import NDArray

_MARGIN = 100.0  # the ratio by which the fitted band reaches past the lead, to each side
_INSET = 5.0
_MOST_POINTS = 60
_MOST_POLES = 16
_FELT = 1e-3  # the least share of the response that a pole must account for, somewhere
_ABOVE_ERROR = 100.0  # and how many times the fit's own error


def has_unstable_poles(
    frequency: NDArray[np.float64], response: NDArray[np.complex128], band: tuple[float, float]
) -> bool:
    """Whether there is a pole in the right half-plane near `band`, in Hz."""
    first, last = frequency.searchsorted([band[0] / _MARGIN, band[1] * _MARGIN]).tolist()
    kept = slice(first, last, math.ceil((last - first) / _MOST_POINTS))
    s, h = 1j * frequency[kept] / band[0], response[kept]
    if len(s) < 4:
        return False
    poles = _poles(s, h)
    # Near and beyond the ends of the band, the fit only imitates.
    suspects = (
        (poles.real > 0) & (abs(poles) > _INSET * abs(s[0])) & (abs(poles) < abs(s[-1]) / _INSET)
    )
    if not suspects.any():
        return False
    # A fit has poles to spare, and may put them anywhere. Those have no residue.
    terms = np.column_stack([1 / (s[:, None] - poles), np.ones(len(s))]) / h[:, None]
    mirrored = np.column_stack([1 / (-s[:, None] - poles), np.ones(len(s))]) / h[:, None].conj()
    residues, error = _solve(np.vstack([terms, mirrored]), np.ones(2 * len(s)))
    shares = np.abs(terms * residues).max(axis=0)[:-1]
    return bool((shares[suspects] > max(_FELT, _ABOVE_ERROR * error)).any())


def _poles(s: NDArray[np.complex128], h: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """One step of vector fitting, from real poles spread over the band."""
    start = -np.geomspace(s[0].imag, s[-1].imag, min(len(s) * 2 // 3, _MOST_POLES))
    basis = 1 / (s[:, None] - start)
    terms = np.column_stack([-basis, basis / h[:, None], 1 / h])
    weights, _ = _solve(np.vstack([terms.real, terms.imag]), np.repeat([1.0, 0.0], len(s)))
    return np.asarray(np.linalg.eigvals(np.diag(start) - weights[: len(start)]), np.complex128)


def _solve(
    terms: NDArray[np.inexact], target: NDArray[np.float64]
) -> tuple[NDArray[np.inexact], float]:
    """Least squares, and the largest error that is left."""
    scale = np.abs(terms).max(axis=0)
    solution = np.linalg.lstsq(terms / scale, target, rcond=1e-11)[0] / scale
    return solution, float(np.abs(terms @ solution - target).max())
