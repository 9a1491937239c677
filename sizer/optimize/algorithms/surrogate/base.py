"""The base class of `bayes` and `guided`, and how both recognise a failed measurement."""

from functools import cached_property

import numpy as np

from sizer.optimize.algorithm import Algorithm
from sizer.optimize.algorithms.surrogate.cube import Cube
from sizer.optimize.algorithms.surrogate.tried import Tried
from sizer.optimize.arrays import Bools, Floats
from sizer.optimize.points import Points
from sizer.optimize.selection.dominance import feasible_front, leading_levels

_MEMORY = 2000  # designs; it bounds the cost of a batch however long the run


class Surrogate(Algorithm):
    """Keeps in `_known` what models can learn from. `population` is the size of the first batch."""

    @property
    def result(self) -> Points:
        return self._known[feasible_front(self._known)]

    @cached_property
    def _cube(self) -> Cube:
        return Cube(self.space)

    def _setup(self) -> None:
        self._tried, self._known = Tried(self.space), Points.none(self.space)
        x = self._cube.allowed(self._pop.x)
        x = self._tried.filled(self._rng, x[self._tried.new_rows(x, x[:0])], self._size)
        self._pop = Points.unevaluated(x, self.space)

    def _begin(self) -> None:
        self._accept(self._pop[: self._told])

    def _accept(self, children: Points) -> None:
        self._tried.add(children.x)
        known = self._known + children
        level = leading_levels(known, self._size)
        self._pop = known[np.argsort(level, kind="stable")[: self._size]]
        # The newest half is always remembered; of older designs, those on the front first.
        worth = np.arange(len(known)) + np.where(level == 0, len(known), 0)
        worth[-_MEMORY // 2 :] += 2 * len(known)
        self._known = known[np.sort(np.argsort(-worth, kind="stable")[:_MEMORY])]


def switches(g: Floats) -> Bools:
    """Constraints that are only ever on or off, such as whether every measurement was made."""
    low, high = g.min(axis=0), g.max(axis=0)
    return np.asarray((low <= 0) & (high > 0) & ((g == low) | (g == high)).all(axis=0))


def repeats(values: Floats) -> Bools:
    """Where a switch is off, a value that repeats exactly stands in for a failed measurement."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray(counts[which] > 1)
