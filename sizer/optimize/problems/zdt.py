"""Zitzler, Deb and Thiele's two-objective problems, and Li and Zhang's linked variants.

All have f2 = g·h(f1, g), and their front is at g = 1.
"""

import numpy as np

from sizer.optimize.arrays import Floats
from sizer.optimize.errors import whole_number
from sizer.optimize.problems import shapes
from sizer.optimize.problems.base import Problem, split_box


class ZDT1(Problem):
    """Convex front."""

    default_n_var = 30
    distance_bounds = (0.0, 1.0)

    def __init__(self, *, n_var: int | None = None) -> None:
        name = type(self).__name__.lower().replace("l", "-l")
        n_var = self.default_n_var if n_var is None else n_var
        n_var = whole_number(n_var, f"{name}: n_var", least=2)
        super().__init__(name, *split_box(n_var, 1, self.distance_bounds), 2)

    def compute(self, x: Floats) -> Floats:
        f = np.empty((len(x), 2))
        f1, g = self._f1(x[:, 0]), self._g(x)
        f[:, 0], f[:, 1] = f1, g * self._h(f1, g)
        return f

    def sample_front(self, points: int) -> Floats:
        return shapes.curve_points(lambda f1: self._h(f1, 1.0), points)

    def _f1(self, x1: Floats) -> Floats:
        return x1

    def _g(self, x: Floats) -> Floats:
        return np.asarray(1 + x[:, 1:].sum(axis=1) * (9 / (self.n_var - 1)))

    def _h(self, f1: Floats, g: Floats | float) -> Floats:
        return shapes.convex(f1 / g)


class ZDT2(ZDT1):
    """Concave front."""

    def _h(self, f1: Floats, g: Floats | float) -> Floats:
        return shapes.concave(f1 / g)


class ZDT3(ZDT1):
    """A front in five parts."""

    def _h(self, f1: Floats, g: Floats | float) -> Floats:
        return shapes.convex(f1 / g) - f1 / g * np.sin(10 * np.pi * f1)

    def sample_front(self, points: int) -> Floats:
        dense = super().sample_front(max(200_000, 20 * points))
        dense = dense[dense[:, 1] <= np.minimum.accumulate(dense[:, 1])]
        return dense.take(np.linspace(0, len(dense) - 1, points).astype(int), axis=0)


class ZDT4(ZDT1):
    """Convex front; many local fronts."""

    default_n_var = 10
    distance_bounds = (-5.0, 5.0)

    def _g(self, x: Floats) -> Floats:
        rest = x[:, 1:]
        return np.asarray(1 + (10 + rest**2 - 10 * np.cos(4 * np.pi * rest)).sum(axis=1))


class ZDT6(ZDT2):
    """Concave front, unevenly reached."""

    default_n_var = 10

    def _f1(self, x1: Floats) -> Floats:
        return np.asarray(1 - np.exp(-4 * x1) * np.sin(6 * np.pi * x1) ** 6)

    def _g(self, x: Floats) -> Floats:
        return np.asarray(1 + 9 * (x[:, 1:].sum(axis=1) / (self.n_var - 1)) ** 0.25)

    def sample_front(self, points: int) -> Floats:
        # f1 is least where its derivative first vanishes: tan(6π·x1) = 9π.
        least = self._f1(np.array([np.arctan(9 * np.pi) / (6 * np.pi)]))
        return shapes.curve_points(shapes.concave, points, start=least[0])


class ZDT1L(ZDT1):
    """Convex front; every variable is linked to the first."""

    default_n_var = 10

    def _g(self, x: Floats) -> Floats:
        return np.asarray(1 + np.abs(x[:, :1] - np.sin(np.pi / 2 * x[:, 1:])).mean(axis=1))


class ZDT2L(ZDT1L, ZDT2):
    """Concave front; every variable is linked to the first."""
