"""Spend the search's dies on the designs that may reach the front, where a limit is in doubt.

As with corners, every choice follows from the designs before, never from the order of the workers.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from sizer.circuit.dies.sampling import DieOrder, DieScorer, die_seeds, draw
from sizer.circuit.evaluate.jobs import Job, Workers, run_jobs
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Bools, Floats, Outcome
from sizer.circuit.scoring.scores import Scores
from sizer.run.batch import Batch
from sizer.run.settings import Settings
from sizer.run.store.dies import Stage, with_sigmas
from sizer.run.yields.forecast import Forecast, Spreads
from sizer.spice.workers.pool import Lost

_MEMORY = 200  # designs with dies
_ALLOWANCE = 5  # dies for each design that is tried
_ADVANCE = 0.7  # of a test's dies, on top. The optimizer keeps what it is told, so early dies pay.
_SHARE = 1 / 16  # of the dies in hand, for one design
_FEWEST_DIES, _SURVEY_DIES, _MOST_DIES = 8, 24, 128  # for one design
_FEW_CORNERS = 2
_FAR_MISS = 0.5  # a nominal violation from which the yield is of no interest yet
# In standard errors. The optimizer never forgets a design that looked good by luck, so the search
# begins with care. That also leaves safe designs for the sign-off to fall back on.
_FIRST_CAUTION, _LAST_CAUTION = 1.5, 0.0
_ERROR = 0.03  # nearly the same for all, or the search would shun whatever is little known
_OPTIMISTIC, _SURE = -1.5, 3.0


class DieSchedule:
    """Chooses the designs that get dies. Its state follows from those given to `learn`."""

    def __init__(self, circuit: Circuit, settings: Settings) -> None:
        self._circuit, self._settings = circuit, settings
        self._scorer = DieScorer(circuit)  # the forecast's has no limits without a target
        self._forecast, self._spent = Forecast(circuit, _MEMORY), 0
        self._scored: tuple[Batch, Scores, Forecast] | None = None

    def learn(self, first: int, batch: Batch) -> None:
        """`first` is the ID of the batch's first design, here and below."""
        if self._scored and self._scored[0] is batch:
            self._forecast = self._scored[2]  # the same, but already fitted
        else:
            for row, dies in batch.dies.items():
                self._forecast = self._forecast.with_dies(first + row, batch[row : row + 1], dies)
        self._spent += sum(map(len, batch.dies.values()))

    def filled(self, batch: Batch) -> Batch:
        """With the forecast in the columns that depend on a sigma."""
        return self._forecast.filled(batch, self._forecast.spreads(batch.sizings))

    def forecasting(self, workers: Workers) -> Workers:
        """Workers whose outcomes are `filled`, so that corners can be ranked by them."""
        is_needed = bool(self._circuit.spec.statistical)
        return _Forecasting(self._circuit, workers, self.filled) if is_needed else workers

    def scores(self, first: int, batch: Batch) -> Scores:
        """Each design by the forecast just after its own dies, so no later design changes it."""
        if not self._scored or self._scored[0] is not batch:
            forecast, parts = self._forecast, []
            for row in range(len(batch)):
                one, spent = batch[row : row + 1], (first + row) / self._settings.horizon
                if one.dies:
                    forecast = forecast.with_dies(first + row, one, one.dies[0])
                caution = float(np.interp(spent, (0, 1), (_FIRST_CAUTION, _LAST_CAUTION)))
                size, error = forecast.spreads(one.sizings)
                error = np.clip(error, _ERROR, 2 * _ERROR if one.dies else _ERROR)
                parts.append(forecast.scores(one, Spreads(size, error), caution))
            scores = Scores(*(np.concatenate(part) for part in zip(*parts, strict=True)))
            self._scored = batch, scores, forecast
        return self._scored[1]

    def simulate(
        self, first: int, batch: Batch, workers: Workers, front: Floats, least_violation: float
    ) -> Batch:
        """The batch with its dies. What depends on a sigma then comes from those alone."""
        circuit, forecast = self._circuit, self._forecast
        spreads = forecast.spreads(batch.sizings)
        in_doubt = ~(forecast.scores(batch, spreads, _SURE).g <= 0)
        orders, spent = {}, self._spent
        is_near, contends = self._contenders(batch, spreads, front, least_violation)
        for row in np.flatnonzero(is_near).tolist():
            design = first + row
            balance = _ADVANCE * forecast.plan.dies + _ALLOWANCE * design - spent
            is_open = in_doubt[row].any() or circuit.spec.statistical or not forecast.evidence
            # Dies to spare go to beaten designs too: what beats them may only have been lucky.
            if not (contends[row] or (is_open and _SHARE * balance >= 2 * _FEWEST_DIES)):
                continue
            count = int(np.clip(_SHARE * balance if is_open else 0, _FEWEST_DIES, _MOST_DIES))
            corners = deciding_corners(forecast, batch[row : row + 1], in_doubt[row])
            if len(corners) < len(forecast.corners) and _is_survey_due(forecast, design):
                corners = forecast.corners
            if len(corners) == len(forecast.corners) > _FEW_CORNERS:
                count = min(count, _SURVEY_DIES)
            seeds = die_seeds([self._settings.seed, design, Stage.SEARCH], count)
            orders[row] = DieOrder(batch.sizing(circuit, row), seeds, corners)
            spent += count
        drawn = draw(circuit, list(orders.values()), partial(run_jobs, circuit, workers))
        dies = dict(zip(orders, drawn, strict=True))
        return with_sigmas(circuit, replace(batch, dies=dies), dies)

    def _contenders(
        self, batch: Batch, spreads: Spreads, front: Floats, least_violation: float
    ) -> tuple[Bools, Bools]:
        """With some luck: which may meet the limits, and which of those may reach the front.

        While nothing meets them, both are the designs that may come nearer than any before.
        """
        forecast = self._forecast
        may = batch.complete & self._scorer.worked(batch.values)
        optimistic = forecast.scores(batch, spreads, _OPTIMISTIC)
        if self._circuit.spec.statistical and not forecast.evidence:
            return may, may
        may &= optimistic.violation <= least_violation
        if not self._circuit.spec.statistical:
            nominal = forecast.scorer.shortfalls(batch.values).max(axis=1)
            may &= np.maximum(nominal, 0).sum(axis=1) < _FAR_MISS
        is_covered = np.array([(front <= row).all(axis=1).any() for row in optimistic.f])
        return may, may & ~is_covered


def deciding_corners(forecast: Forecast, design: Batch, in_doubt: Sequence[bool]) -> list[int]:
    """For each sigma and each limit in doubt: where it is worst now, and was over dies."""
    if len(forecast.corners) <= _FEW_CORNERS or forecast.survey is None:
        return forecast.corners
    limits = np.asarray(in_doubt)[forecast.scorer.columns] & bool(forecast.plan.aim)
    nominal = np.array(forecast.corners)[forecast.nominal_misses(design)[0].argmax(axis=0)]
    of_limits, of_sigmas = np.split(forecast.survey.deciding, [len(limits)])
    chosen = np.concatenate([nominal[limits], of_limits[limits], of_sigmas])
    return forecast.cover(sorted(set(chosen.tolist())) or forecast.corners[:1], forecast.corners)


def _is_survey_due(forecast: Forecast, design: int) -> bool:
    """Whenever the run has doubled, some dies go through all corners again."""
    return forecast.survey is None or design >= 2 * forecast.survey.design


class _Forecasting:
    def __init__(self, circuit: Circuit, workers: Workers, fill: Callable[[Batch], Batch]) -> None:
        self._circuit, self._workers, self._fill = circuit, workers, fill
        self.version = workers.version

    @property
    def size(self) -> int:
        return self._workers.size

    def map(
        self, items: Sequence[Job], on_result: Callable[[], None] = lambda: None
    ) -> Sequence[Outcome | Lost]:
        outcomes = run_jobs(self._circuit, self._workers, items, on_result)
        return [self._filled(job, outcome) for job, outcome in zip(items, outcomes, strict=True)]

    def _filled(self, job: Job, outcome: Outcome) -> Outcome:
        sizes = [job.sizing[name] for name in self._circuit.spec.variables]
        one = Batch.blank(self._circuit, np.array([sizes]))
        one.values[0, job.corner], one.simulated[0, job.corner] = outcome.values, True
        return outcome._replace(values=self._fill(one).values[0, job.corner].tolist())
