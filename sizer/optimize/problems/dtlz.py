"""Deb, Thiele, Laumanns and Zitzler's problems, for any number of objectives."""

import numpy as np

from sizer.optimize.arrays import Floats
from sizer.optimize.errors import whole_number
from sizer.optimize.problems import shapes
from sizer.optimize.problems.base import Problem
from sizer.optimize.sampling import simplex_lattice


class DTLZ2(Problem):
    """Any number of objectives; spherical front."""

    distance_variables = 10

    def __init__(self, *, n_var: int | None = None, n_obj: int = 3) -> None:
        name = type(self).__name__.lower()
        n_obj = whole_number(n_obj, f"{name}: n_obj", least=2)
        n_var = n_obj - 1 + self.distance_variables if n_var is None else n_var
        n_var = whole_number(n_var, f"{name}: n_var", least=n_obj)
        super().__init__(name, np.zeros(n_var), np.ones(n_var), n_obj)

    def compute(self, x: Floats) -> Floats:
        split = self.n_obj - 1
        return self._shape(x[:, :split]) * (1 + self._g(x[:, split:] - 0.5))[:, None]

    def sample_front(self, points: int) -> Floats:
        return shapes.sphere_points(self.n_obj, points)

    def _shape(self, position: Floats) -> Floats:
        return shapes.sphere(position)

    def _g(self, y: Floats) -> Floats:
        return np.asarray(np.einsum("ij,ij->i", y, y))


class DTLZ3(DTLZ2):
    """Any number of objectives; spherical front; many local fronts."""

    def _g(self, y: Floats) -> Floats:
        return np.asarray(100 * (1 + y * y - np.cos(20 * np.pi * y)).sum(axis=1))


class DTLZ1(DTLZ3):
    """Any number of objectives; flat front; many local fronts."""

    distance_variables = 5

    def sample_front(self, points: int) -> Floats:
        return simplex_lattice(self.n_obj, points) / 2

    def _shape(self, position: Floats) -> Floats:
        return shapes.plane(position) / 2


class DTLZ4(DTLZ2):
    """Any number of objectives; spherical front, very unevenly reached."""

    def _shape(self, position: Floats) -> Floats:
        return shapes.sphere(position**100)
