"""When the search has ended, choose the designs of the front and test them on fresh dies.

The design that would add most to the front gets some trial dies, which sharpen the forecast. If it
is then still the best choice, it is tested. It stays only if that test meets the spec.
"""

import math
from collections.abc import Callable
from functools import partial

import moocore
import numpy as np

from sizer.circuit.dies.sampling import DieOrder, Dies, die_seeds, draw
from sizer.circuit.evaluate.jobs import Workers, run_jobs
from sizer.circuit.model.records import Floats
from sizer.circuit.scoring.scores import Goals
from sizer.run.hypervolume import hypervolumes
from sizer.run.store.dies import Stage, with_sigmas
from sizer.run.store.journal import Journal
from sizer.run.store.stored_run import StoredRun
from sizer.run.store.table import Ids
from sizer.run.yields.die_schedule import deciding_corners
from sizer.run.yields.forecast import Forecast

_SIMULATIONS_A_DESIGN = 25  # of the whole run; the sign-off gets what the search has left
_FEWEST_TESTS, _MOST_TESTS = 5, 100
_RETRIES = 5  # further tests, while every design so far has failed its own
_MEMORY, _MOST_CANDIDATES = 600, 1_000
_TRIAL_SHARE, _TRIALS_A_TEST = 0.2, 2
_CAUTION, _CAUTION_A_RETRY = 0.5, 0.75  # standard errors
_OPTIMISTIC, _SURE = -2.0, 3.0


class SignOff:
    """The final test of a run on dies. Dies that the journal has are not drawn again."""

    def __init__(
        self,
        run: StoredRun,
        journal: Journal,
        workers: Workers,
        on_step: Callable[[str, int], None],
    ) -> None:
        """`on_step` gets what is being done, and the simulations since its last call."""
        self._run, self._journal, self._workers, self._on_step = run, journal, workers, on_step
        self._circuit = run.circuit
        self._forecast = Forecast(run.circuit, _MEMORY)
        for design in run.designs_with_dies(Stage.SEARCH)[-_MEMORY:]:
            one = run.batch([design])
            self._forecast = self._forecast.with_dies(design, one, one.dies[0])
        self._ids = _candidates(run, self._forecast)
        self._batch = run.batch(self._ids)
        self._tried: set[int] = set()  # these three hold rows of `_batch`
        self._tested: set[int] = set()
        self._passed: dict[int, Floats] = {}  # with the objectives that the test found
        self._left = _SIMULATIONS_A_DESIGN * run.designs - run.simulations_until(run.designs)

    def go(self) -> list[int]:
        """Store the outcome in the journal, and return the front."""
        while self._may_test_more and (row := self._best_addition()) is not None:
            has_trials = len(self._tried) < _TRIALS_A_TEST * (len(self._tested) + 1)
            if has_trials and row not in self._tried:
                self._try(row)
            else:
                self._test(row)
        rows, f = np.array(list(self._passed), np.intp), self._front
        if len(rows) and self._circuit.spec.objectives:
            is_kept = moocore.is_nondominated(f)
            rows, f = rows[is_kept], f[is_kept]
        front: list[int] = self._ids[rows[np.lexsort(f.T[::-1])]].tolist()
        failed = self._ids[sorted(self._tested - self._passed.keys())].tolist()
        seen = {"designs": self._run.designs, "feasible": len(self._run.feasible[0])}
        self._journal.put(sign_off={**seen, "front": front, "failed": failed})
        return front

    @property
    def _front(self) -> Floats:
        return np.reshape(list(self._passed.values()), (-1, self._run.feasible[1].shape[1]))

    @property
    def _may_test_more(self) -> bool:
        goal, tests = self._circuit.spec.yield_, len(self._tested)
        fewest, most = (
            (goal.designs,) * 2 if goal and goal.designs else (_FEWEST_TESTS, _MOST_TESTS)
        )
        cost = self._forecast.plan.dies * len(self._forecast.corners)
        is_affordable = tests < most and cost * (1 + _TRIAL_SHARE) <= self._left
        return is_affordable or tests < fewest + (0 if self._passed else _RETRIES)

    def _best_addition(self) -> int | None:
        """The untested design that is forecast to pass, and adds the most hypervolume."""
        if not len(self._ids):
            return None
        forecast, front = self._forecast, self._front
        caution = _CAUTION + (0 if self._passed else _CAUTION_A_RETRY * len(self._tested))
        scores = forecast.scores(self._batch, forecast.spreads(self._batch.sizings), caution)
        is_open = np.array([not (front <= f).all(axis=1).any() for f in scores.f])
        is_open[list(self._tested)] = False
        rows = np.flatnonzero(is_open & scores.feasible)
        if not len(rows):  # rather than end with nothing, test the one that comes nearest
            violation = np.where(is_open, scores.violation, np.inf)
            has_candidate = not self._passed and np.isfinite(violation.min())
            return int(violation.argmin()) if has_candidate else None
        rows = rows[moocore.is_nondominated(scores.f[rows])]
        scale = np.concatenate([front, scores.f[rows]])
        volumes = hypervolumes([np.vstack([front, scores.f[row]]) for row in rows], scale)
        return int(rows[np.argmax(volumes)])

    def _try(self, row: int) -> None:
        forecast, one = self._forecast, self._batch[row : row + 1]
        in_doubt = ~(forecast.scores(one, forecast.spreads(one.sizings), _SURE).g[0] <= 0)
        count = math.ceil(_TRIAL_SHARE * forecast.plan.dies)
        self._tried.add(row)
        self._batch.dies[row] = self._draw(
            row, Stage.TRIAL, count, deciding_corners(forecast, one, in_doubt)
        )

    def _test(self, row: int) -> None:
        circuit, forecast = self._circuit, self._forecast
        dies = self._draw(row, Stage.TEST, forecast.plan.dies, forecast.corners)
        self._tested.add(row)
        one = with_sigmas(circuit, self._batch[row : row + 1], {0: dies})
        scores = Goals(circuit).worst(one.values, one.simulated)
        share = forecast.scorer.passed(dies.values, dies.corners).mean()
        if scores.feasible[0] and share >= (circuit.spec.yield_target or 0):
            self._passed[row] = scores.f[0]

    def _draw(self, row: int, stage: Stage, count: int, corners: list[int]) -> Dies:
        run, design = self._run, int(self._ids[row])
        text = f"testing design {design} on fresh dies, {len(self._passed)} passed so far"
        dies = run.stored_dies(design, stage, corners)
        if dies is None:
            seeds = die_seeds([run.settings.seed, design, stage], count)
            order = DieOrder(self._batch.sizing(run.circuit, row), seeds, corners)
            tick = partial(self._on_step, text, 1)
            simulate = partial(run_jobs, run.circuit, self._workers, on_result=tick)
            (dies,) = draw(run.circuit, [order], simulate)
            self._journal.add_dies(design, stage, dies)
        self._left -= dies.simulations
        self._forecast = self._forecast.with_dies(design, self._batch[row : row + 1], dies)
        return dies


def _candidates(run: StoredRun, forecast: Forecast) -> Ids:
    """The best designs that may pass, by all that is known now. The search knew less."""
    ids, f = run.feasible
    if not len(ids):
        return ids
    all_ids, all_f = [], []
    for some, batch in run.history():
        scores = forecast.scores(batch, forecast.spreads(batch.sizings), _OPTIMISTIC)
        may_pass = (scores.feasible | np.isin(some, ids)) & batch.complete
        may_pass &= np.isfinite(scores.f).all(axis=1)
        all_ids.append(some[may_pass])
        all_f.append(scores.f[may_pass])
    ids, f = np.concatenate(all_ids), np.concatenate(all_f)
    if len(ids) > _MOST_CANDIDATES:
        ids = ids[np.argsort(moocore.pareto_rank(f), kind="stable")[:_MOST_CANDIDATES]]
    return np.sort(ids)
