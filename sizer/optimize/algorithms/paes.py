"""PAES, the Pareto archived evolution strategy of Knowles and Corne (2000)."""

from typing import Annotated

import numpy as np
from pydantic import Field

from sizer.optimize.algorithms.archived import Archived, ArchiveOptions
from sizer.optimize.arrays import Floats, Ints
from sizer.optimize.operators import finish
from sizer.optimize.options import Count, VariationOptions
from sizer.optimize.points import Points
from sizer.optimize.selection.crowding import grid_cells, thin_by_grid


class PaesOptions(ArchiveOptions, VariationOptions):
    population: Count | None = None
    depth: Annotated[Count, Field(le=20)] = 4  # the grid halves each objective this many times


class Paes(Archived):
    """A (1+1) strategy. A population above 1 is that many of them, sharing the archive."""

    Options = PaesOptions
    options: PaesOptions
    _populations = (1,)

    def _schedule(self) -> Ints:
        return np.arange(max(self._size, 256 // self._size * self._size)) % self._size

    def _propose(self, count: int) -> Floats:
        self._own = self._next_members(count)
        x = self._pop.x.take(self._own, axis=0)
        return finish(self._rng, self.space, self.options, x, x, forced=True)

    def _accept(self, children: Points) -> None:
        for row, member in enumerate(self._own[: len(children)].tolist()):
            old, new = self._pop.violation[member], children.violation[row]
            change = (children.f[row] - self._pop.f[member]).tolist() if old == new == 0 else None
            if new > old or (change and min(change) >= 0 and max(change) > 0):
                continue
            child = children[row : row + 1]
            entered = self._offer(child)
            if not change or max(change) <= 0 or (entered and self._has_more_room(member)):
                self._pop[member : member + 1] = child
            self._truncate()

    def _offer(self, child: Points) -> bool:
        """Whether the child enters the archive, as its last row."""
        archive = self._archive
        if child.violation[0] > 0 or archive.violation[0] > 0:
            return bool(self._admit(child)[0])
        if (archive.f <= child.f).all(axis=1).any():
            return False
        beaten = np.asarray((child.f <= archive.f).all(axis=1))
        self._archive = (archive[~beaten] if beaten.any() else archive) + child
        return True

    def _has_more_room(self, member: int) -> bool:
        """Whether the newest archive member's cell is less crowded than its parent's."""
        f = np.concatenate((self._archive.f, self._pop.f[member : member + 1]))
        crowd = grid_cells(f, 2**self.options.depth)[1]
        # The parent's row is an extra one if the archive holds it already.
        twice = (self._archive.f == f[-1]).all(axis=1).any()
        return bool(crowd[-2] < crowd[-1] - twice)

    def _thin(self, f: Floats, keep: int) -> Ints:
        return thin_by_grid(self._rng, f, keep, 2**self.options.depth)
