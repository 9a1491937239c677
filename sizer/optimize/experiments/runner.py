"""Runs an experiment's trials, skipping those already stored."""

import pickle
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import Executor, as_completed
from contextlib import ExitStack, closing
from pathlib import Path

from sizer.optimize.errors import OptimizeError, whole_number
from sizer.optimize.experiments.design import Experiment
from sizer.optimize.experiments.executors import local_processes, usable_cores
from sizer.optimize.experiments.results import Results, RunKey
from sizer.optimize.experiments.store import Store
from sizer.optimize.experiments.trial import Outcome, Trial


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


def _trials(experiment: Experiment, seed: int) -> dict[RunKey, Trial]:
    """Seed by seed, so that an interrupted experiment holds whole smaller ones."""
    trials = {}
    for run in range(max(case.runs for case in experiment.cases)):
        for case in experiment.cases:
            for entrant in case.entrants if run < case.runs else ():
                trial = Trial(
                    case.problem, entrant.algorithm, entrant.options, case.evaluations, seed + run
                )
                if run == 0:
                    trial.check()
                trials[RunKey(case.label, entrant.label, trial.seed)] = trial
    return trials


def _execute(
    trials: Mapping[RunKey, Trial], executor: Executor | None
) -> Generator[tuple[RunKey, Outcome], None, None]:
    if executor is None:
        yield from ((key, trial.run()) for key, trial in trials.items())
        return
    futures = {executor.submit(Trial.run, trial): key for key, trial in trials.items()}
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
