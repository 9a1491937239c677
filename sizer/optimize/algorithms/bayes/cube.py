"""The unit cube, in which the models and the searches on them work."""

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
        """The nearest allowed designs."""
        space = self._space
        x = np.clip(space.lower + self._span * unit, space.lower, space.upper)
        return x if space.snap is None else np.asarray(space.snap(x), dtype=np.float64)

    def snap(self, unit: Floats) -> Floats:
        return self.to_unit(self.to_space(unit))

    def box(self, unit: Floats, radius: Floats | float) -> tuple[Floats, Floats]:
        """The lower and upper corners of a trust region."""
        return np.maximum(unit - radius, 0), np.minimum(
            unit + radius, self.to_unit(self._space.upper)
        )
