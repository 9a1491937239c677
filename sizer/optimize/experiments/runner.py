"""Runs an experiment's trials, here or in other processes, skipping those already stored."""

import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import ExitStack, closing, contextmanager
from multiprocessing.connection import Connection, wait
from pathlib import Path

from sizer.optimize.errors import OptimizeError, whole_number
from sizer.optimize.experiments.design import Experiment
from sizer.optimize.experiments.results import Results, RunKey
from sizer.optimize.experiments.store import Store
from sizer.optimize.experiments.trial import AlgorithmTrial, TrialResult


def run_experiment(
    experiment: Experiment,
    *,
    seed: int = 1,
    out: str | Path | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Results:
    """Runs every entrant on every case with seeds `seed`, `seed + 1`, ...

    Runs go to `executor`, or else to `workers` local processes: by default one a core, while 1
    means this process. The results are the same either way. Each finished run is kept under
    `out`, and is not run again. `progress` is told how many runs are done, and of how many.
    """
    whole_number(seed, "seed", least=0)
    workers = usable_cores() if workers is None else workers
    whole_number(workers, "workers", least=1)
    trials = _trials(experiment, seed)
    store = None if out is None else Store(Path(out) / "runs")
    done = {key: found for key, trial in trials.items() if store and (found := store.load(trial))}
    pending = {key: trial for key, trial in trials.items() if key not in done}
    report = progress or (lambda done, total: None)
    report(len(done), len(trials))
    with ExitStack() as stack:
        if executor is None and (workers := min(workers, len(pending))) > 1:
            _check_picklable(experiment)
            executor = stack.enter_context(local_processes(workers))
        for key, outcome in stack.enter_context(closing(_execute(pending, executor))):
            if store:
                store.save(trials[key], outcome)
            done[key] = outcome
            report(len(done), len(trials))
    return Results(experiment, {key: done[key] for key in trials})


def _trials(experiment: Experiment, seed: int) -> dict[RunKey, AlgorithmTrial]:
    """Seed by seed, so that an interrupted experiment holds whole smaller ones."""
    trials = {}
    for run in range(max(case.runs for case in experiment.cases)):
        for case in experiment.cases:
            for entrant in case.entrants if run < case.runs else ():
                trial = AlgorithmTrial(
                    case.problem, entrant.algorithm, entrant.options, case.evaluations, seed + run
                )
                if run == 0:
                    trial.check()
                trials[RunKey(case.label, entrant.label, trial.seed)] = trial
    return trials


def _execute(
    trials: Mapping[RunKey, AlgorithmTrial], executor: Executor | None
) -> Generator[tuple[RunKey, TrialResult], None, None]:
    if executor is None:
        yield from ((key, trial.run()) for key, trial in trials.items())
        return
    futures = {executor.submit(AlgorithmTrial.run, trial): key for key, trial in trials.items()}
    try:
        yield from ((futures[future], future.result()) for future in as_completed(futures))
    finally:
        for future in futures:
            future.cancel()


def _check_picklable(experiment: Experiment) -> None:
    for case in experiment.cases:
        try:
            pickle.dumps(case.problem)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise OptimizeError(
                f"{case.label} cannot be sent to other processes ({error}): "
                "define its function at the top of a module, or pass workers=1"
            ) from error


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def local_processes(workers: int) -> Iterator[Executor]:
    """A pool whose workers stop at once, even in mid-run, if this process fails or is killed."""
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    with lifeline, held, ProcessPoolExecutor(workers, context, _start_worker, (lifeline,)) as pool:
        try:
            yield pool
        except BaseException:
            held.close()
            raise


def _start_worker(lifeline: Connection) -> None:
    from threadpoolctl import threadpool_limits

    def exit_when_cut() -> None:
        wait([lifeline])
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threadpool_limits(1)
    threading.Thread(target=exit_when_cut, daemon=True).start()
