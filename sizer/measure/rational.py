"""Rational interpolation, which suits a circuit's response far better than a line does.

Plain Python: on half a dozen points it is several times faster than numpy.
"""

from collections.abc import Callable, Iterable


class Rational:
    """Thiele's continued fraction through (x, y) points, the most important first.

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

    def __call__(self, x: float, without: int = 0) -> complex:
        """The value at x; leaving out the last points shows how far it can be trusted."""
        terms = self._terms[: max(1, len(self._terms) - without)]
        value = terms.pop()[1]
        for node, coefficient in reversed(terms):
            value = coefficient + (x - node) / (value or 1e-300)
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
