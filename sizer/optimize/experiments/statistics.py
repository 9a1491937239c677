"""Ranks, significance and verdicts."""

from collections.abc import Sequence

import numpy as np

from sizer.optimize.problems.base import Array

SIGNIFICANCE = 0.05
MUCH_WORSE = 1.5


def ranks(costs: Sequence[float]) -> list[float]:
    """1 for the least; ties share the mean of their ranks."""
    from scipy.stats import rankdata

    return [float(rank) for rank in rankdata(costs)]


def against_baseline(baseline: Array, others: Sequence[Array]) -> list[tuple[float, str]]:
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


def verdict(ratio: float, tolerance: float) -> str:
    """Judges our cost divided by the published one.

    >>> [verdict(ratio, 0.15) for ratio in (0.8, 1.1, 1.2, 2)]
    ['better', 'matches', 'worse', 'much worse']
    """
    if ratio < 1 / (1 + tolerance):
        return "better"
    if ratio <= 1 + tolerance:
        return "matches"
    return "worse" if ratio <= MUCH_WORSE else "much worse"
