"""The unit cube, in which the models and the searches on them work, and distances in it."""

import numpy as np

from sizer.optimize.arrays import Floats
from sizer.optimize.space import Space


class Cube:
    def __init__(self, space: Space) -> None:
        self._space = space
        self._span = np.where(space.upper > space.lower, space.upper - space.lower, 1.0)

    def to_unit(self, x: Floats) -> Floats:
        return (x - self._space.lower) / self._span

    def to_space(self, unit: Floats) -> Floats:
        return self.allowed(self._space.lower + self._span * unit)

    def allowed(self, x: Floats) -> Floats:
        """The nearest designs that the space allows, in its own coordinates."""
        space = self._space
        x = np.clip(x, space.lower, space.upper)
        return x if space.snap is None else np.asarray(space.snap(x), dtype=np.float64)

    def snap(self, unit: Floats) -> Floats:
        return self.to_unit(self.to_space(unit))

    def box(self, unit: Floats, radius: Floats | float) -> tuple[Floats, Floats]:
        """The lower and upper corners of a trust region."""
        return np.maximum(unit - radius, 0), np.minimum(
            unit + radius, self.to_unit(self._space.upper)
        )


def squared_distances(a: Floats, b: Floats) -> Floats:
    squares: Floats = a @ (-2 * b.T)
    squares += np.einsum("ij,ij->i", a, a)[:, None]
    squares += np.einsum("ij,ij->i", b, b)
    return np.maximum(squares, 0, out=squares)
