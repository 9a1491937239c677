"""Simulate each design at only as many corners as it takes to see that it misses the front.

All choices follow from the batches before this one and from whole rounds within it, never from
which worker finished first.
"""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from sizer.circuit.evaluate.jobs import Workers
from sizer.circuit.judge.scores import Goals, Scores
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Bools, Floats
from sizer.run.batch import Batch
from sizer.run.space import with_stand_ins

_REMEMBERED = 48  # designs that went through every corner
_SINGLE_ROUNDS = 6  # then the rounds double, since each makes the workers wait for the slowest
_FEWEST_AT_FIRST = 4  # corners for every design, while nothing is feasible
_NEAR_LIMIT = 0.15  # a constraint with more slack than this decides nothing
_CONTENDERS = 0.25  # the share of those designs that an infeasible one must rank among
# Of the front's extent: a design this near to one on the front adds nothing. It shrinks over the
# budget, since early designs are mostly beaten later.
_CLOSE_AT_FIRST, _CLOSE_AT_LAST = 0.02, 0.008


class CornerSchedule:
    """`recent` is (designs, corners, objectives + constraints), and is all its state."""

    def __init__(self, circuit: Circuit, goals: Goals) -> None:
        self._circuit, self._goals = circuit, goals
        self._count, self._n_obj = len(circuit.corners), goals.n_obj
        self.skips = self._count > 1 and not circuit.spec.optimizer.all_corners
        self.recent: Floats = np.empty((0, self._count, self._n_obj + len(goals.constraint_names)))

    def simulate(
        self,
        sizings: Floats,
        workers: Workers,
        front: Floats,
        spent: float,
        on_design: Callable[[], None],
    ) -> Batch:
        """`spent` is the share of the planned budget that earlier batches have used."""
        close = float(np.interp(spent, (0, 1), (_CLOSE_AT_FIRST, _CLOSE_AT_LAST)))
        batch = Batch.blank(self._circuit, sizings)
        alive = np.ones(len(batch), bool)
        for number, corners in enumerate(self._rounds(front)):
            places = list(product(np.flatnonzero(alive).tolist(), corners))
            if number == 0 and len(corners) == 1:  # then each simulation is one more design
                batch.simulate(self._circuit, workers, places, on_design)
            else:
                batch.simulate(self._circuit, workers, places)
            # On the way to a first feasible design, the optimizer must see each one's conflicts.
            is_early = not len(front) and len(self.recent) and number + 1 < _FEWEST_AT_FIRST
            if self.skips and not is_early:
                alive &= self._can_matter(batch, front, close)
        return batch

    def estimate(self, batch: Batch) -> Scores:
        """The worst so far, plus what the skipped corners have lately added to it."""
        f, g = self._goals.worst(batch.values, batch.simulated)
        if self.skips and len(self.recent):
            patterns, which = np.unique(batch.simulated, axis=0, return_inverse=True)
            worst = self.recent.max(axis=1)
            gaps = np.array([np.median(worst - self.recent[:, p].max(axis=1), 0) for p in patterns])
            f, g = f + gaps[which, : self._n_obj], g + gaps[which, self._n_obj :]
        return Scores(f, g)

    def learn(self, batch: Batch) -> None:
        if self.skips:
            f, g = self._goals.at_each_corner(batch.values[batch.complete])
            # A corner at which a measurement fails is as deciding as one can be.
            f = np.where(np.isnan(f), np.fmax.reduce(f, axis=1, keepdims=True), f)
            scores = np.concatenate([f, with_stand_ins(g)], axis=-1)
            whole = scores[np.isfinite(scores).all(axis=(1, 2))]
            self.recent = np.concatenate([self.recent, whole])[-_REMEMBERED:]

    def _rounds(self, front: Floats) -> Iterator[list[int]]:
        order = self._order(front)
        size, done = 1 if self.skips else self._count, 0
        while done < self._count:
            yield order[done : done + size]
            done += size
            size *= 2 if done >= _SINGLE_ROUNDS else 1

    def _order(self, front: Floats) -> list[int]:
        """Each next corner is the one that brings the recent designs nearest to their worst."""
        if not len(self.recent):
            return list(range(self._count))
        f, g = np.split(self.recent, [self._n_obj], axis=-1)
        extent = np.ptp(np.concatenate([front, f.max(axis=1)]), axis=0) + np.ptp(f, axis=1).mean(0)
        slack = np.maximum(g, np.minimum(g.max(axis=1, keepdims=True), 0) - _NEAR_LIMIT)
        is_near = g.max(axis=1, keepdims=True) > -_NEAR_LIMIT
        weighted = np.concatenate([f / np.maximum(extent, 1e-300), slack * is_near], axis=-1)
        seen = weighted.min(axis=1)
        order: list[int] = []
        while len(order) < self._count:
            gain = np.maximum(weighted - seen[:, None], 0).sum(axis=(0, 2))
            gain[order] = -1
            if gain.max() <= 0:
                break
            order.append(int(gain.argmax()))
            seen = np.maximum(seen, weighted[:, order[-1]])
        # The rest have not been deciding; those that came nearest go first.
        nearness = (weighted - weighted.max(axis=1, keepdims=True)).max(axis=2).mean(axis=0)
        return order + [c for c in np.argsort(-nearness, kind="stable").tolist() if c not in order]

    def _can_matter(self, batch: Batch, front: Floats, close: float) -> Bools:
        known = self._goals.worst(batch.values, batch.simulated)
        if len(front):
            reach = self.estimate(batch).f + close * np.ptp(front, axis=0)
            is_covered = np.array([(front <= row).all(axis=1).any() for row in reach])
            return np.asarray(known.feasible & ~is_covered)
        # While nothing is feasible, whatever may be among the least bad must be judged in full.
        # Otherwise the optimizer would prefer a design that fails early to one that fails late.
        missed = _violation(with_stand_ins(known.g))
        if len(self.recent):
            lately = _violation(self.recent[..., self._n_obj :].max(axis=1))
            to_beat = np.full(len(batch), np.quantile(lately, _CONTENDERS, method="lower"))
        else:
            to_beat = np.minimum.accumulate([np.inf, *missed[:-1]])
        return np.asarray(known.feasible | (missed < to_beat))


def _violation(g: Floats) -> Floats:
    return np.asarray(np.maximum(g, 0).sum(axis=-1))
