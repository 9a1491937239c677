"""The base class of the algorithms whose result is a bounded archive: MODE, MOPSO and PAES."""

from abc import abstractmethod

import numpy as np

from sizer.optimize.algorithm import Algorithm
from sizer.optimize.arrays import Bools, Floats, Ints
from sizer.optimize.options import Count, Options
from sizer.optimize.points import Points
from sizer.optimize.selection.dominance import leaders


class ArchiveOptions(Options):
    archive_size: Count = 100


class Archived(Algorithm):
    """Until a point is feasible, the archive holds the one that is nearest to it."""

    options: ArchiveOptions
    _populations = (50,)

    @property
    def result(self) -> Points:
        return self._archive[self._archive.feasible]

    def _setup(self) -> None:
        self._archive = Points.none(self.space)
        self._own: Ints = np.empty(0, dtype=np.int64)  # the parent of each point asked

    def _begin(self) -> None:
        self._admit(self._pop)
        self._truncate()

    def _admit(self, points: Points) -> Bools:
        """Merges `points` into the archive, whatever its size, and says which of them entered."""
        pool = self._archive + points
        kept = leaders(pool)
        entered = np.zeros(len(pool), dtype=np.bool_)
        entered[kept] = True
        self._archive = pool[kept]
        return entered[len(pool) - len(points) :]

    def _truncate(self) -> None:
        if len(self._archive) > self.options.archive_size:
            self._archive = self._archive[self._thin(self._archive.f, self.options.archive_size)]

    @abstractmethod
    def _thin(self, f: Floats, keep: int) -> Bools | Ints:
        """The `keep` rows that stay in an overfull archive."""

    def _succeed(self, members: Points, children: Points, wins: Bools) -> None:
        """Puts each winning child in its parent's place; of several, the last."""
        successor = np.full(self._size, -1)
        np.maximum.at(successor, self._own[: len(children)][wins], np.flatnonzero(wins))
        members[successor >= 0] = children[successor[successor >= 0]]
