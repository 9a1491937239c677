"""Which designs have been evaluated, and where to find some that have not."""

from itertools import islice, product

import numpy as np
from numpy.typing import NDArray

from sizer.optimize.algorithms.bayes.cube import Cube
from sizer.optimize.arrays import Floats, Ints
from sizer.optimize.checkpoint import Stateful
from sizer.optimize.space import Space

_RANDOM_DRAWS = 8  # for each design wanted, before the grid is searched in order
_PROBES = 8  # between two known values of a variable, for any that lie between them


class Tried(Stateful):
    """A set of designs, at eight bytes each."""

    def __init__(self, space: Space) -> None:
        self._space, self._cube = space, Cube(space)
        self._keys: NDArray[np.uint64] = np.empty(0, dtype=np.uint64)

    def add(self, x: Floats) -> None:
        keys = np.sort(_keys(x))
        self._keys = np.insert(self._keys, np.searchsorted(self._keys, keys), keys)

    def new_rows(self, x: Floats, pending: Floats) -> Ints:
        """The rows of snapped `x` that are not tried, in `pending`, or equal to an earlier row."""
        keys, first = np.unique(_keys(np.vstack((pending, x))), return_index=True)
        is_new = np.searchsorted(self._keys, keys) == np.searchsorted(self._keys, keys, "right")
        rows: Ints = np.sort(first[is_new & (first >= len(pending))])
        return rows - len(pending)

    def filled(self, rng: np.random.Generator, x: Floats, count: int) -> Floats:
        """`x`, and any untried designs, to `count` rows. Fewer only if there are no more."""
        space = self._space
        if len(x) < count:
            shape = _RANDOM_DRAWS * (count - len(x)), space.n_var
            x = self._extended(x, rng.uniform(space.lower, space.upper, shape), count)
        if len(x) < count:
            # Of so many different designs, enough must be new.
            enough = len(self._keys) + count
            grid = product(*(self._levels(index, enough) for index in range(space.n_var)))
            x = self._extended(x, np.array(list(islice(grid, enough))), count)
        return x

    def _extended(self, x: Floats, offered: Floats, count: int) -> Floats:
        offered = self._cube.allowed(offered)
        return np.vstack((x, offered[self.new_rows(offered, x)]))[:count]

    def _levels(self, index: int, enough: int) -> Floats:
        """The values that one variable can take: all of them, or at least `enough`."""
        lower, upper = self._space.lower, self._space.upper
        levels: Floats = np.empty(0)
        while len(levels) < enough:
            edges = np.concatenate(([lower[index]], levels, [upper[index]]))
            probes = np.tile(lower, (_PROBES * (len(edges) - 1), 1))
            probes[:, index] = np.linspace(edges[:-1], edges[1:], _PROBES).ravel()
            known, levels = len(levels), np.union1d(levels, self._cube.allowed(probes)[:, index])
            if len(levels) == known:
                break
        return levels


def _keys(x: Floats) -> NDArray[np.uint64]:
    """A 64-bit hash of each row, with SplitMix64's mixing."""
    keys = np.zeros(len(x), dtype=np.uint64)
    for bits in (x + 0.0).view(np.uint64).T:  # adding zero makes -0 into 0
        keys += bits + np.uint64(0x9E3779B97F4A7C15)
        keys = (keys ^ (keys >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        keys = (keys ^ (keys >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        keys ^= keys >> np.uint64(31)
    return keys
