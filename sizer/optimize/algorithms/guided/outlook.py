"""What a design is worth simulating for: its lead over the front, and its chance to be feasible."""

import numpy as np

from sizer.optimize.algorithms.guided.model import Model, squared_distances
from sizer.optimize.arrays import Bools, Floats, Ints
from sizer.optimize.dominance import feasible_front, leaders
from sizer.optimize.points import Points

_TRAINING = 300  # designs; the fit costs their cube
_FEWEST_SOUND = 30  # with fewer, even stand-ins show the way
_FARTHEST = 3.0  # extents of the front; a wild value would bend the model everywhere
_SMALL_LEAD = 1e-3  # of the extent; above it, leads are compared by their ratio


class Outlook:
    """Local models around `parents`. All designs are in the unit cube.

    `promised` holds the expected objectives of designs that are chosen but not yet evaluated.
    """

    def __init__(self, known: Points, elite: Ints, parents: Ints, promised: Floats) -> None:
        extent = np.ptp(known.f[elite], axis=0)
        self._extent = np.where(extent > 0, extent, 1.0)
        self._origin = known.f[leaders(known)].max(axis=0)
        self._front = self._scaled(known.f[feasible_front(known)])
        if len(self._front):
            self._front = np.vstack((self._front, self._scaled(promised)))
        distance = squared_distances(known.x[parents], known.x).min(axis=0)
        near = known[np.argsort(distance, kind="stable")[:_TRAINING]]
        has_values = np.isfinite(near.violation)
        failure = np.where(has_values, -1.0, 1.0)
        f = self._scaled(near.f).clip(-_FARTHEST, _FARTHEST)
        y = np.column_stack((f, np.arcsinh(near.g), failure))
        y[~has_values, :-1] = np.nan
        _forget_stand_ins(y, np.column_stack((near.f, near.g)), has_values, len(extent))
        self._model = Model(near.x, y)

    def merit(self, x: Floats) -> Floats:
        """Larger is better. While nothing is feasible, only the constraints count."""
        f, chance, violation = self._judge(x)
        return _worth(_lead(f, self._front)) + chance if len(self._front) else -violation

    def choose(self, x: Floats, count: int) -> tuple[Ints, Floats]:
        """The best rows and their expected objectives. Each counts as on the front for the next."""
        f, chance, violation = self._judge(x)
        rows = np.argsort(violation, kind="stable")[:count]
        if len(self._front):
            lead = _lead(f, self._front)
            for turn in range(len(rows)):
                rows[turn] = row = np.argmax(_worth(lead) + chance)
                lead = np.minimum(lead, _lead(f, f[row, None]))
                chance[row] = -np.inf
        return rows, f[rows] * self._extent + self._origin

    def _scaled(self, f: Floats) -> Floats:
        return np.asarray((f - self._origin) / self._extent)

    def _judge(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Objectives, the log of the chance to be feasible, and a cautious violation."""
        values, errors = self._model.predict(x)
        n_obj = len(self._extent)
        g, doubt = values[:, n_obj:], errors[:, n_obj:]
        chance = -np.logaddexp(0, g / doubt).sum(axis=1)
        return values[:, :n_obj], chance, np.maximum(g + doubt, 0).sum(axis=1)


def _forget_stand_ins(y: Floats, values: Floats, has_values: Bools, n_obj: int) -> None:
    """Make unknown in `y` what stands in for a failed measurement, and would spoil its model.

    Such values repeat exactly, in rows that break a constraint which is only ever on or off.
    """
    low, high = values[has_values].min(axis=0), values[has_values].max(axis=0)
    is_switch = (low <= 0) & (high > 0) & ((values == low) | (values == high))[has_values].all(0)
    is_switch[:n_obj] = False
    broken = np.flatnonzero(has_values & (values[:, is_switch] > 0).any(axis=1))
    if len(broken) > 1 and has_values.sum() - len(broken) >= _FEWEST_SOUND:
        for column in np.flatnonzero(~is_switch).tolist():
            _, which, counts = np.unique(values[broken, column], False, True, True)
            y[broken[counts[which] > 1], column] = np.nan


def _lead(f: Floats, front: Floats) -> Floats:
    """By how much each row could get worse in every objective before the front dominates it."""
    f, front = f.astype(np.float32), front.astype(np.float32)
    lead = front[:, 0] - f[:, :1]
    for column in range(1, f.shape[1]):
        np.maximum(lead, front[:, column] - f[:, column, None], out=lead)
    return np.asarray(lead.min(axis=1), np.float64)


def _worth(lead: Floats) -> Floats:
    return 2 * np.arcsinh(lead / _SMALL_LEAD)
