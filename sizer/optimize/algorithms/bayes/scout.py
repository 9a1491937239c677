"""Notice that the search has stalled, and start a second one elsewhere."""

import numpy as np

from sizer.optimize.algorithms.bayes.cube import Cube, squared_distances
from sizer.optimize.arrays import Floats
from sizer.optimize.checkpoint import Stateful
from sizer.optimize.points import Points
from sizer.optimize.selection.dominance import leaders, nondominated
from sizer.optimize.space import Space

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


_PLACES = 16  # more would always lead to a corner of the cube
_SCATTER = 0.1  # of each variable's range
_HOME = 0.05  # the root mean square distance at which it has come to the main search's best


class Scout(Stateful):
    """Sets out far from all known designs, and follows its own best with the shared models.

    It is recalled when it stalls too, or when it has only come back to the best design.
    """

    def __init__(self, space: Space, cube: Cube, patience: int) -> None:
        self._cube, self._stall = cube, Stall(space.n_obj, patience)
        self.designs = Points.none(space)

    def set_out(self, rng: np.random.Generator, known: Points, count: int) -> Floats:
        places = rng.random((_PLACES, known.x.shape[1]))
        place = places[squared_distances(places, self._cube.to_unit(known.x)).min(axis=1).argmax()]
        return self._cube.to_space(rng.normal(place, _SCATTER, (count, len(place))))

    def learn(self, children: Points, known: Points) -> None:
        """`known` includes `children`."""
        self.designs += children
        self._stall.watch(children, self.designs)
        own, best = (self._cube.to_unit(some.x[leaders(some)]) for some in (self.designs, known))
        is_home = squared_distances(own, best).min() / own.shape[1] < _HOME**2
        if is_home or self._stall.has_stalled or np.isinf(self.designs.violation).all():
            self.recall()

    def recall(self) -> None:
        self.designs = self.designs[:0]
        self._stall.reset()
