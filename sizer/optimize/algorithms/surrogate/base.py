"""An algorithm that remembers its designs, and never asks for one twice."""

import numpy as np

from sizer.optimize.algorithm import Algorithm
from sizer.optimize.algorithms.surrogate.tried import Tried
from sizer.optimize.points import Points
from sizer.optimize.selection.dominance import feasible_front, leading_levels

_MEMORY = 2000  # designs; it bounds the cost of a batch however long the run


class Surrogate(Algorithm):
    """Keeps in `_known` what models can learn from. `population` is the size of the first batch."""

    @property
    def result(self) -> Points:
        return self._known[feasible_front(self._known)]

    def _setup(self) -> None:
        self._tried, self._known = Tried(self.space), Points.none(self.space)
        x = self._tried.snap(self._pop.x)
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
