"""An experiment's runs, scored and summarised."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np

from sizer.optimize.arrays import Floats
from sizer.optimize.experiments.design import Case, Cell, Experiment
from sizer.optimize.experiments.scoring import (
    INDICATORS,
    Reference,
    against_baseline,
    ranks_of,
    verdict_on,
)
from sizer.optimize.experiments.trial import TrialResult
from sizer.optimize.indicators import set_coverage, universality


class RunKey(NamedTuple):
    problem: str
    algorithm: str
    seed: int


class Row(NamedTuple):
    """One algorithm on one problem, by one indicator."""

    indicator: str
    problem: str
    algorithm: str
    runs: int
    mean: float
    std: float | None
    best: float
    rank: float
    p_value: float | None
    versus_baseline: str
    """Either "baseline", or what the significance test found: "better", "worse" or "tie"."""
    published: float | None
    ratio: float | None
    """Our mean over the published one, where the two can be compared."""
    verdict: str | None


class Standing(NamedTuple):
    """One algorithm over all its problems, by one indicator."""

    indicator: str
    algorithm: str
    mean_rank: float
    better: int
    tie: int
    worse: int
    universality: float | None
    """For IGD, if every algorithm ran on every problem."""
    ratio: float | None
    """The geometric mean of the rows' ratios."""


class Coverage(NamedTuple):
    """The share of `b`'s points that `a` dominates: the mean over runs with the same seed."""

    problem: str
    a: str
    b: str
    share: float


@dataclass(frozen=True)
class Results:
    experiment: Experiment
    outcomes: Mapping[RunKey, TrialResult]

    def runs(self, problem: str, algorithm: str) -> list[TrialResult]:
        """In order of seed."""
        return [run for key, run in self.outcomes.items() if key[:2] == (problem, algorithm)]

    @cached_property
    def references(self) -> dict[str, Reference]:
        return {
            case.label: Reference.of(
                case.problem,
                case.front_points,
                [run.f for key, run in self.outcomes.items() if key.problem == case.label],
            )
            for case in self.experiment.cases
        }

    @cached_property
    def scores(self) -> dict[Cell, Floats]:
        """Every run's score, in order of seed."""
        return {
            Cell(indicator, case.label, entrant.label): np.array(
                [
                    self.references[case.label].score(indicator, run.f)
                    for run in self.runs(case.label, entrant.label)
                ]
            )
            for indicator in self.experiment.indicators
            for case in self.experiment.cases
            for entrant in case.entrants
        }

    @cached_property
    def rows(self) -> list[Row]:
        return [
            row
            for indicator in self.experiment.indicators
            for case in self.experiment.cases
            for row in self._compare(indicator, case)
        ]

    @cached_property
    def standings(self) -> list[Standing]:
        return [each for name in self.experiment.indicators for each in self._standings(name)]

    @cached_property
    def coverage(self) -> list[Coverage]:
        """Empty unless the experiment asks for it."""
        coverage = []
        for case in self.experiment.cases if self.experiment.coverage else ():
            for a, b in permutations([entrant.label for entrant in case.entrants], 2):
                pairs = zip(self.runs(case.label, a), self.runs(case.label, b), strict=True)
                share = np.mean([set_coverage(ours.f, theirs.f) for ours, theirs in pairs])
                coverage.append(Coverage(case.label, a, b, float(share)))
        return coverage

    def _compare(self, indicator: str, case: Case) -> Iterator[Row]:
        sign = -1 if INDICATORS[indicator].maximise else 1
        cells = [Cell(indicator, case.label, entrant.label) for entrant in case.entrants]
        costs = [sign * self.scores[cell] for cell in cells]
        ranks = ranks_of([cost.mean() for cost in costs])
        tests: list[tuple[float | None, str]] = [(None, "baseline")]
        tests += against_baseline(costs[0], costs[1:])
        for cell, cost, rank, (p_value, versus) in zip(cells, costs, ranks, tests, strict=True):
            mean = float(sign * cost.mean())
            published, ratio, verdict = self._against_paper(cell, mean)
            yield Row(
                **cell._asdict(),
                runs=len(cost),
                mean=mean,
                std=float(cost.std(ddof=1)) if len(cost) > 1 and np.isfinite(mean) else None,
                best=float(sign * cost.min()),
                rank=rank,
                p_value=p_value,
                versus_baseline=versus,
                published=published,
                ratio=ratio,
                verdict=verdict,
            )

    def _against_paper(
        self, cell: Cell, mean: float
    ) -> tuple[float | None, float | None, str | None]:
        published = self.experiment.published.get(cell)
        if published is None:
            return None, None, None
        if cell in self.experiment.caveats:
            return published, None, self.experiment.caveats[cell]
        ratio = mean / published
        worse_by = 1 / max(ratio, 1e-300) if INDICATORS[cell.indicator].maximise else ratio
        return published, ratio, verdict_on(worse_by, self.experiment.tolerance)

    def _standings(self, indicator: str) -> Iterator[Standing]:
        by_algorithm: dict[str, list[Row]] = {}
        for row in self.rows:
            if row.indicator == indicator:
                by_algorithm.setdefault(row.algorithm, []).append(row)
        means = [[row.mean for row in rows] for rows in by_algorithm.values()]
        complete = all(len(each) == len(self.experiment.cases) for each in means)
        universal: list[float | None] = [None] * len(means)
        if indicator == "igd" and complete and np.isfinite(means).all():
            universal = universality(np.transpose(means)).tolist()
        for (algorithm, rows), degree in zip(by_algorithm.items(), universal, strict=True):
            tally = Counter(row.versus_baseline for row in rows)
            ratios = [row.ratio for row in rows if row.ratio is not None]
            yield Standing(
                indicator,
                algorithm,
                float(np.mean([row.rank for row in rows])),
                tally["better"],
                tally["tie"],
                tally["worse"],
                degree,
                float(np.prod(ratios) ** (1 / len(ratios))) if ratios else None,
            )
