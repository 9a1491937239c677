"""Two measures of what a point would add to a front, on a log scale; negative if it is dominated.

Objectives are scaled so that the front spans -1 to 0.
"""

import numpy as np
from numpy.typing import NDArray

from sizer.optimize.arrays import Floats

_SMALL_LEAD = 1e-3  # above it, leads are compared by their ratio
_SMALL_VOLUME = 1e-6
_RAYS = 1024
_REFERENCE = 0.1
_SHORTEST_REACH = 0.05  # a ray that misses the front still counts


class Lead:
    """How much worse a point could be in every objective and still be on the front.

    It values the ends of the front as much as its middle, so it makes a young front spread.
    """

    def __init__(self, front: Floats) -> None:
        self._front = front.T.astype(np.float32)

    def worth(self, f: Floats) -> Floats:
        points = f.astype(np.float32)
        lead = self._front[0] - points[:, :1]
        for column in range(1, f.shape[1]):
            np.maximum(lead, self._front[column] - points[:, column, None], out=lead)
        return _ratio(lead.min(axis=1))

    def add(self, f: Floats) -> None:
        self._front = np.hstack((self._front, f.T.astype(np.float32)))


class Volume:
    """The gain in hypervolume, summed over Tchebycheff subproblems with random weights."""

    def __init__(self, front: Floats, rng: np.random.Generator, count: int = _RAYS) -> None:
        n_obj = front.shape[1]
        rays = np.abs(rng.normal(size=(n_obj, count))) + 1e-9
        self._weights = (np.linalg.norm(rays, axis=0) / rays).astype(np.float32)
        self._reach = self._reaches(front).max(axis=0).clip(0)
        self._areas = self._reach.clip(_SHORTEST_REACH) ** (n_obj - 1) / count

    def worth(self, f: Floats) -> Floats:
        gains = self._reaches(f) - self._reach
        most = gains.max(axis=1)
        volume = np.maximum(gains, 0, out=gains) @ self._areas
        return np.where(most > 0, np.log1p(volume / _SMALL_VOLUME), _ratio(most))

    def add(self, f: Floats) -> None:
        self._reach = np.maximum(self._reach, self._reaches(f).max(axis=0))

    def _reaches(self, f: Floats) -> NDArray[np.float32]:
        """How far along each ray from the reference point each row dominates."""
        depth = (_REFERENCE - f).astype(np.float32)
        reaches: NDArray[np.float32] = depth[:, :1] * self._weights[0]
        for column in range(1, f.shape[1]):
            np.minimum(reaches, depth[:, column, None] * self._weights[column], out=reaches)
        return reaches


def _ratio(lead: NDArray[np.float32]) -> Floats:
    return 2 * np.arcsinh(lead.astype(np.float64) / _SMALL_LEAD)
