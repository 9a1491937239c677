"""Noticing that a search has stopped making progress."""

import numpy as np

from sizer.optimize.arrays import Floats
from sizer.optimize.checkpoint import Stateful
from sizer.optimize.points import Points
from sizer.optimize.selection.dominance import nondominated

_LESS_VIOLATION = 0.9
_LEAST_LEAD = 1e-3  # of the range of the feasible designs' objectives


class Stall(Stateful):
    """Counts the designs since the last that was notably better than those before it."""

    def __init__(self, n_obj: int, patience: int) -> None:
        self._patience = patience
        self._waited = 0
        self._violation = np.inf
        self._front: Floats = np.empty((0, n_obj))

    @property
    def has_stalled(self) -> bool:
        return self.patiences > 0

    @property
    def patiences(self) -> int:
        """How many times over the patience has run out."""
        return self._waited // self._patience

    def reset(self) -> None:
        self._waited, self._violation, self._front = 0, np.inf, self._front[:0]

    def watch(self, children: Points, known: Points) -> None:
        """`known` includes `children`."""
        self._waited += len(children)
        feasible = known.f[known.feasible]
        if len(self._front):
            least = _LEAST_LEAD * np.ptp(feasible, axis=0)
            new = children.f[children.feasible, None]
            has_gained = (new < self._front - least).any(axis=2).all(axis=1).any()
        else:
            has_gained = children.violation.min() < _LESS_VIOLATION * self._violation
        if has_gained:
            self._waited, self._violation = 0, float(known.violation.min())
            self._front = feasible[nondominated(feasible)]
