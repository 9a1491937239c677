"""How far the worst dies lie from their design's nominal value, in units of its spread.

A few dies cannot show a design's worst percent. But the shape of the tail changes little from one
design to the next, so the dies of many are pooled. No normal distribution is assumed within them.
"""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from sizer.circuit.model.records import Floats

_FEWEST_BEYOND = 10  # dies; a quantile with fewer beyond it is extrapolated
_FEWEST_POOLED = 40
_ERROR = 0.15  # of a quantile, as a share of it, times the root of the dies beyond it


class Tails:
    """`pool` is (dies, constraints). `share` of the dies lie within `reach`, in each column."""

    def __init__(self, pool: Floats, share: float) -> None:
        self._pool, self._share = pool, share
        beyond, seen = len(pool) * (1 - share), self._quantile(pool)
        # While few dies lie beyond it, a tail that looks shorter than a normal one is suspect.
        suspicion = 1 / (1 + (beyond / _FEWEST_BEYOND) ** 2)
        self.reach = seen + suspicion * np.maximum(ndtri(share) - seen, 0)
        self.error = _ERROR / math.sqrt(max(beyond, _FEWEST_BEYOND / 2))

    def together(self, slack: Floats) -> float:
        """How much further a design must stay from its limits, since dies fail on several.

        `slack` is its distance from each limit, in units of the spread.
        """
        spare = slack - self.reach
        near = np.flatnonzero(spare < spare.min() + np.maximum(self.reach, 1))
        if len(near) < 2:
            return 0.0
        if len(self._pool) < _FEWEST_POOLED:  # as if they failed on different dies
            return float(ndtri(1 - (1 - self._share) / len(near)) - ndtri(self._share))
        worst = (self._pool[:, near] - slack[near]).max(axis=1, keepdims=True)
        return max(float(self._quantile(worst)[0] + spare.min()), 0.0)

    def _quantile(self, pool: Floats) -> Floats:
        if len(pool) < _FEWEST_POOLED:  # that of a magnitude, which has two normal tails
            return np.full(pool.shape[1], ndtri((1 + self._share) / 2))
        wanted, last = ndtri(self._share), ndtri(1 - _FEWEST_BEYOND / len(pool))
        if wanted <= last:
            return np.asarray(np.quantile(pool, self._share, axis=0))
        # Along the straight line of a normal probability plot.
        inner, outer = np.quantile(pool, ndtr([last - 1, last]), axis=0)
        return np.asarray(outer + (outer - inner) * (wanted - last))
