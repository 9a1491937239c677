"""A whole run: check, search, and write the results, even after an interruption."""

import contextlib
from collections.abc import Callable
from numbers import Integral
from pathlib import Path
from typing import Any

from sizer.circuit.evaluate.jobs import Workers
from sizer.circuit.listener import Listener
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.prepare.background import BackgroundCheck, WrongFormError
from sizer.run import driver
from sizer.run.checks import confirm, discard_run, finish_checks, mark_unchecked
from sizer.run.search.loop import Progress
from sizer.run.settings import Settings, settings_for
from sizer.run.starting_points import read_start, simulate_baseline
from sizer.run.store import journal
from sizer.run.store.stored_run import StoredRun
from sizer.spec import Spec, SpecError


def require_worker_count(workers: int | None) -> None:
    if workers is not None and not (isinstance(workers, Integral) and workers >= 1):
        raise SpecError(f"workers must be a whole number from 1, not {workers!r}.")


class Runner:
    """Takes a run from its spec, or from where it stopped, to its result files."""

    def __init__(
        self,
        workers: int | None,
        scheduler: Any,
        listener: Listener | None,
        on_progress: Callable[[Progress], None] | None,
    ) -> None:
        require_worker_count(workers)
        self.workers, self.scheduler = workers, scheduler
        self.listener = listener or Listener()
        self.on_progress = on_progress or (lambda progress: None)

    def start(self, spec: Spec, folder: Path) -> StoredRun:
        journal.require_unused(folder)
        with BackgroundCheck(self.listener) as checks:
            circuit, settings = driver.check(spec, self.workers, self.listener, checks)
            try:
                return self._begin(folder, circuit, settings, checks)
            except WrongFormError as outcome:
                self.listener.warn("the search starts again, on the deck that passed the checks.")
                discard_run(folder)
                return self._begin(
                    folder, outcome.circuit, settings_for(outcome.circuit, read_start(spec))
                )

    def _begin(
        self,
        folder: Path,
        circuit: Circuit,
        settings: Settings,
        checks: BackgroundCheck | None = None,
    ) -> StoredRun:
        baseline = simulate_baseline(circuit)
        with (
            driver.open_workers(circuit, self.workers, self.scheduler, self.listener) as workers,
            driver.started(folder, circuit, settings, baseline),
        ):
            if checks and checks.is_pending:
                mark_unchecked(folder, unchecked=True)
                return self._carry_on(StoredRun(folder), workers, None, checks)
            return self._carry_on(StoredRun(folder), workers, None)

    def resume(self, folder: Path, evaluations: int | None) -> StoredRun:
        folder = StoredRun(folder).folder
        with journal.locked(folder):
            run = StoredRun(folder)  # again, now that nobody can add to it
            driver.require_reachable(run, evaluations)
            finish_checks(run, self.workers, self.listener)
            with driver.open_workers(
                run.circuit, self.workers, self.scheduler, self.listener
            ) as workers:
                return self._carry_on(run, workers, evaluations)

    def _carry_on(
        self,
        run: StoredRun,
        workers: Workers,
        evaluations: int | None,
        checks: BackgroundCheck | None = None,
    ) -> StoredRun:
        def on_progress(progress: Progress) -> None:
            self.on_progress(progress)
            if checks:
                checks.settle(wait=False)

        driver.note_idle_workers(run.circuit, run.settings, workers.size, self.listener)
        try:
            driver.carry_on(run, workers, self.listener, on_progress, evaluations)
            if checks:
                checks.settle(wait=True)
                mark_unchecked(run.folder, unchecked=False)
            confirm(StoredRun(run.folder, check=False), workers, self.listener)
        except WrongFormError:
            raise
        except BaseException:
            with contextlib.suppress(Exception):  # what stopped the run is the error to tell
                self._write_results(run.folder, None)
            raise
        return self._write_results(run.folder, workers)

    def _write_results(self, folder: Path, workers: Workers | None) -> StoredRun:
        self.listener.announce("Writing the results")
        from sizer.report.write import write_results

        run = StoredRun(folder)
        write_results(run, workers)
        return run
