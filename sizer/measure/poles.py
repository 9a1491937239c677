"""Unstable poles, found by fitting a ratio of polynomials to the response.

An inner loop that oscillates leaves the phase margin looking perfect, often better than that of a
sound design, so an optimizer seeks it out. Zeros beside the poles can hide every sign of it in the
curve's shape. But a circuit's response is rational and free of noise: one linear fit finds them.
"""

from sizer.measure.rational_fit import RationalFit

_INSET = 5.0
_WIDEST_GAP = 4.0  # the ratio of the two frequencies around a pole; linear sweeps start with more
_FELT = 1e-5  # the least share of the response that a pole must account for, at its own frequency
_ABOVE_ERROR = 10.0  # and how many times the fit's own error


def has_unstable_poles(fit: RationalFit) -> bool:
    """Whether there is a pole in the right half-plane, well inside the fitted band."""
    frequency, response = fit.frequency, fit.response
    least = max(_FELT, _ABOVE_ERROR * fit.error)
    for pole in fit.poles():
        # Near and beyond the ends of the band, and in a gap, the fit only imitates.
        if pole.real <= 0 or not _INSET * frequency[0] < abs(pole) < frequency[-1] / _INSET:
            continue
        above = frequency.searchsorted(abs(pole))
        if frequency[above] > _WIDEST_GAP * frequency[above - 1]:
            continue
        if abs(fit.residue(pole) / (1j * frequency[above] - pole)) > least * abs(response[above]):
            return True
    return False
