"""Scales on which an output may be easier to model, such as a logarithm for a current."""

from typing import NamedTuple

import numpy as np

from sizer.optimize.arrays import Floats

# The knee of each scale, as a share of the values' range.
_EDGE_KNEES = (0.3, 0.05, 0.01, 1e-3, 1e-4)
_MIDDLE_KNEES = (0.1, 0.02)
_STRAIGHT = 100.0
_TIE = 1e-6


class Warp(NamedTuple):
    """Straight within `knee` of `centre` and logarithmic beyond; straight again past the data."""

    centre: float
    knee: float
    low: float
    high: float

    def __call__(self, y: Floats) -> Floats:
        inside = np.clip(y, self.low, self.high)
        offset = inside - self.centre
        return np.arcsinh(offset / self.knee) + (y - inside) / np.hypot(offset, self.knee)

    def inverse(self, warped: Floats) -> Floats:
        ends = np.arcsinh((np.array([self.low, self.high]) - self.centre) / self.knee)
        inside = np.clip(warped, *ends)
        y: Floats = self.centre + self.knee * (
            np.sinh(inside) + (warped - inside) * np.cosh(inside)
        )
        return y


class Scales:
    """The scales on offer for `y`, whose values must not all be equal. The first is straight."""

    def __init__(self, y: Floats, middle: float) -> None:
        self._low, self._high = low, high = float(y.min()), float(y.max())
        middle = min(max(middle, low), high)
        shapes = [(middle, _STRAIGHT), *((middle, knee) for knee in _MIDDLE_KNEES)]
        for edge in (low, high):
            # An end that several values share is a floor, which a logarithm would turn into a pit.
            is_floor = (np.abs(y - edge) <= _TIE * (high - low)).sum() > 2
            shapes += [(edge, _STRAIGHT if is_floor else knee) for knee in _EDGE_KNEES]
        self._centres, self._knees = np.array(shapes).T * [[1], [high - low]]
        offsets = (y[:, None] - self._centres) / self._knees
        warped = np.arcsinh(offsets)
        self._means, self._deviations = warped.mean(axis=0), warped.std(axis=0)
        self.values: Floats = (warped - self._means) / self._deviations
        # How much each scale stretches the values. Equal values count once: a scale would
        # otherwise win just by stretching the place where they lie.
        distinct = np.unique(y, return_index=True)[1]
        slopes = -np.log(np.hypot(offsets[distinct], 1) * self._knees * self._deviations)
        self.log_stretch: Floats = slopes.mean(axis=0)

    def pick(self, index: int) -> tuple[Warp, float, float]:
        """A scale, and the mean and deviation of the values on it."""
        warp = Warp(self._centres[index], self._knees[index], self._low, self._high)
        return warp, self._means[index], self._deviations[index]
