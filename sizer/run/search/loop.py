"""The loop of a new or resumed run: propose designs, simulate, store, and learn from them."""

import time
import zipfile
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from sizer.circuit.evaluate.jobs import Workers
from sizer.circuit.listener import Listener
from sizer.circuit.model.records import Floats
from sizer.circuit.scoring.scores import Scores
from sizer.run.search.best_so_far import BestSoFar
from sizer.run.search.state import Search
from sizer.run.store.journal import Journal
from sizer.run.store.stored_run import StoredRun
from sizer.run.yields.sign_off import SignOff

_CHECKPOINT_SECONDS = 2.0
_REPORT_SECONDS = 0.2
_OVERHEAD = 0.01  # the share of the time that checkpoints, or counting the front, may take
_UNREADABLE = (ValueError, TypeError, LookupError, EOFError, zipfile.BadZipFile)


class Progress(NamedTuple):
    """How far a run has come."""

    designs: int
    budget: int
    feasible: int
    front: int
    is_last: bool = False
    best: str = ""  # the best values so far, or what the nearest design still misses
    simulations: int = 0  # every corner and every die


class _Pace:
    """Says when something is due: not often, and more seldom the longer it takes."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._due = time.monotonic() + seconds

    def run(self, action: Callable[[], None]) -> None:
        start = time.monotonic()
        if start >= self._due:
            action()
            self._due = start + max(self._seconds, (time.monotonic() - start) / _OVERHEAD)


class SearchLoop:
    def __init__(
        self,
        run: StoredRun,
        journal: Journal,
        listener: Listener,
        on_progress: Callable[[Progress], None],
    ) -> None:
        self._run, self._journal = run, journal
        self._listener, self._on_progress = listener, on_progress
        self._search = Search(run.circuit, run.settings)
        self._stored = run.designs
        self._best = BestSoFar(run)
        self._began, self._earlier = time.monotonic(), run.entry("seconds") or 0.0
        self._stops_when_feasible = run.spec.stops_when_feasible and not run.entry("past_feasible")
        counts = run.designs, run.entry("budget"), len(run.feasible[0])
        self._progress = Progress(*counts, front=0, simulations=run.simulations)

    def go(self, workers: Workers, *, past_stagnation: bool = False) -> str:
        """Run to the budget, and return why it stopped."""
        self._journal.put(stopped=None)
        # With more threads, sums are added in another order and a seed would give other designs.
        with threadpool_limits(1):
            self._restore()
            reason = self._search_on(workers, past_stagnation)
            if self._has_met_its_aim(workers):
                reason = "feasible"
            if self._run.spec.needs_dies:
                front, best = len(self._signed_off(workers)), ""
                self._progress = self._progress._replace(feasible=self._reopened().feasible_count)
            else:
                front, best = len(self._reopened().archive(self._stored)), self._best.text()
        self._report(designs=self._stored, front=front, best=best, is_last=True)
        self._journal.put(stopped=reason, seconds=self._earlier + self._elapsed)
        return reason

    @property
    def _elapsed(self) -> float:
        return time.monotonic() - self._began

    def _reopened(self) -> StoredRun:
        return StoredRun(self._run.folder, check=False)

    def _has_met_its_aim(self, workers: Workers) -> bool:
        if not (self._stops_when_feasible and self._progress.feasible):
            return False
        if not self._run.spec.needs_dies:
            return True
        last = self._run.entry("sign_off")
        if last and last["feasible"] == self._progress.feasible:  # there is nothing new to test
            return bool(last["front"])
        return bool(self._signed_off(workers))

    def _signed_off(self, workers: Workers) -> list[int]:
        """The front, of designs that have passed their test on fresh dies."""
        run = self._reopened()
        if run.signed_off:
            return run.signed_off.front

        def on_step(text: str, simulations: int) -> None:
            self._report(best=text, simulations=self._progress.simulations + simulations)

        return SignOff(run, self._journal, workers, on_step).go()

    def _search_on(self, workers: Workers, past_stagnation: bool) -> str:
        budget, limit = self._progress.budget, self._run.spec.optimizer.time_limit
        checkpoints, counts = _Pace(_CHECKPOINT_SECONDS), _Pace(_REPORT_SECONDS)
        reason = "budget"
        while self._stored < budget and not self._has_met_its_aim(workers):
            is_caught_up = self._search.designs == self._stored
            is_overruled = past_stagnation and self._stored == self._run.designs
            if self._search.stagnated_at == self._stored and not is_overruled:
                reason = "stagnation"
                break
            if limit and self._stored > self._run.designs and self._elapsed > limit:
                reason = "time limit"
                break
            if is_caught_up:
                checkpoints.run(self._save)
            sizings = self._search.propose()
            if not len(sizings):
                return "exhausted"
            if not self._step(sizings, workers):
                return reason
            counts.run(self._count_front)
        if self._search.designs == self._stored:
            self._save()
        return reason

    def _step(self, sizings: Floats, workers: Workers) -> bool:
        """One batch, as far as possible from the journal. False if the budget ends within it.

        The algorithm is not told of such a batch, so an extended run goes on as an unbroken one.
        """
        search, first = self._search, self._search.designs + 1
        batch = self._run.batch(range(first, min(first + len(sizings), self._run.designs + 1)))
        if not np.array_equal(batch.sizings, sizings[: len(batch)]):
            self._restart()
            return True
        wanted = min(len(sizings), self._progress.budget - search.designs)
        if len(batch) < wanted:
            known = len(batch)
            start = 0 if search.is_in_order else known
            new = search.simulate(sizings[start:wanted], workers, self._tick)[known - start :]
            batch += new
            scores = Scores(*(part[known:] for part in search.scores(batch)))
            self._journal.append(self._stored + 1, new, scores)
            self._stored += len(new)
            feasible = self._progress.feasible + int((scores.feasible & new.complete).sum())
            self._best.add(new, scores)
            simulations = self._progress.simulations + sum(new.simulations)
            self._report(designs=self._stored, feasible=feasible, simulations=simulations)
        if len(batch) == len(sizings):
            search.absorb(batch)
        return len(batch) == len(sizings)

    def _restore(self) -> None:
        try:
            if checkpoint := self._run.entry("checkpoint"):
                self._search.restore(checkpoint)
        except _UNREADABLE:  # it only saves time: the journal alone leads to the same state
            self._search = Search(self._run.circuit, self._run.settings)
        self._search.catch_up(self._run)
        self._count_front()

    def _restart(self) -> None:
        """For a run from a version or a machine whose algorithm proposes other designs."""
        self._listener.warn(
            "the optimizer does not repeat this run's steps here (another version or machine?). "
            "It starts afresh from the best designs so far; all results are kept."
        )
        run = self._run
        settings = replace(run.settings, start=run.best().sizings.tolist(), origin=run.designs)
        self._search = Search(run.circuit, settings)
        self._search.catch_up(run)
        self._journal.put(settings=settings.to_stored(), checkpoint=None)

    def _save(self) -> None:
        self._journal.put(
            checkpoint=self._search.checkpoint(), seconds=self._earlier + self._elapsed
        )

    def _tick(self) -> None:
        self._report(designs=min(self._progress.designs + 1, self._progress.budget))

    def _count_front(self) -> None:
        self._report(front=len(self._search.front), best=self._best.text())

    def _report(self, **changes: Any) -> None:
        self._progress = self._progress._replace(**changes)
        self._on_progress(self._progress)
