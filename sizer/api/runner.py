"""A whole run: check, search, and write the results, even after an interruption."""

import shutil
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, suppress
from numbers import Integral
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from sizer.circuit.evaluate.jobs import Workers
from sizer.circuit.listener import Listener
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.prepare.background import BackgroundCheck, WrongFormError
from sizer.circuit.verification.slower_form import present_decks
from sizer.run import driver
from sizer.run.checks import confirm, finish_checks, mark_unchecked
from sizer.run.reviews import store_reviews
from sizer.run.search.loop import Progress
from sizer.run.starting_points import simulate_baseline
from sizer.run.store import journal
from sizer.run.store.database import FILE_NAME
from sizer.run.store.stored_run import StoredRun
from sizer.spec import Spec, SpecError

_SUPERSEDED = "superseded"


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
        with threadpool_limits(1), BackgroundCheck(self.listener) as checks, ExitStack() as lock:
            circuit, settings = driver.check(spec, self.workers, self.listener, checks)
            baseline = simulate_baseline(circuit, self.workers)
            try:
                with self._open_workers(circuit) as workers:
                    lock.enter_context(driver.started(folder, circuit, settings, baseline))
                    if not checks.is_pending:
                        return self._carry_on(StoredRun(folder), workers, None)
                    mark_unchecked(folder, unchecked=True)
                    return self._carry_on(StoredRun(folder), workers, None, checks)
            except WrongFormError as fault:
                return self._start_again(folder, fault)

    def resume(self, folder: Path, evaluations: int | None) -> StoredRun:
        folder = StoredRun(folder).folder
        with threadpool_limits(1), journal.locked(folder):
            run = StoredRun(folder)  # again, now that nobody can add to it
            driver.require_reachable(run, evaluations)
            try:
                finish_checks(run, self.workers, self.listener)
                with self._open_workers(run.circuit) as workers:
                    if run.discrepancies and evaluations:  # before more is spent on that form
                        confirm(run, workers, self.listener, run.designs)
                    return self._carry_on(run, workers, evaluations)
            except WrongFormError as fault:
                # The user may have built on these designs, so they are not thrown away.
                (folder / _SUPERSEDED).mkdir(exist_ok=True)
                shutil.copyfile(folder / FILE_NAME, folder / _SUPERSEDED / FILE_NAME)
                self.listener.note(f"the run as it was is kept in {folder / _SUPERSEDED}.")
                return self._start_again(folder, fault, evaluations)

    def _open_workers(self, circuit: Circuit) -> AbstractContextManager[Workers]:
        return driver.open_workers(circuit, self.workers, self.scheduler, self.listener)

    def _start_again(
        self, folder: Path, fault: WrongFormError, evaluations: int | None = None
    ) -> StoredRun:
        """Search anew on the slower form. That may fail too, until plain ngspice is reached."""
        self.listener.warn(f"{fault}, so the search starts again on a slower form.")
        circuit = fault.circuit
        baseline = simulate_baseline(circuit, self.workers) if present_decks(circuit) else None
        driver.start_again(StoredRun(folder), fault, baseline, evaluations)
        try:
            with self._open_workers(circuit) as workers:
                return self._carry_on(StoredRun(folder), workers, None)
        except WrongFormError as next_fault:
            return self._start_again(folder, next_fault)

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
            confirm(StoredRun(run.folder, check=False), workers, self.listener, run.designs)
            store_reviews(StoredRun(run.folder, check=False), workers, self.listener)
        except WrongFormError:
            raise
        except BaseException:
            with suppress(Exception):  # what stopped the run is the error to tell
                self._write_results(run.folder, None)
            raise
        return self._write_results(run.folder, workers)

    def _write_results(self, folder: Path, workers: Workers | None) -> StoredRun:
        self.listener.announce("Writing the results")
        from sizer.report.write import write_results

        run = StoredRun(folder)
        write_results(run, workers)
        return run
