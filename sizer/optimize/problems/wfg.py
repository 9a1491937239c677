"""WFG1 to WFG9 (Huband et al., 2006): `k` position variables, then distance variables."""

from abc import abstractmethod

import numpy as np

from sizer.optimize.errors import OptimizeError, whole_number
from sizer.optimize.problems import shapes
from sizer.optimize.problems import wfg_transforms as transform
from sizer.optimize.problems.base import Array, Problem


class _WFG(Problem):
    _reduce = staticmethod(transform.reduce_mean)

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

    def compute(self, x: Array) -> Array:
        position, distance = self._summarise(self._transform(x / self.upper))
        return distance[:, None] + self._scale * self._shape(position)

    def sample_front(self, points: int) -> Array:
        return self._scale * shapes.sphere_points(self.n_obj, points)

    @abstractmethod
    def _transform(self, y: Array) -> Array:
        """May change `y` in place."""

    def _summarise(self, y: Array) -> tuple[Array, Array]:
        """The n_obj - 1 positions on the front, and the distance from it."""
        groups = y[:, : self.k].reshape(len(y), self.n_obj - 1, self.k // (self.n_obj - 1))
        return self._reduce(groups), self._reduce(y[:, self.k :])

    def _shape(self, position: Array) -> Array:
        return shapes.sphere(1 - position)

    def _shift_distance(self, y: Array) -> Array:
        y[:, self.k :] = transform.shift_linear(y[:, self.k :])
        return y


class _Convex(_WFG):
    """A convex front whose last objective has a shape of its own."""

    @abstractmethod
    def _last(self, x1: Array) -> Array: ...

    def _shape(self, position: Array) -> Array:
        angle = position * (np.pi / 2)
        f = shapes.nested_products(1 - np.cos(angle), 1 - np.sin(angle))
        f[:, -1] = self._last(position[:, 0])
        return f

    def sample_front(self, points: int) -> Array:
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

    def _transform(self, y: Array) -> Array:
        y[:, self.k :] = transform.bias_flat(transform.shift_linear(y[:, self.k :]))
        return y**0.02

    def _summarise(self, y: Array) -> tuple[Array, Array]:
        weights = self.upper[None, :]
        position, distance = super()._summarise(y * weights)
        position_weight, distance_weight = super()._summarise(weights)
        return position / position_weight, distance / distance_weight

    def _last(self, x1: Array) -> Array:
        return 1 - x1 + np.sin(10 * np.pi * x1) / (10 * np.pi)


class _Paired(_WFG):
    """Distance variables depend on each other in pairs."""

    def __init__(self, *, n_var: int | None = None, n_obj: int = 3, k: int | None = None) -> None:
        super().__init__(n_var=n_var, n_obj=n_obj, k=k)
        if (self.n_var - self.k) % 2:
            raise OptimizeError(f"{self.name}: n_var - k must be even, not {self.n_var - self.k}")

    def _transform(self, y: Array) -> Array:
        distance = transform.shift_linear(y[:, self.k :])
        a, b = distance[:, ::2], distance[:, 1::2]
        return np.hstack([y[:, : self.k], (a + b + 2 * np.abs(a - b)) / 3])


class WFG2(_Paired, _Convex):
    """Any number of objectives; convex front in several parts; not separable."""

    def _last(self, x1: Array) -> Array:
        return np.asarray(1 - x1 * np.cos(5 * np.pi * x1) ** 2)


class WFG3(_Paired):
    """Any number of objectives; the reference front is a line; not separable."""

    def _summarise(self, y: Array) -> tuple[Array, Array]:
        position, distance = super()._summarise(y)
        position[:, 1:] = distance[:, None] * (position[:, 1:] - 0.5) + 0.5
        return position, distance

    def _shape(self, position: Array) -> Array:
        return shapes.plane(position)

    def sample_front(self, points: int) -> Array:
        position = np.full((points, self.n_obj - 1), 0.5)
        position[:, 0] = np.linspace(0, 1, points)
        return self._scale * self._shape(position)


class WFG4(_WFG):
    """Any number of objectives; concave front; many local fronts."""

    def _transform(self, y: Array) -> Array:
        return transform.shift_multimodal(y, hill=10)


class WFG5(_WFG):
    """Any number of objectives; concave front; deceptive."""

    def _transform(self, y: Array) -> Array:
        return transform.shift_deceptive(y)


class WFG6(_WFG):
    """Any number of objectives; concave front; not separable."""

    _reduce = staticmethod(transform.reduce_nonseparable)

    def _transform(self, y: Array) -> Array:
        return self._shift_distance(y)


class WFG7(_WFG):
    """Any number of objectives; concave front; position depends on distance."""

    def _transform(self, y: Array) -> Array:
        k = self.k
        y[:, :k] = transform.bias_by(y[:, :k], transform.mean_after(y)[:, :k])
        return self._shift_distance(y)


class WFG8(_WFG):
    """Any number of objectives; concave front; distance depends on position."""

    def _transform(self, y: Array) -> Array:
        k = self.k
        y[:, k:] = transform.bias_by(y[:, k:], transform.mean_before(y)[:, k - 1 :])
        return self._shift_distance(y)


class WFG9(WFG6):
    """Any number of objectives; concave front; deceptive, multimodal and not separable."""

    def _transform(self, y: Array) -> Array:
        k = self.k
        y[:, :-1] = transform.bias_by(y[:, :-1], transform.mean_after(y))
        y[:, :k] = transform.shift_deceptive(y[:, :k])
        y[:, k:] = transform.shift_multimodal(y[:, k:], hill=95)
        return y
