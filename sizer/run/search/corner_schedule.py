"""Simulate each design at only as many corners as it takes to see that it misses the front.

With several test benches, the quick ones run before the costly ones.
All choices follow from the batches before this one and from whole rounds within it, never from
which worker finished first.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import product

import numpy as np

from sizer.circuit.evaluate.jobs import Workers
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Bools, Floats
from sizer.circuit.scoring.scores import Scores
from sizer.run.batch import Batch
from sizer.run.search.bench_stages import BenchStages
from sizer.run.space import SizingSpace, with_stand_ins

_REMEMBERED = 48  # designs that went through every corner
_SINGLE_ROUNDS = 6  # then the rounds double, since each makes the workers wait for the slowest
_FEWEST_AT_FIRST = 4  # corners for every design, while nothing is feasible
_NEAR_LIMIT = 0.15  # a constraint with more slack than this decides nothing
_CONTENDERS = 0.25  # the share of those designs that an infeasible one must rank among
# Of the front's extent: a design this near to one on the front adds nothing. It shrinks over the
# budget, since early designs are mostly beaten later.
_CLOSE_AT_FIRST, _CLOSE_AT_LAST = 0.02, 0.008
# With fewer corners "near" shrinks in step, since a thinner front then saves less than it loses.
_FEW_CORNERS, _MANY_CORNERS = 4, 16
_DOUBT = 2.0  # typical errors by which a guessed objective is given the benefit of the doubt


class CornerSchedule:
    """Chooses the corners and test benches at which each design of a batch is simulated.

    It learns from `recent`, the scores of the latest designs that went through every corner:
    (designs, corners, objectives + constraints), with minus infinity where one does not count.
    """

    def __init__(self, circuit: Circuit, sizing: SizingSpace) -> None:
        self._circuit, self._sizing, self._goals = circuit, sizing, sizing.goals
        self._count, self._n_obj = len(circuit.corners), sizing.goals.n_obj
        self._stages = BenchStages(circuit, sizing.goals)
        has_corners = self._count > 1 and not circuit.spec.optimizer.all_corners
        self.skips = has_corners or self._stages.exist
        self.recent: Floats = np.empty((0, self._count, len(self._stages.costly_scores)))
        self._recent_x: Floats = np.empty((0, len(circuit.spec.variables)))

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
        close *= min(max(self._count, _FEW_CORNERS), _MANY_CORNERS) / _MANY_CORNERS
        batch = Batch.blank(self._circuit, sizings)
        alive, rounds = np.ones(len(batch), bool), list(self._rounds(front))
        # Until a design is feasible, every result is needed to tell which limits conflict.
        is_staged = self._stages.exist and len(front) > 0 and len(self.recent) >= FEWEST_DESIGNS
        # Where goals have their own corners, those of a dropped design must be guessed.
        can_drop = self.skips and (
            self._goals.count_everywhere or len(self.recent) >= FEWEST_DESIGNS
        )
        if is_staged:
            # A round's first turn is the quick benches', and its second the costly ones'. The first
            # round is finished at once: what the costly ones show there drops many designs.
            first, *others = rounds
            rounds = [first, first, *others, *others]
        for number, corners in enumerate(rounds):
            places = list(product(np.flatnonzero(alive).tolist(), corners))
            # Only then is each simulation one more design.
            on_result = on_design if number == 0 and len(corners) == 1 else lambda: None
            if is_staged:
                self._stages.simulate(batch, workers, places, on_result)
            else:
                batch.simulate(self._circuit, workers, places, on_result)
            # On the way to a first feasible design, the optimizer must see each one's conflicts.
            is_early = not len(front) and len(self.recent) and number + 1 < _FEWEST_AT_FIRST
            if can_drop and not is_early:
                alive &= self._can_matter(batch, front, close)
        return batch

    def estimate(self, batch: Batch, *, is_optimistic: bool = False) -> Scores:
        """The worst so far, plus what the skipped corners have lately added to it.

        What has not been measured at any corner is guessed from the nearest recent designs.
        """
        scores = np.hstack(self._known(batch))
        if self.skips and len(self.recent):
            gaps = self._gaps(batch.simulated)
            if self._stages.exist:
                finished, costly = self._stages.finished(batch), self._stages.costly_scores
                gaps[:, costly] = self._gaps(finished)[:, costly]
            is_unknown = np.isneginf(scores) & (len(self.recent) >= FEWEST_DESIGNS)
            for row in np.flatnonzero(is_unknown.any(axis=1)):
                guess = self._guess(batch.sizings[row], is_optimistic)
                scores[row] = np.where(is_unknown[row], guess, scores[row])
            scores += gaps
        return Scores(scores[:, : self._n_obj], scores[:, self._n_obj :])

    def learn(self, batch: Batch) -> None:
        if self.skips:
            is_complete = self._stages.finished(batch).all(axis=1)
            f, g = self._goals.at_each_corner(batch.values[is_complete])
            # A corner at which a measurement fails is as deciding as one can be.
            f = np.where(np.isnan(f), np.fmax.reduce(f, axis=1, keepdims=True), f)
            scores = np.concatenate([f, np.where(np.isneginf(g), g, with_stand_ins(g))], axis=-1)
            is_whole = np.isfinite(scores.max(axis=1)).all(axis=1)
            self.recent = np.concatenate([self.recent, scores[is_whole]])[-_REMEMBERED:]
            x = self._sizing.encode(batch.sizings)[is_complete][is_whole]
            self._recent_x = np.concatenate([self._recent_x, x])[-_REMEMBERED:]

    def state(self) -> dict[str, Floats]:
        return {"recent": self.recent, "recent_x": self._recent_x}

    def restore(self, state: Mapping[str, Floats]) -> None:
        self.recent = state["recent"]
        if self._stages.exist or not self._goals.count_everywhere:  # early checkpoints lack it
            self._recent_x = state["recent_x"]

    def _known(self, batch: Batch) -> Scores:
        """The worst of what was simulated; minus infinity for a test bench that has not run."""
        known = self._goals.worst(batch.values, batch.simulated)
        if not self._stages.exist:
            return known
        late = self._goals.worst(batch.values, self._stages.finished(batch))
        scores = np.where(self._stages.costly_scores, np.hstack(late), np.hstack(known))
        return Scores(scores[:, : self._n_obj], scores[:, self._n_obj :])

    def _gaps(self, simulated: Bools) -> Floats:
        """For each design, what the corners that it lacks have lately added to the others."""
        patterns, which = np.unique(simulated, axis=0, return_inverse=True)
        patterns[~patterns.any(axis=1)] = True  # a guess is for the worst corner already
        worst = self.recent.max(axis=1)
        gaps = np.array([np.median(worst - self.recent[:, p].max(axis=1), 0) for p in patterns])
        return np.where(np.isfinite(gaps), gaps, 0)[which]  # the others are guessed

    def _guess(self, sizing: Floats, is_optimistic: bool) -> Floats:
        worst = self.recent.max(axis=1)
        guess, error = local_fit(self._recent_x, worst, self._sizing.encode(sizing[None])[0])
        if is_optimistic:
            return guess - _DOUBT * error
        return np.asarray(guess.clip(worst.min(axis=0), worst.max(axis=0)))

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
        # Where a score does not count, it is as good as any that was seen.
        counts = np.isfinite(self.recent)
        best = self.recent.min(axis=(0, 1), where=counts, initial=np.inf)
        f, g = np.split(np.where(counts, self.recent, best), [self._n_obj], axis=-1)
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
        known = self._known(batch)
        is_feasible = (known.f < np.inf).all(axis=1) & (known.g <= 0).all(axis=1)
        if len(front):
            reach = self.estimate(batch, is_optimistic=True).f + close * np.ptp(front, axis=0)
            is_covered = np.array([(front <= row).all(axis=1).any() for row in reach])
            return np.asarray(is_feasible & ~is_covered)
        # While nothing is feasible, whatever may be among the least bad must be simulated in full.
        # Otherwise the optimizer would prefer a design that fails early to one that fails late.
        missed = _violation(with_stand_ins(np.maximum(known.g, 0)))
        if len(self.recent):
            lately = _violation(self.recent[..., self._n_obj :].max(axis=1))
            to_beat = np.full(len(batch), np.quantile(lately, _CONTENDERS, method="lower"))
        else:
            to_beat = np.minimum.accumulate([np.inf, *missed[:-1]])
        return np.asarray(is_feasible | (missed < to_beat))


def _violation(g: Floats) -> Floats:
    return np.asarray(np.maximum(g, 0).sum(axis=-1))


FEWEST_DESIGNS = 16
_NEIGHBOUR = 3  # the weights fall off from the distance of the fourth nearest design
_RIDGE = 0.03  # keeps the slopes small in directions that the designs do not span
_LEAST_SPREAD = 0.01  # of a variable's range: all the designs may have it at one bound


def local_fit(known_x: Floats, known_y: Floats, x: Floats) -> tuple[Floats, Floats]:
    """The results at `x` by a weighted linear fit, and their typical errors.

    An error is that with which the fit predicts each known design when it is left out.
    """
    offsets = (known_x - x) / np.maximum(known_x.std(axis=0), _LEAST_SPREAD)
    distances = (offsets**2).mean(axis=1)
    weights = 1 / (distances + np.sort(distances)[_NEIGHBOUR] + 1e-9) ** 2
    weights /= weights.sum()
    terms = np.column_stack([np.ones(len(offsets)), offsets])
    penalty = np.diag([0, *[_RIDGE] * len(x)])
    solver = np.linalg.solve(terms.T * weights @ terms + penalty, terms.T * weights)
    coefficients = solver @ known_y
    leverage = np.minimum(np.einsum("ij,ji->i", terms, solver), 0.99)
    misses = (known_y - terms @ coefficients) / (1 - leverage[:, None])
    return coefficients[0], np.sqrt(weights @ misses**2)
