"""The self-adapting parameters of DE-IDEAL and JADE, learned from their successful steps."""

import numpy as np
from numpy.random import Generator

from sizer.optimize.arrays import Floats, Ints
from sizer.optimize.checkpoint import Stateful
from sizer.optimize.points import Points
from sizer.optimize.space import Space
from sizer.optimize.subproblems import Subproblems

_SPREAD = 0.1  # of JADE's F and CR about their means


class History(Stateful):
    """DE-IDEAL's pool of the latest moves from a member to the child that replaced it."""

    def __init__(self, space: Space, capacity: int) -> None:
        self._x: Floats = np.empty((0, space.n_var))
        self._f: Floats = np.empty((0, space.n_obj))
        self._capacity = capacity

    def record(self, old: Points, new: Points) -> None:
        known = np.isfinite(old.violation)
        self._x = np.concatenate((self._x, new.x[known] - old.x[known]))[-self._capacity :]
        self._f = np.concatenate((self._f, new.f[known] - old.f[known]))[-self._capacity :]

    def draw(
        self, rng: Generator, subproblems: Subproblems, members: Points, own: Ints, penalty: float
    ) -> Floats:
        """For each of `own`, a random move that meets the paper's two conditions, or no move."""
        moves = np.zeros((len(own), self._x.shape[1]))
        placed = np.flatnonzero(members.feasible[own])
        own = own[placed]
        position = _unit(subproblems.offsets(members.f[own]))
        direction = _unit(subproblems.directions[own])
        backwards = _unit(-self._f * subproblems.scale).T
        # On cosines: within arctan(1/θ) of the position, and further from the weight than it is.
        suits = position @ backwards > penalty / np.hypot(1.0, penalty)
        suits &= direction @ backwards < (position * direction).sum(axis=1, keepdims=True)
        counts = np.count_nonzero(suits, axis=1)
        choice = counts.cumsum() - counts + (rng.random(len(own)) * counts).astype(np.int64)
        entries = np.flatnonzero(suits)[choice[counts > 0]] % max(len(self._x), 1)
        moves[placed[counts > 0]] = self._x[entries]
        return moves


class JadeMeans(Stateful):
    """The centres of JADE's scale factor and crossover rate (Zhang and Sanderson, 2009)."""

    def __init__(self, factor: float, rate: float, learning_rate: float) -> None:
        self._factor = factor
        self._rate = rate
        self._learning_rate = learning_rate
        self._sums = np.zeros(4)  # over this generation's successes: 1, CR, F, F²

    def draw(self, rng: Generator, count: int) -> tuple[Floats, Floats]:
        """F from a Cauchy distribution kept above 0 and cut at 1; CR from a clipped Gaussian."""
        angle = rng.uniform(np.arctan(-self._factor / _SPREAD), np.pi / 2, count)
        factors = np.clip(self._factor + _SPREAD * np.tan(angle), 1e-9, 1.0)
        return factors, rng.normal(self._rate, _SPREAD, count).clip(0.0, 1.0)

    def record(self, factors: Floats, rates: Floats) -> None:
        if len(factors):
            self._sums += np.array([len(rates), rates.sum(), factors.sum(), factors @ factors])

    def learn(self) -> None:
        count, rates, factors, squares = self._sums.tolist()
        if count:
            self._rate += self._learning_rate * (rates / count - self._rate)
            self._factor += self._learning_rate * (squares / factors - self._factor)
            self._sums[:] = 0.0


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(min=1e-300))
