"""Check a spec, size it, and resume or load a run."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from sizer.api.result import Result
from sizer.api.runner import Runner, require_worker_count
from sizer.circuit.listener import Listener
from sizer.circuit.model.rulebook import Rulebook
from sizer.run import driver
from sizer.run.search.loop import Progress
from sizer.run.store.stored_run import StoredRun
from sizer.spec import Spec, load_spec
from sizer.spice.workers.pool import available_cores

PathLike = str | os.PathLike[str]


class _PlanFields(NamedTuple):
    spec: Spec
    measurements: tuple[str, ...]
    corners: tuple[str, ...]  # their names
    algorithm: str  # what "auto" stands for here
    evaluations: int


class Plan(_PlanFields):
    """What a run of a spec would do. `check` gives it."""

    # These are no part of the tuple, which programs unpack.
    rules: Rulebook | None = None  # each transistor's role and rules, if the spec has [rules]
    simulations: dict[str, int]  # for each bench, those that one design takes


def check(
    spec: Spec | PathLike, *, workers: int | None = None, listener: Listener | None = None
) -> Plan:
    """Verify all that `size` verifies before it starts, which takes a few trial simulations.

    Args:
        spec: a `Spec`, or the path of a spec file.
        workers: simulations at a time; one a core by default.
        listener: gets the messages that the command line prints.

    Raises:
        InputError: for whatever would keep the run from starting.

    Example:
        print(sizer.check("spec.toml").measurements)
    """
    require_worker_count(workers)
    listener = listener or Listener()
    circuit, settings = driver.check(as_spec(spec), workers, listener)
    driver.note_idle_workers(circuit, settings, workers or available_cores(), listener)
    corners = tuple(corner.name for corner in circuit.corners)
    plan = Plan(circuit.spec, circuit.measurements, corners, settings.algorithm, settings.horizon)
    plan.rules = circuit.rulebook
    plan.simulations = circuit.coverage.simulations()
    return plan


def size(
    spec: Spec | PathLike,
    out: PathLike,
    *,
    algorithm: str | None = None,
    evaluations: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    listener: Listener | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Size a circuit. If no design is feasible, the result's front is empty.

    Args:
        spec: a `Spec`, or the path of a spec file.
        out: the new run folder. An earlier run is never overwritten.
        algorithm: replaces the spec's; `names("algorithms")` lists them.
        evaluations: replaces the spec's number of designs to try.
        seed: replaces the spec's.
        workers: simulations at a time; one a core by default.
        scheduler: the address of a Dask scheduler, a `distributed.Client` or a cluster.
        listener: gets the messages that the command line prints.
        on_progress: is called often, with `.designs`, `.budget`, `.feasible`, `.front` and `.best`.

    Example:
        result = sizer.size("spec.toml", "run1", evaluations=500)
        print(result.front["gain"].max())
    """
    chosen = as_spec(spec).with_optimizer(algorithm=algorithm, evaluations=evaluations, seed=seed)
    return Result(Runner(workers, scheduler, listener, on_progress).start(chosen, Path(out)))


def resume(
    folder: PathLike,
    *,
    evaluations: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    listener: Listener | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Go on with a stopped run, or extend a run.

    Args:
        folder: the run folder.
        evaluations: a new total of designs, counting those already tried.
        workers, scheduler, listener, on_progress: as for `size`.

    Example:
        result = sizer.resume("run1", evaluations=2000)
    """
    runner = Runner(workers, scheduler, listener, on_progress)
    return Result(runner.resume(Path(folder), evaluations))


def load(folder: PathLike) -> Result:
    """Read a run, even while it is going.

    Args:
        folder: the run folder.

    Example:
        print(sizer.load("run1").pick())
    """
    return Result(StoredRun(folder))


def as_spec(spec: Spec | PathLike) -> Spec:
    return spec if isinstance(spec, Spec) else load_spec(spec)
