"""Forecast how any design would do over many dies, from a few dies of each of many designs.

The forecast steers the search and chooses what to test. It is never reported as a result.
"""

import copy
import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc

from sizer.circuit.dies.sampling import Dies, DieScorer, covering, usual_corners
from sizer.circuit.dies.sigma import SigmaFormulas, deviations
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Floats
from sizer.circuit.scoring.scores import Scores
from sizer.run.batch import Batch
from sizer.run.space import SizingSpace
from sizer.run.yields.spread_models import Regression, Tails
from sizer.spec import Spec

_FEWEST_DIES, _MOST_DIES = 400, 10_000
_FAILING_DIES = 10  # those that a design with just the target's yield is expected to have
_ALONE = 3  # a run that ends with one design can afford so many times the dies


class DiePlan(NamedTuple):
    """How many dies test a design of the front, and the yield that the search aims at.

    A design with just the target's yield would fail half of its tests, so the aim is higher.

    >>> plan = DiePlan.of(Spec(testbench={"netlist": "tb.cir"}, constraints={"a": {"max": 1}},
    ...     objectives={"a": "min", "b": "min"}, yield_={"target": "99%"}))
    >>> plan.dies, round(plan.aim, 4)
    (1000, 0.9931)
    """

    dies: int
    aim: float | None  # one standard error of the test above the yield target
    sigma_error: float  # the test's standard error in a sigma, as a share of it

    @classmethod
    def of(cls, spec: Spec) -> Self:
        target = spec.yield_target
        dies = max(_FEWEST_DIES, round(_FAILING_DIES / (1 - target)) if target else 0)
        dies = min(dies * (1 if len(spec.objectives) > 1 else _ALONE), _MOST_DIES)
        dies = (spec.yield_ and spec.yield_.dies) or dies
        aim = target + math.sqrt(target * (1 - target) / dies) if target else None
        return cls(dies, aim, 1 / math.sqrt(2 * dies))


_TAIL = 3  # standard deviations


class Evidence(NamedTuple):
    """What some dies say about one design's spreads.

    Its outputs are each constraint that a die must meet, and then each of the sigma names.
    """

    design: int
    x: Floats  # on the unit cube
    shifts: Floats  # (dies that worked, constraints): each die's miss less the nominal one
    spreads: Floats  # for each output: the RMS of the shifts, or the sigma
    is_whole: bool  # whether every die worked
    corners: tuple[int, ...]  # where the dies were simulated
    deciding: NDArray[np.intp]  # for each output, the corner where its dies were worst

    @classmethod
    def of(
        cls, scorer: DieScorer, design: int, x: Floats, nominal: Floats, dies: Dies
    ) -> Self | None:
        """`nominal` is (corners, columns). None if too few dies worked to have a spread."""
        worked = scorer.worked(dies.values, dies.corners) & np.isfinite(dies.samples).all(
            axis=(1, 2)
        )
        centre = misses(scorer, nominal[list(dies.corners)], dies.corners).max(axis=0)
        if worked.sum() < 2 or not np.isfinite(centre).all():
            return None
        missed = misses(scorer, dies.values[worked], dies.corners)
        shifts = missed.max(axis=1) - centre
        sigmas = deviations(Dies(dies.corners, dies.values[worked], dies.samples[worked]))
        spreads = np.concatenate([np.sqrt(np.mean(shifts**2, axis=0)), sigmas.max(axis=0)])
        spread = np.where(np.isneginf(missed), 0, missed).std(axis=0)
        tails = np.column_stack([missed.mean(axis=0) + _TAIL * spread, sigmas])
        deciding = np.array(dies.corners)[tails.argmax(axis=0)]
        return cls(design, x, shifts, spreads, bool(worked.all()), dies.corners, deciding)


def misses(scorer: DieScorer, values: Floats, corners: Sequence[int]) -> Floats:
    """The shortfalls without their compression, so that they are linear in the measurements."""
    return np.asarray(np.sinh(scorer.shortfalls(values, corners)))


_POOLED_DIES, _POOLED_FAILURES = 4_000, 30  # the latest dies, so many or enough for so many
_LEAST_SPREAD = 1e-3  # of an output's usual spread
_ROUNDING = 1e-11  # a constraint that shifts by less does not vary
_LARGEST_ERROR = 0.5  # in a spread's logarithm; more says only that nothing is known
_REFUTED = 1e-3  # the chance of a design's own failures, had it the yield aimed at


class Spreads(NamedTuple):
    """Each is (designs, outputs), with the outputs of `Evidence`. NaN before the first dies."""

    size: Floats
    error: Floats  # the standard error, as a share of the size


class Forecast:
    """A forecast from the latest `memory` sets of dies. `with_dies` gives a new one."""

    def __init__(self, circuit: Circuit, memory: int) -> None:
        self._circuit, self._memory = circuit, memory
        self._space, self._formulas = SizingSpace(circuit), SigmaFormulas(circuit)
        self.scorer, self.plan = DieScorer.of_run(circuit), DiePlan.of(circuit.spec)
        self.corners, self.cover = usual_corners(circuit), partial(covering, circuit)
        self.evidence: tuple[Evidence, ...] = ()
        self.survey: Evidence | None = None  # the latest from all of `corners`
        self._limits = len(self.scorer.columns)

    def with_dies(self, design: int, batch: Batch, dies: Dies) -> Self:
        """`batch` holds that one design."""
        x = self._space.encode(batch.sizings)[0]
        new = Evidence.of(self.scorer, design, x, batch.values[0], dies)
        if new is None:
            return self
        after = copy.copy(self)
        after.evidence = (*self.evidence, new)[-self._memory :]
        after.survey = new if list(dies.corners) == self.corners else self.survey
        for cached in ("_fit", "_tails"):
            vars(after).pop(cached, None)
        return after

    def spreads(self, sizings: Floats) -> Spreads:
        if not self.evidence:
            outputs = self._limits + len(self._circuit.spec.sigma_names)
            return Spreads(*np.full((2, len(sizings), outputs), np.nan))
        regression, varies = self._fit
        mean, error = regression.predict(self._space.encode(sizings))
        return Spreads(np.exp(mean) * varies, np.minimum(error, _LARGEST_ERROR))

    def filled(self, batch: Batch, spreads: Spreads, caution: float | None = None) -> Batch:
        """With the formulas of `sigma` worked out: as expected, or else with a safety margin."""
        spec = self._circuit.spec
        if not spec.statistical:
            return batch
        sigmas, errors = (part[:, self._limits :] for part in spreads)
        if caution is not None:
            sigmas = sigmas * np.exp(caution * errors + self.plan.sigma_error)
        values = batch.values.copy()
        for row, sizes in enumerate(batch.sizings.tolist()):
            sizing = dict(zip(spec.variables, sizes, strict=True))
            for corner, outcome in batch.outcomes(row).items():
                values[row, corner] = self._formulas.given(sizing, corner, outcome, sigmas[row])[0]
        return Batch(batch.sizings, values, batch.simulated, batch.failures)

    def scores(self, batch: Batch, spreads: Spreads, caution: float) -> Scores:
        """The objectives, and constraints that hold if the design meets the spec over dies.

        Every spread is taken `caution` standard errors wider than expected.
        """
        goals = self._space.goals
        f = goals.worst(self.filled(batch, spreads).values, batch.simulated).f
        g = goals.worst(self.filled(batch, spreads, caution).values, batch.simulated).g
        if self.plan.aim and self.evidence and self._limits:
            columns = self.scorer.columns
            worst = self.nominal_misses(batch).max(axis=1)
            guarded = np.arcsinh(worst + self._guard_bands(worst, spreads, caution))
            g[:, columns] = np.maximum(np.fmax(guarded, g[:, columns]), g[:, columns])  # NaN stays
        for row, dies in batch.dies.items():
            self._hold_to_own_dies(dies, f[row], g[row])
        if not self._circuit.spec.objectives:
            f = np.where(np.isnan(f), f, g.max(axis=1, keepdims=True))
        return Scores(f, g)

    def nominal_misses(self, batch: Batch) -> Floats:
        """(designs, `corners`, constraints of a die); minus infinity at a skipped corner."""
        missed = misses(self.scorer, batch.values[:, self.corners], self.corners)
        return np.where(batch.simulated[:, self.corners, None], missed, -np.inf)

    def _guard_bands(self, nominal: Floats, spreads: Spreads, caution: float) -> Floats:
        """How far inside each limit a design must lie."""
        size, error = (part[:, : self._limits] for part in spreads)
        tails = self._tails
        doubt = np.expm1(caution * np.hypot(error, tails.error)) * np.maximum(tails.reach, 1)
        slack = np.divide(-nominal, size, np.full_like(size, np.inf), where=size > 0) - doubt
        together = [tails.together(row) if np.isfinite(row.min()) else 0 for row in slack]
        return np.asarray(size * (tails.reach + doubt + np.array(together)[:, None]))

    def _hold_to_own_dies(self, dies: Dies, f: Floats, g: Floats) -> None:
        """Where a design's own dies refute the forecast, they count. Changes `f` and `g`."""
        aim, worked = self.plan.aim, self.scorer.worked(dies.values, dies.corners)
        if np.isnan(dies.samples).any() or (aim and worked.mean() < aim):
            f[:] = np.nan
        elif aim:
            allowed = int((bdtrc(np.arange(len(dies)), len(dies), 1 - aim) > _REFUTED).sum())
            shortfalls = self.scorer.shortfalls(dies.values[worked], dies.corners)
            ranked = np.sort(shortfalls.max(axis=1), axis=0)
            if allowed < len(ranked):
                g[self.scorer.columns] = np.maximum(g[self.scorer.columns], ranked[-1 - allowed])

    @cached_property
    def _fit(self) -> tuple[Regression, Floats]:
        """Of the spreads' logarithms; and 1 for each output that varies at all, else 0."""
        spreads = np.array([each.spreads for each in self.evidence])
        counts = np.array([len(each.shifts) for each in self.evidence])
        least = np.where(np.arange(spreads.shape[1]) < self._limits, _ROUNDING, 0)
        seen = [column[column > low] for column, low in zip(spreads.T, least, strict=True)]
        usual = np.array([np.median(column) if len(column) else 1 for column in seen])
        noise = 1 / (2 * counts - 2)  # which is also how much too low the logarithm is on average
        y = np.log(np.maximum(spreads, _LEAST_SPREAD * usual)) + noise[:, None]
        x = np.array([each.x for each in self.evidence])
        return Regression(x, y, noise), np.array([float(len(column) > 0) for column in seen])

    @cached_property
    def _tails(self) -> Tails:
        assert self.plan.aim
        regression, varies = self._fit
        scales = (varies / np.exp(regression.fitted))[:, : self._limits]
        wanted = max(_POOLED_DIES, _POOLED_FAILURES / (1 - self.plan.aim))
        pool, count = [scales[:0]], 0
        for each, scale in zip(self.evidence[::-1], scales[::-1], strict=True):
            if each.is_whole and count < wanted:  # the dies that are lost are seldom typical
                pool.append(each.shifts * scale)
                count += len(each.shifts)
        return Tails(np.concatenate(pool), self.plan.aim)
