"""What relaxing a limit would buy, estimated from the designs that a run has tried.

At a design that cannot be improved, the slopes of the objectives are balanced by those of the
limits that bind. The weight of a limit in that balance, its Lagrange multiplier or shadow price, is
the objective's gain for each unit by which the limit gives way. The slopes come from a plane
fitted to the nearest designs, so nothing is simulated.
"""

from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from sizer.circuit.model.records import Floats
from sizer.circuit.review.bounds import NEAR_BOUND
from sizer.circuit.scoring.limits import shortfall
from sizer.circuit.scoring.scores import Goals
from sizer.run.space import SizingSpace
from sizer.run.store.stored_run import StoredRun
from sizer.run.store.table import Table
from sizer.spec import Limit

_NEAR_LIMIT = 0.03  # as `shortfall` measures it: about 3% of the limit
_MOST_DESIGNS, _MOST_PLACES = 5_000, 15
# Designs for each variable. Few give a noisy plane and many a bent one, so all are tried.
_NEIGHBOURHOODS = (2, 3, 5, 8, 12, 20)
_STEPS = {"dB": 1.0, "°": 5.0, "°C": 5.0}  # by which a limit is relaxed; any other by a tenth
_WORST_BALANCE = 0.5  # the share of the objectives' slope that may be left unexplained
_NEGLIGIBLE = 0.002  # of the objective's value


def nearness(name: str, limit: Limit) -> float:
    """The shortfall above which a limit may bind. A narrow window is near to all that it holds."""
    if limit.min is None or limit.max is None:
        return -_NEAR_LIMIT
    return max(-_NEAR_LIMIT, float(shortfall(name, limit, "max", limit.min)) / 10)


class Price(NamedTuple):
    relaxed: float  # the limit's new value
    objective: str
    before: float
    after: float

    @property
    def matters(self) -> bool:
        return abs(self.after - self.before) > _NEGLIGIBLE * abs(self.before)


class ShadowPrices:
    def __init__(self, run: StoredRun) -> None:
        self._run, self._space, self._goals = run, SizingSpace(run.circuit), Goals(run.circuit)
        self._nearness = [nearness(name, limit) for name, limit, _ in self._goals.constraint_sides]

    def of(self, name: str, side: str, binding: Table, limit: Limit | None = None) -> Price | None:
        """The median over some designs at which the limit binds. None if it cannot be told.

        Give the `limit` if the measurement has several.
        """
        spec, limit = self._run.spec, limit or self._run.spec.constraints[name]
        bound = getattr(limit, side)
        step = _STEPS.get(spec.unit_of(name)[:2], abs(bound) / 10)
        if limit.min is not None and limit.max is not None:
            step = min(step, (limit.max - limit.min) / 4)
        relaxed = bound + (step if side == "max" else -step)
        columns = np.array([each == (name, limit, side) for each in self._goals.constraint_sides])
        places = binding[:: 1 + len(binding) // _MOST_PLACES]
        tries = list(product(places.ids.tolist(), _NEIGHBOURHOODS))
        balances = [found for each in tries if (found := self._balance(*each))]
        if not step or 3 * len(balances) < len(tries):
            return None
        # With several objectives, the gain is told in the one that presses hardest.
        weights = np.array([weights for weights, _ in balances])
        chosen = int(np.median(weights * self._extents, axis=0).argmax())
        prices = np.array([prices[columns].sum() for _, prices in balances])
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = float(np.median(np.nan_to_num(prices / weights[:, chosen])))
        gain = slope * float(shortfall(name, limit, side, relaxed))
        objective, wish = list(spec.objectives.items())[chosen]
        before = float(np.median(places.columns[objective]))
        gain *= 1 if wish.goal == "max" else -1
        after = before * 10 ** min(gain, 9) if wish.scale == "log" else before + gain
        # A plane cannot be trusted with more than a factor of two.
        is_modest = 0.5 <= after / before <= 2 if before else False
        return Price(relaxed, objective, before, after) if is_modest else None

    @cached_property
    def _tried(self) -> tuple[Floats, Floats]:
        """The latest designs that were measured in full: their places, and their scores."""
        run = self._run
        latest = np.arange(max(1, run.designs - _MOST_DESIGNS + 1), run.designs + 1)
        batch = run.batch(np.union1d(latest, run.front.ids[:_MOST_DESIGNS]))
        scores = np.hstack(self._goals.worst(batch.values, batch.simulated))
        is_whole = batch.complete & np.isfinite(scores).all(axis=1)
        return self._space.encode(batch.sizings[is_whole]), scores[is_whole]

    @cached_property
    def _extents(self) -> Floats:
        extents = np.ptp(self._run.front.f, axis=0)
        return np.where(extents > 0, extents, 1.0)

    def _balance(self, design: int, neighbours: int) -> tuple[Floats, Floats] | None:
        """The weights of the objectives and of the constraints at which their slopes cancel."""
        from scipy.optimize import nnls

        batch = self._run.batch([design])
        place = self._space.encode(batch.sizings)[0]
        f, g = (part[0] for part in self._goals.worst(batch.values, batch.simulated))
        slopes = self._slopes(place, np.concatenate([f, g]), neighbours * len(place))
        if slopes is None:
            return None
        is_active = np.concatenate([np.ones(len(f), bool), g > self._nearness])
        lengths = np.linalg.norm(slopes, axis=0)
        is_active &= lengths > 0
        walls = np.eye(len(place))
        walls = np.hstack([-walls[:, place <= NEAR_BOUND], walls[:, place >= 1 - NEAR_BOUND]])
        forces = np.hstack([slopes[:, is_active] / lengths[is_active], walls])
        # The last row makes the objectives' weights add up to 1, or else all would be zero.
        is_objective = np.arange(forces.shape[1]) < is_active[: len(f)].sum()
        matrix, aim = np.vstack([forces, 1e3 * is_objective]), np.append(0 * place, 1e3)
        if not is_objective.any():
            return None
        solution, left_over = nnls(matrix, aim)
        weights = np.zeros(len(lengths))
        weights[is_active] = solution[: is_active.sum()] / lengths[is_active]
        is_balanced = left_over <= _WORST_BALANCE
        return (weights[: len(f)], weights[len(f) :]) if is_balanced else None

    def _slopes(self, place: Floats, scores: Floats, count: int) -> Floats | None:
        """(variables, scores), of planes through one design that fit its nearest neighbours."""
        places, all_scores = self._tried
        steps = places - place
        distances = np.linalg.norm(steps, axis=1)
        nearest = [row for row in np.argsort(distances)[: count + 1] if distances[row] > 0]
        if len(nearest) < 2 * len(place):
            return None
        # A plane's error grows with the distance, so the nearest count most.
        weights = 1 / (distances[nearest, None] + np.median(distances[nearest])) ** 2
        changes = all_scores[nearest] - scores
        return np.asarray(np.linalg.lstsq(steps[nearest] * weights, changes * weights, 1e-3)[0])
