"""Score runs: the indicators by name, their reference front, and ranks and significance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from sizer.optimize import indicators
from sizer.optimize.arrays import Floats
from sizer.optimize.problems import Problem, UnknownFrontError
from sizer.optimize.problems.shapes import nondominated


class Indicator(NamedTuple):
    title: str
    compute: Callable[[Floats, Floats], float]
    """Takes a run's points and the reference front."""
    maximise: bool = False


def _span(front: Floats) -> Floats:
    span = np.ptp(front, axis=0)
    return np.where(span > 0, span, 1.0)


def _unit_hypervolume(f: Floats, front: Floats) -> float:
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

    front: Floats
    pooled: bool

    @classmethod
    def of(cls, problem: Problem, points: int | None, fronts: Sequence[Floats]) -> "Reference":
        try:
            return cls(problem.front(points), pooled=False)
        except UnknownFrontError:
            pool = np.vstack(fronts)
            return cls(nondominated(pool) if len(pool) else pool, pooled=True)

    def score(self, indicator: str, f: Floats, *, stride: int = 1) -> float:
        """`stride` skips points of the reference, for a quick estimate."""
        _, compute, maximise = INDICATORS[indicator]
        if not len(self.front):
            return 0.0 if maximise else np.inf
        scale = _span(self.front) if self.pooled else 1.0
        return compute(f / scale, self.front[::stride] / scale)


SIGNIFICANCE = 0.05
MUCH_WORSE = 1.5


def ranks_of(costs: Sequence[float]) -> list[float]:
    """1 for the least; ties share the mean of their ranks."""
    from scipy.stats import rankdata

    return [float(rank) for rank in rankdata(costs)]


def against_baseline(baseline: Floats, others: Sequence[Floats]) -> list[tuple[float, str]]:
    """For each sample of costs, a p-value and "better", "worse" or "tie" against `baseline`.

    Two-sided Mann-Whitney U tests, with Holm's correction for making several.
    """
    from scipy.stats import mannwhitneyu

    tests = [mannwhitneyu(sample, baseline) for sample in others]
    # Samples that are all one value have no variance to test.
    raw = np.nan_to_num([test.pvalue for test in tests], nan=1.0)
    order = np.argsort(raw)
    p = np.empty(len(raw))
    p[order] = np.minimum(1, np.maximum.accumulate(raw[order] * np.arange(len(raw), 0, -1)))
    results = []
    for sample, test, value in zip(others, tests, p, strict=True):
        direction = "better" if test.statistic < len(sample) * len(baseline) / 2 else "worse"
        results.append((float(value), direction if value < SIGNIFICANCE else "tie"))
    return results


def verdict_on(ratio: float, tolerance: float) -> str:
    """A word for our cost divided by the published one.

    >>> [verdict_on(ratio, 0.15) for ratio in (0.8, 1.1, 1.2, 2)]
    ['better', 'matches', 'worse', 'much worse']
    """
    if ratio < 1 / (1 + tolerance):
        return "better"
    if ratio <= 1 + tolerance:
        return "matches"
    return "worse" if ratio <= MUCH_WORSE else "much worse"
