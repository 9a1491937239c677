"""One design over many dies: each measurement's spread, and the yield."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from scipy.special import betaincinv

from sizer.circuit.dies.sampling import DieOrder, DieScorer, numbered_dies
from sizer.circuit.dies.variation import TRIAL_DIES, are_alike, mentions_random_numbers
from sizer.circuit.evaluate.assemble import SIGNED_OFFSET
from sizer.circuit.evaluate.jobs import Simulate
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Floats, Outcome
from sizer.circuit.scoring.limits import excess
from sizer.circuit.scoring.scores import Goals
from sizer.circuit.verification.shares import Shares

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Yield:
    """The share of samples that passed, and its exact (Clopper-Pearson) 95% interval."""

    passed: int
    estimate: float
    low: float
    high: float

    @classmethod
    def of(cls, passed: int, samples: int) -> Self:
        """The yield, from the counts.

        >>> round(Yield.of(300, 300).low, 3)
        0.988
        """
        tail, missed = (1 - CONFIDENCE) / 2, samples - passed
        low = float(betaincinv(passed, missed + 1, tail)) if passed else 0.0
        high = float(betaincinv(passed + 1, missed, 1 - tail)) if missed else 1.0
        return cls(passed, passed / samples, low, high)


@dataclass(frozen=True)
class Distribution:
    """One measurement over the samples. Its figures leave out those where it failed."""

    mean: float | None
    std: float | None
    min: float | None
    max: float | None
    passed: int | None  # samples within its limit, if it has one
    failures: dict[str, int]  # samples, by reason
    values: list[float | None]  # one for each of `MonteCarlo.dies`
    lowest_die: int | None = None  # the numbers of those that gave `min` and `max`
    highest_die: int | None = None

    @classmethod
    def of(
        cls, values: Floats, passed: int | None, reasons: Counter[str], dies: Sequence[int]
    ) -> Self:
        known = values[np.isfinite(values)]
        mean, low, high = (
            float(figure(known)) if len(known) else None for figure in (np.mean, np.min, np.max)
        )
        std = float(np.std(known - known[0], ddof=1)) if len(known) > 1 else None
        listed = [value if value == value else None for value in values.tolist()]
        extremes = (None if value is None else dies[listed.index(value)] for value in (low, high))
        return cls(mean, std, low, high, passed, dict(reasons.most_common()), listed, *extremes)


@dataclass(frozen=True)
class MonteCarlo:
    """The result of Monte Carlo. A sample is one die, with each value at its worst corner."""

    samples: int
    seed: int
    corners: list[str]
    measurements: dict[str, Distribution]
    yield_: Yield | None  # None if the spec has no constraints
    signed: tuple[str, ...] = ()  # measurements whose limit is on the magnitude of these values
    # Each device's share of each measurement's variance, at the first of `corners`.
    shares: Shares = field(default_factory=dict)
    dies: list[int] = field(default_factory=list)  # their numbers, which `export` takes
    failed_dies: list[int] = field(default_factory=list)  # those that do not count for the yield

    @classmethod
    def of(
        cls,
        circuit: Circuit,
        seed: int,
        corners: Sequence[int],
        dies: Sequence[Sequence[Outcome]],
        without: frozenset[str],
    ) -> Self:
        """`dies` holds each sample's outcome at each of `corners`."""
        numbers = list(numbered_dies(seed, len(dies)))
        goals, limits = Goals(circuit), circuit.spec.constraints
        values = np.array([[outcome.values for outcome in die] for die in dies], dtype=np.float64)
        simulated = np.ones(values.shape[:2], bool)
        worst, rows = goals.worst_corners(values, simulated, corners), np.arange(len(dies))
        coverage, places = circuit.coverage, list(corners)
        names = circuit.measurements
        signed = {"offset": names.index(SIGNED_OFFSET)} if SIGNED_OFFSET in names else {}
        measurements = {}
        for column, name in enumerate(names):
            if name in without or name == SIGNED_OFFSET or name in circuit.spec.not_of_one_die:
                continue
            if not coverage.reported(name)[places].any():
                continue
            at, judged = worst[:, column], []
            for limit in limits[name].each if name in limits else ():
                counted = values[:, coverage.counted(name, limit.corners)[places], column]
                judged.append(excess(name, limit, counted) <= 0)
            passed = int(np.hstack(judged).all(axis=1).sum()) if judged else None
            reasons = (die[corner].failures.get(name) for die, corner in zip(dies, at, strict=True))
            measurements[name] = Distribution.of(
                values[rows, at, signed.get(name, column)],
                passed,
                Counter(filter(None, reasons)),
                numbers,
            )
        failed = [numbers[at] for at in np.flatnonzero(~DieScorer(circuit).passed(values, corners))]
        good = len(dies) - len(failed)
        labels = [circuit.corners[corner].name for corner in corners]
        share = (
            Yield.of(good, len(dies)) if limits.keys() - set(circuit.spec.not_of_one_die) else None
        )
        return cls(len(dies), seed, labels, measurements, share, tuple(signed), {}, numbers, failed)


def monte_carlo(
    circuit: Circuit,
    order: DieOrder,
    without: frozenset[str],
    simulate: Simulate,
    *,
    independent: bool = False,
) -> Sequence[Outcome]:
    """The outcomes of the order's jobs, or none if nothing varies in its first dies."""
    if not mentions_random_numbers(circuit, order.corners):
        return []
    jobs = [job._replace(independent=independent) for job in order.jobs(without)]
    first = TRIAL_DIES * len(order.corners)
    trials = simulate(jobs[:first])
    values = np.reshape([o.values for o in trials], (-1, len(order.corners), len(circuit.columns)))
    # Dies that gave no value at all have failed, and the reason should be seen.
    if are_alike(values).all() and np.isfinite(values).any():
        return []
    return [*trials, *simulate(jobs[first:])]
