"""A second search, for when the main one has stalled."""

import numpy as np

from sizer.optimize.algorithms.bayes.cube import Cube
from sizer.optimize.algorithms.bayes.stall import Stall
from sizer.optimize.algorithms.surrogate.distances import squared_distances
from sizer.optimize.arrays import Floats
from sizer.optimize.checkpoint import Stateful
from sizer.optimize.points import Points
from sizer.optimize.selection.dominance import leaders
from sizer.optimize.space import Space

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
