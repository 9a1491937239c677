"""Unbounded archives of non-dominated points."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sizer.optimize.arrays import Floats, Ints, as_matrix
from sizer.optimize.checkpoint import State, Stateful
from sizer.optimize.errors import OptimizeError, whole_number
from sizer.optimize.points import Points
from sizer.optimize.selection.dominance import nondominated
from sizer.optimize.space import Space

_SMALLEST_BACKLOG = 2048


class _Sieve(Stateful):
    """Non-dominated objective rows, each with a label.

    New rows wait until they outnumber those kept, or until somebody looks. So each filtering is
    paid for by as many new rows, and the total cost stays near-linear.
    """

    def __init__(self, n_obj: int, no_labels: NDArray[Any]) -> None:
        self._f: Floats = np.empty((0, n_obj))
        self._labels = no_labels
        self._backlog: list[tuple[Floats, NDArray[Any]]] = []
        self._waiting = 0

    def __len__(self) -> int:
        self._filter()
        return len(self._f)

    def _offer(self, f: Floats, labels: NDArray[Any]) -> None:
        self._backlog.append((f, labels))
        self._waiting += len(f)
        if self._waiting >= max(2 * len(self._f), _SMALLEST_BACKLOG):
            self._filter()

    def _filter(self) -> None:
        if not self._backlog:
            return
        f = np.concatenate([self._f, *(f for f, _ in self._backlog)])
        labels = np.concatenate([self._labels, *(labels for _, labels in self._backlog)])
        kept = nondominated(f)
        self._f, self._labels = f[kept], labels[kept]
        self._f.flags.writeable = self._labels.flags.writeable = False
        self._backlog, self._waiting = [], 0

    def _save(self, prefix: str = "") -> State:
        self._filter()
        return super()._save(prefix)


class Archive(_Sieve):
    """Every non-dominated point added so far, in the order added. Of equal points, the earliest.

    Each point has `n_obj` objectives, and an id. Add feasible points only.
    Rows with a NaN or an infinity are left out.

    >>> archive = Archive(2)
    >>> archive.add([[1, 3], [2, 2], [3, 3], [2, 2]], ids=[10, 11, 12, 13])
    >>> archive.ids.tolist()
    [10, 11]
    """

    def __init__(self, n_obj: int) -> None:
        super().__init__(whole_number(n_obj, "n_obj", least=1), np.empty(0, dtype=np.int64))

    def add(self, f: ArrayLike, ids: ArrayLike) -> None:
        rows, labels = as_matrix(f, self._f.shape[1], "f"), np.asarray(ids)
        if labels.shape != (len(rows),) or (labels.size and labels.dtype.kind not in "iu"):
            raise OptimizeError(f"ids must be {len(rows)} integers, one for each row of f.")
        finite = np.isfinite(rows).all(axis=1)
        self._offer(rows[finite], labels[finite].astype(np.int64))

    @property
    def f(self) -> Floats:
        self._filter()
        return self._f

    @property
    def ids(self) -> Ints:
        self._filter()
        return self._labels


class PointArchive(_Sieve):
    """The feasible non-dominated points added so far, with their variables and constraints."""

    def __init__(self, space: Space) -> None:
        super().__init__(space.n_obj, np.empty((0, space.n_var + space.n_con)))
        self._n_var = space.n_var

    def add(self, points: Points) -> None:
        feasible = points.feasible
        self._offer(points.f[feasible], np.concatenate((points.x, points.g), axis=1)[feasible])

    @property
    def points(self) -> Points:
        self._filter()
        x, g = np.hsplit(self._labels, [self._n_var])
        return Points(x, self._f, g, np.zeros(len(x))).copy()
