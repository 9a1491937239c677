"""The indicators by name, and the reference front that a case's runs are scored against."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from sizer.optimize import indicators
from sizer.optimize.problems import Problem, UnknownFrontError
from sizer.optimize.problems.base import Array
from sizer.optimize.problems.shapes import nondominated


class Indicator(NamedTuple):
    title: str
    compute: Callable[[Array, Array], float]
    """Takes a run's points and the reference front."""
    maximise: bool = False


def _span(front: Array) -> Array:
    span = np.ptp(front, axis=0)
    return np.where(span > 0, span, 1.0)


def _unit_hypervolume(f: Array, front: Array) -> float:
    """With the front scaled to the unit box, up to 1.1 in every objective."""
    unit = (f - front.min(axis=0)) / _span(front)
    return indicators.hypervolume(unit, np.full(front.shape[1], 1.1))


INDICATORS = {
    "igd": Indicator("IGD", indicators.igd),
    "gd": Indicator("GD (mean distance)", indicators.gd),
    "gd2": Indicator("GD (root of squares)", partial(indicators.gd, p=2)),
    "hypervolume": Indicator("Hypervolume", _unit_hypervolume, maximise=True),
    "spread": Indicator("Spread", indicators.spread),
}


@dataclass(frozen=True)
class Reference:
    """The true front, or else the best of all runs pooled.

    A pooled front's objectives have units of their own, so each is divided by its range.
    """

    front: Array
    pooled: bool

    @classmethod
    def of(cls, problem: Problem, points: int | None, fronts: Sequence[Array]) -> "Reference":
        try:
            return cls(problem.front(points), pooled=False)
        except UnknownFrontError:
            pool = np.vstack(fronts)
            return cls(nondominated(pool) if len(pool) else pool, pooled=True)

    def score(self, indicator: str, f: Array, *, stride: int = 1) -> float:
        """`stride` skips points of the reference, for a quick estimate."""
        _, compute, maximise = INDICATORS[indicator]
        if not len(self.front):
            return 0.0 if maximise else np.inf
        scale = _span(self.front) if self.pooled else 1.0
        return compute(f / scale, self.front[::stride] / scale)
