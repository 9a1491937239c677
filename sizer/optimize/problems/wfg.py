"""WFG1 to WFG9 (Huband et al., 2006): `k` position variables, then distance variables."""

from abc import abstractmethod
from math import ceil

import numpy as np

from sizer.optimize.arrays import Floats
from sizer.optimize.errors import OptimizeError, whole_number
from sizer.optimize.problems import shapes
from sizer.optimize.problems.base import Problem

OPTIMUM = 0.35
"""Every shift moves this value to 0."""


# The toolkit's transformations. All map [0, 1] to [0, 1].


def _unit(y: Floats) -> Floats:
    """Removes rounding errors, which a fractional power would turn into NaN."""
    return np.clip(y, 0.0, 1.0)


def shift_linear(y: Floats) -> Floats:
    return _unit(np.abs(y - OPTIMUM) / np.where(y > OPTIMUM, 1 - OPTIMUM, OPTIMUM))


def shift_deceptive(y: Floats) -> Floats:
    """A well 0.001 wide each side of the optimum, and false minima of 0.05 at both ends."""
    width, false_minimum = 0.001, 0.05
    corners = [0, OPTIMUM - width, OPTIMUM, OPTIMUM + width, 1]
    return np.asarray(np.interp(y, corners, [false_minimum, 1, 0, 1, false_minimum]))


def shift_multimodal(y: Floats, hill: float) -> Floats:
    minima = 30
    t = shift_linear(y) / 2
    ripple = np.cos((4 * minima + 2) * np.pi * (0.5 - t))
    return _unit((1 + ripple + 4 * hill * t * t) / (hill + 2))


def bias_flat(y: Floats) -> Floats:
    return np.asarray(np.interp(y, [0, 0.75, 0.85, 1], [0, 0.8, 0.8, 1]))


def bias_by(y: Floats, others: Floats) -> Floats:
    """Raises y to a power from 0.02 to 50, set by the mean of other variables."""
    return np.asarray(y ** np.interp(others, [0, 0.5, 1], [0.02, 1, 50]))


def mean_before(y: Floats) -> Floats:
    """For each column but the first, the mean of those before it."""
    return np.asarray(np.cumsum(y[:, :-1], axis=1) / np.arange(1, y.shape[1]))


def mean_after(y: Floats) -> Floats:
    """For each column but the last, the mean of those after it."""
    return mean_before(y[:, ::-1])[:, ::-1]


def reduce_mean(y: Floats) -> Floats:
    return np.asarray(y.mean(axis=-1))


def reduce_nonseparable(y: Floats) -> Floats:
    """Reduces the last axis so that every variable depends on all the others."""
    n = y.shape[-1]
    half = ceil(n / 2)
    # Sorted, the sum of |a - b| over all pairs is a weighted sum.
    weights = 1 + 2 * (2 * np.arange(n) - n + 1)
    return _unit((np.sort(y, axis=-1) * weights).sum(axis=-1) / (half * (1 + 2 * n - 2 * half)))


class _WFG(Problem):
    _reduce = staticmethod(reduce_mean)

    def __init__(self, *, n_var: int | None = None, n_obj: int = 3, k: int | None = None) -> None:
        name = type(self).__name__.lower()
        n_obj = whole_number(n_obj, f"{name}: n_obj", least=2)
        self.k = whole_number(max(4, 2 * n_obj - 2) if k is None else k, f"{name}: k", least=1)
        if self.k % (n_obj - 1):
            raise OptimizeError(f"{name}: k must be a multiple of n_obj - 1 = {n_obj - 1}, not {k}")
        n_var = self.k + 20 if n_var is None else n_var
        n_var = whole_number(n_var, f"{name}: n_var", least=self.k + 1)
        super().__init__(name, np.zeros(n_var), 2.0 * np.arange(1, n_var + 1), n_obj)
        self._scale = 2.0 * np.arange(1, n_obj + 1)

    def compute(self, x: Floats) -> Floats:
        position, distance = self._summarise(self._transform(x / self.upper))
        return distance[:, None] + self._scale * self._shape(position)

    def sample_front(self, points: int) -> Floats:
        return self._scale * shapes.sphere_points(self.n_obj, points)

    @abstractmethod
    def _transform(self, y: Floats) -> Floats:
        """May change `y` in place."""

    def _summarise(self, y: Floats) -> tuple[Floats, Floats]:
        """The n_obj - 1 positions on the front, and the distance from it."""
        groups = y[:, : self.k].reshape(len(y), self.n_obj - 1, self.k // (self.n_obj - 1))
        return self._reduce(groups), self._reduce(y[:, self.k :])

    def _shape(self, position: Floats) -> Floats:
        return shapes.sphere(1 - position)

    def _shift_distance(self, y: Floats) -> Floats:
        y[:, self.k :] = shift_linear(y[:, self.k :])
        return y


class _Convex(_WFG):
    """A convex front whose last objective has a shape of its own."""

    @abstractmethod
    def _last(self, x1: Floats) -> Floats: ...

    def _shape(self, position: Floats) -> Floats:
        angle = position * (np.pi / 2)
        f = shapes.nested_products(1 - np.cos(angle), 1 - np.sin(angle))
        f[:, -1] = self._last(position[:, 0])
        return f

    def sample_front(self, points: int) -> Floats:
        # A point is optimal exactly where no smaller x1 gives a smaller last objective.
        x1 = np.linspace(0, 1, 100_001)
        last = self._last(x1)
        x1 = x1[last <= np.minimum.accumulate(last)]
        position = np.random.default_rng(0).random((20 * points, self.n_obj - 1))
        position[:, 0] = x1[(position[:, 0] * len(x1)).astype(int)]
        corners = np.tri(self.n_obj, self.n_obj - 1, -1)
        return shapes.thinned(self._scale * self._shape(np.vstack([corners, position])), points)


class WFG1(_Convex):
    """Any number of objectives; mixed front; strong bias and flat regions."""

    def _transform(self, y: Floats) -> Floats:
        y[:, self.k :] = bias_flat(shift_linear(y[:, self.k :]))
        return y**0.02

    def _summarise(self, y: Floats) -> tuple[Floats, Floats]:
        weights = self.upper[None, :]
        position, distance = super()._summarise(y * weights)
        position_weight, distance_weight = super()._summarise(weights)
        return position / position_weight, distance / distance_weight

    def _last(self, x1: Floats) -> Floats:
        return 1 - x1 + np.sin(10 * np.pi * x1) / (10 * np.pi)


class _Paired(_WFG):
    """Distance variables depend on each other in pairs."""

    def __init__(self, *, n_var: int | None = None, n_obj: int = 3, k: int | None = None) -> None:
        super().__init__(n_var=n_var, n_obj=n_obj, k=k)
        if (self.n_var - self.k) % 2:
            raise OptimizeError(f"{self.name}: n_var - k must be even, not {self.n_var - self.k}")

    def _transform(self, y: Floats) -> Floats:
        distance = shift_linear(y[:, self.k :])
        a, b = distance[:, ::2], distance[:, 1::2]
        return np.hstack([y[:, : self.k], (a + b + 2 * np.abs(a - b)) / 3])


class WFG2(_Paired, _Convex):
    """Any number of objectives; convex front in several parts; not separable."""

    def _last(self, x1: Floats) -> Floats:
        return np.asarray(1 - x1 * np.cos(5 * np.pi * x1) ** 2)


class WFG3(_Paired):
    """Any number of objectives; the reference front is a line; not separable."""

    def _summarise(self, y: Floats) -> tuple[Floats, Floats]:
        position, distance = super()._summarise(y)
        position[:, 1:] = distance[:, None] * (position[:, 1:] - 0.5) + 0.5
        return position, distance

    def _shape(self, position: Floats) -> Floats:
        return shapes.plane(position)

    def sample_front(self, points: int) -> Floats:
        position = np.full((points, self.n_obj - 1), 0.5)
        position[:, 0] = np.linspace(0, 1, points)
        return self._scale * self._shape(position)


class WFG4(_WFG):
    """Any number of objectives; concave front; many local fronts."""

    def _transform(self, y: Floats) -> Floats:
        return shift_multimodal(y, hill=10)


class WFG5(_WFG):
    """Any number of objectives; concave front; deceptive."""

    def _transform(self, y: Floats) -> Floats:
        return shift_deceptive(y)


class WFG6(_WFG):
    """Any number of objectives; concave front; not separable."""

    _reduce = staticmethod(reduce_nonseparable)

    def _transform(self, y: Floats) -> Floats:
        return self._shift_distance(y)


class WFG7(_WFG):
    """Any number of objectives; concave front; position depends on distance."""

    def _transform(self, y: Floats) -> Floats:
        k = self.k
        y[:, :k] = bias_by(y[:, :k], mean_after(y)[:, :k])
        return self._shift_distance(y)


class WFG8(_WFG):
    """Any number of objectives; concave front; distance depends on position."""

    def _transform(self, y: Floats) -> Floats:
        k = self.k
        y[:, k:] = bias_by(y[:, k:], mean_before(y)[:, k - 1 :])
        return self._shift_distance(y)


class WFG9(WFG6):
    """Any number of objectives; concave front; deceptive, multimodal and not separable."""

    def _transform(self, y: Floats) -> Floats:
        k = self.k
        y[:, :-1] = bias_by(y[:, :-1], mean_after(y))
        y[:, :k] = shift_deceptive(y[:, :k])
        y[:, k:] = shift_multimodal(y[:, k:], hill=95)
        return y
