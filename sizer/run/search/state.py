"""The state of a search between two batches, and its checkpoint."""

import io
import math
from collections.abc import Callable

import numpy as np

from sizer.circuit.evaluate.jobs import Workers
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Bools, Floats
from sizer.circuit.scoring.scores import Scores
from sizer.optimize import Archive
from sizer.run.batch import Batch
from sizer.run.hypervolume import hypervolumes
from sizer.run.search.corner_schedule import CornerSchedule
from sizer.run.settings import Settings
from sizer.run.space import SizingSpace, worst_objectives
from sizer.run.store.stored_run import StoredRun
from sizer.run.yields.die_schedule import DieSchedule

_LEAST_GAIN = 1e-3  # in hypervolume or in violation, over a window, that counts as progress
_OWN_STATE = ("designs", "stagnated_at", "_window_start", "_window_violation", "_least_violation")


class Search:
    """The algorithm with its schedules. Its state follows from the absorbed batches alone."""

    def __init__(self, circuit: Circuit, settings: Settings) -> None:
        self.sizing = SizingSpace(circuit)
        self._algorithm = settings.algorithm_for(self.sizing)
        self._schedule = CornerSchedule(circuit, self.sizing)
        self._dies = DieSchedule(circuit, settings) if circuit.spec.needs_dies else None
        # Whether the corners and dies that a design gets depend on those before it in its batch.
        self.is_in_order = self._schedule.skips or self._dies is not None
        self._window = circuit.spec.optimizer.stagnation
        n_obj = self.sizing.goals.n_obj
        self.front = Archive(n_obj)  # rebuilt from the journal, so it is not in the checkpoint
        self.designs, self._horizon = settings.origin, settings.horizon
        self.stagnated_at = -1
        self._worst_f = np.full(n_obj, np.nan)
        self._least_violation = self._window_violation = math.inf
        self._window_start = settings.origin
        self._window_front: Floats = np.empty((0, n_obj))

    def propose(self) -> Floats:
        """The next batch's sizings; none once the algorithm has tried every possible design."""
        return self.sizing.decode(self._algorithm.ask())

    def simulate(self, sizings: Floats, workers: Workers, on_design: Callable[[], None]) -> Batch:
        front = self.front.f if self.is_in_order else self._window_front[:0]
        spent = self.designs / self._horizon
        if self._dies is None:
            return self._schedule.simulate(sizings, workers, front, spent, on_design)
        forecasting = self._dies.forecasting(workers)
        batch = self._schedule.simulate(sizings, forecasting, front, spent, on_design)
        return self._dies.simulate(self.designs + 1, batch, workers, front, self._least_violation)

    def scores(self, batch: Batch) -> Scores:
        """Of the batch last proposed, or of its beginning. With dies, they are a forecast."""
        if self._dies:
            return self._dies.scores(self.designs + 1, batch)
        return self.sizing.goals.worst(batch.values, batch.simulated)

    def absorb(self, batch: Batch) -> None:
        """Learn from the whole of the batch last proposed."""
        scores = self.scores(batch)
        if self._dies:
            self._dies.learn(self.designs + 1, batch)
            batch = self._dies.filled(batch)
        estimate = self._schedule.estimate(batch)
        if self._dies:
            estimate = _with_forecast(estimate, scores, batch.complete)
        self._worst_f = worst_objectives(estimate.f, self._worst_f)
        self._algorithm.tell(*self.sizing.for_optimizer(estimate, self._worst_f))
        self._schedule.learn(batch)
        feasible = np.flatnonzero(scores.feasible & batch.complete)
        self.front.add(scores.f[feasible], self.designs + 1 + feasible)
        violation = scores.violation.min(where=batch.complete, initial=self._least_violation)
        self._least_violation = float(violation)
        self.designs += len(batch)
        if self._window and self.designs - self._window_start >= self._window:
            self._close_window()

    def catch_up(self, run: StoredRun) -> None:
        """Take from the journal what no checkpoint holds."""
        self.front = run.archive(self.designs)
        for ids, batch in run.history() if self._dies else ():
            if self._dies and ids[0] <= self.designs:
                self._dies.learn(int(ids[0]), batch[: self.designs + 1 - int(ids[0])])

    def checkpoint(self) -> bytes:
        state = {f"algorithm.{key}": value for key, value in self._algorithm.state().items()}
        state |= {name: np.array(getattr(self, name)) for name in _OWN_STATE}
        state |= {"worst_f": self._worst_f, "window_front": self._window_front}
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, **self._schedule.state(), **state)
        return buffer.getvalue()

    def restore(self, checkpoint: bytes) -> None:
        """Raises a ValueError or a KeyError for the state of another version's algorithm."""
        with np.load(io.BytesIO(checkpoint), allow_pickle=False) as state:
            parts = (key.partition("algorithm.") for key in state)
            self._algorithm.restore({key: state[mark + key] for _, mark, key in parts if mark})
            for name in _OWN_STATE:
                setattr(self, name, state[name].item())
            self._worst_f, self._window_front = state["worst_f"], state["window_front"]
            self._schedule.restore(state)

    def _close_window(self) -> None:
        if len(self.front):
            before, now = hypervolumes([self._window_front, self.front.f])
            has_gained = now > before * (1 + _LEAST_GAIN)
        else:
            has_gained = self._least_violation < self._window_violation * (1 - _LEAST_GAIN)
        if not has_gained:
            self.stagnated_at = self.designs
        self._window_start, self._window_front = self.designs, self.front.f
        self._window_violation = self._least_violation


def _with_forecast(estimate: Scores, forecast: Scores, complete: Bools) -> Scores:
    """The forecast over dies; for a design that skipped corners, the worse of the two."""
    f, g = (
        np.where(complete[:, None], ours, np.maximum(ours, theirs))
        for ours, theirs in zip(forecast, estimate, strict=True)
    )
    return Scores(f, g)
