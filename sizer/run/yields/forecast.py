"""Forecast how any design would do over many dies, from a few dies of each of many designs.

The forecast steers the search and chooses what to test. It is never reported as a result.
"""

import copy
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.special import bdtrc

from sizer.circuit.dies.sampling import DieJudge, Dies, usual_corners
from sizer.circuit.dies.sigma import SigmaFormulas
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Floats
from sizer.circuit.scoring.scores import Scores
from sizer.run.batch import Batch
from sizer.run.space import SizingSpace
from sizer.run.yields.evidence import Evidence, misses
from sizer.run.yields.plan import Plan
from sizer.run.yields.regression import Regression
from sizer.run.yields.tails import Tails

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
    """It never changes: `with_dies` gives another. It keeps the latest `memory` sets of dies."""

    def __init__(self, circuit: Circuit, memory: int) -> None:
        self._circuit, self._memory = circuit, memory
        self._space, self._formulas = SizingSpace(circuit), SigmaFormulas(circuit)
        self.judge, self.plan = DieJudge.of_run(circuit), Plan.of(circuit.spec)
        self.corners = usual_corners(circuit)
        self.evidence: tuple[Evidence, ...] = ()
        self.survey: Evidence | None = None  # the latest from all of `corners`
        self._limits = len(self.judge.columns)

    def with_dies(self, design: int, batch: Batch, dies: Dies) -> Self:
        """`batch` holds that one design."""
        x = self._space.encode(batch.sizings)[0]
        new = Evidence.of(self.judge, design, x, batch.values[0], dies)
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
            columns = self.judge.columns
            worst = self.nominal_misses(batch).max(axis=1)
            guarded = np.arcsinh(worst + self._guard_bands(worst, spreads, caution))
            g[:, columns] = np.fmax(guarded, g[:, columns]) + 0 * g[:, columns]  # NaN stays
        for row, dies in batch.dies.items():
            self._hold_to_own_dies(dies, f[row], g[row])
        if not self._circuit.spec.objectives:
            f = g.max(axis=1, keepdims=True) + 0 * f
        return Scores(f, g)

    def nominal_misses(self, batch: Batch) -> Floats:
        """(designs, `corners`, constraints of a die); minus infinity at a skipped corner."""
        missed = misses(self.judge, batch.values[:, self.corners])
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
        aim, worked = self.plan.aim, self.judge.worked(dies.values)
        if np.isnan(dies.samples).any() or (aim and worked.mean() < aim):
            f[:] = np.nan
        elif aim:
            allowed = int((bdtrc(np.arange(len(dies)), len(dies), 1 - aim) > _REFUTED).sum())
            ranked = np.sort(self.judge.shortfalls(dies.values[worked]).max(axis=1), axis=0)
            if allowed < len(ranked):
                g[self.judge.columns] = np.maximum(g[self.judge.columns], ranked[-1 - allowed])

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
