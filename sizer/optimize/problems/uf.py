"""UF1 to UF10 of the CEC 2009 competition, and Zheng et al.'s many-objective F1 and F2.

Each objective is a point of the front plus a penalty on its own group of variables, for their
distance y from a curved Pareto set.
"""

from abc import abstractmethod

import numpy as np

from sizer.optimize.arrays import Floats
from sizer.optimize.errors import whole_number
from sizer.optimize.problems import shapes
from sizer.optimize.problems.base import Problem, split_box
from sizer.optimize.sampling import simplex_lattice


class _CurvedSet(Problem):
    distance_bounds = (-1.0, 1.0)
    first_group = 1
    """Variable j, counted from 1, belongs to the first objective if j mod n_obj is this."""

    def __init__(self, n_var: int, n_obj: int) -> None:
        name = type(self).__name__.lower()
        n_var = whole_number(n_var, f"{name}: n_var", least=2 * n_obj - 1)
        super().__init__(name, *split_box(n_var, n_obj - 1, self.distance_bounds), n_obj)
        self._j = np.arange(n_obj, n_var + 1, dtype=np.float64)
        self._groups = [slice((k + self.first_group) % n_obj, None, n_obj) for k in range(n_obj)]
        self._phase = (self._j * np.pi / n_var)[:, None]

    def compute(self, x: Floats) -> Floats:
        position = x[:, : self.n_obj - 1]
        # One row a variable, so that every operation runs along the long axis.
        y = x.T[self.n_obj - 1 :] - self._pareto_set(position)
        f = self._shape(position)
        for k, group in enumerate(self._groups):
            j = self._j[group]
            f[:, k] += self._penalty(y[group], j) * (2 / len(j))
        return f

    @staticmethod
    def _sine(angle: Floats, phase: Floats) -> Floats:
        """sin(angle + phase) for every pair, at two sines a point instead of one a variable."""
        return np.asarray(np.cos(phase) * np.sin(angle) + np.sin(phase) * np.cos(angle))

    def _pareto_set(self, position: Floats) -> Floats:
        return self._sine(6 * np.pi * position[:, 0], self._phase)

    def _penalty(self, y: Floats, j: Floats) -> Floats:
        return np.asarray((y * y).sum(axis=0))

    @abstractmethod
    def _shape(self, position: Floats) -> Floats: ...


def _rugged(y: Floats, j: Floats) -> Floats:
    ripples = np.cos(y * (20 * np.pi / np.sqrt(j))[:, None]).prod(axis=0)
    return np.asarray(4 * (y * y).sum(axis=0) - 2 * ripples + 2)


class UF1(_CurvedSet):
    """Convex front; the Pareto set is a sine wave."""

    _curve = staticmethod(shapes.convex)

    def __init__(self, *, n_var: int = 30) -> None:
        super().__init__(n_var, 2)

    def _shape(self, position: Floats) -> Floats:
        return np.hstack([position, self._curve(position)])

    def sample_front(self, points: int) -> Floats:
        return shapes.curve_points(self._curve, points)


class UF2(UF1):
    """Convex front; the Pareto set is a modulated spiral."""

    def _pareto_set(self, position: Floats) -> Floats:
        x1 = position[:, 0]
        angle = 6 * np.pi * x1
        cosine_4 = self._sine(4 * angle, 4 * self._phase + np.pi / 2)
        cosine_if_odd = self._phase + (self._j % 2)[:, None] * (np.pi / 2)
        return (0.3 * x1**2 * cosine_4 + 0.6 * x1) * self._sine(angle, cosine_if_odd)


class UF3(UF1):
    """Convex front; many local fronts."""

    distance_bounds = (0.0, 1.0)

    def _pareto_set(self, position: Floats) -> Floats:
        exponent = 0.5 * (1 + 3 * (self._j - 2) / (self.n_var - 2))
        return np.asarray(position[:, 0] ** exponent[:, None])

    def _penalty(self, y: Floats, j: Floats) -> Floats:
        return _rugged(y, j)


class UF4(UF1):
    """Concave front; the penalty fades far from the Pareto set."""

    distance_bounds = (-2.0, 2.0)
    _curve = staticmethod(shapes.concave)

    def _penalty(self, y: Floats, j: Floats) -> Floats:
        size = np.abs(y)
        return np.asarray((size / (1 + np.exp(2 * size))).sum(axis=0))


class UF5(UF1):
    """A front of 21 separate points; many local fronts."""

    _curve = staticmethod(shapes.linear)

    def _shape(self, position: Floats) -> Floats:
        return super()._shape(position) + 0.15 * np.abs(np.sin(20 * np.pi * position))

    def _penalty(self, y: Floats, j: Floats) -> Floats:
        return np.asarray((2 * y * y - np.cos(4 * np.pi * y) + 1).sum(axis=0))

    def sample_front(self, points: int) -> Floats:
        return super().sample_front(21)


class UF6(UF1):
    """A front of one point and two segments; many local fronts."""

    _curve = staticmethod(shapes.linear)

    def _shape(self, position: Floats) -> Floats:
        return super()._shape(position) + np.maximum(0, 0.7 * np.sin(4 * np.pi * position))

    def _penalty(self, y: Floats, j: Floats) -> Floats:
        return _rugged(y, j)

    def sample_front(self, points: int) -> Floats:
        segments = np.linspace(0.25, 0.5, (points - 1) // 2), np.linspace(0.75, 1, points // 2)
        f1 = np.concatenate([[0.0], *segments])
        return np.column_stack([f1, 1 - f1])


class UF7(UF1):
    """Linear front, unevenly reached."""

    _curve = staticmethod(shapes.linear)

    def _shape(self, position: Floats) -> Floats:
        return super()._shape(position**0.2)


class _Spherical(_CurvedSet):
    distance_bounds = (-2.0, 2.0)

    def _pareto_set(self, position: Floats) -> Floats:
        amplitude = 2 * position[:, 1:].prod(axis=1)
        return np.asarray(amplitude * self._sine(2 * np.pi * position[:, 0], self._phase))

    def _shape(self, position: Floats) -> Floats:
        return shapes.sphere(position)

    def sample_front(self, points: int) -> Floats:
        return shapes.sphere_points(self.n_obj, points)


class UF8(_Spherical):
    """Three objectives; spherical front."""

    def __init__(self, *, n_var: int = 30) -> None:
        super().__init__(n_var, 3)


class UF9(UF8):
    """Three objectives; a flat front in two parts."""

    def _shape(self, position: Floats) -> Floats:
        x1, x2 = position.T
        bump = np.maximum(0, 1.1 * (1 - 4 * (2 * x1 - 1) ** 2))
        return np.column_stack([(bump / 2 + x1) * x2, (bump / 2 - x1 + 1) * x2, 1 - x2])

    def sample_front(self, points: int) -> Floats:
        f = simplex_lattice(3, 2 * points)
        return np.asarray(f[3 * f[:, :2].min(axis=1) <= f[:, :2].max(axis=1) + 1e-12])


class UF10(UF8):
    """Three objectives; spherical front; many local fronts."""

    def _penalty(self, y: Floats, j: Floats) -> Floats:
        return np.asarray((4 * y * y - np.cos(8 * np.pi * y) + 1).sum(axis=0))


class _Scalable(_CurvedSet):
    first_group = 0

    def __init__(self, *, n_var: int | None = None, n_obj: int = 4) -> None:
        n_obj = whole_number(n_obj, "n_obj", least=2)
        super().__init__(max(n_obj + 9, 2 * n_obj - 1) if n_var is None else n_var, n_obj)


class F1(_Scalable):
    """Any number of objectives; flat front; curved Pareto set."""

    def _pareto_set(self, position: Floats) -> Floats:
        return np.asarray(position[:, 1:].prod(axis=1) * super()._pareto_set(position))

    def _shape(self, position: Floats) -> Floats:
        return shapes.plane(position)

    def sample_front(self, points: int) -> Floats:
        return simplex_lattice(self.n_obj, points)


class F2(_Scalable, _Spherical):
    """Any number of objectives; spherical front; curved Pareto set."""
