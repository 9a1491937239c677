"""Size, resume, load and simulate."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sizer.api.result import Result
from sizer.api.runner import Runner
from sizer.circuit.judge.design import Design
from sizer.circuit.prepare.simulate_once import read_settings, simulate_once
from sizer.run.store.stored_run import StoredRun
from sizer.spec import Spec, load_spec

PathLike = str | os.PathLike[str]


def size(
    spec: Spec | PathLike,
    out: PathLike,
    *,
    algorithm: str | None = None,
    evaluations: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
) -> Result:
    """Size a circuit into the new run folder `out`.

    `algorithm`, `evaluations` and `seed` replace the spec's. `workers` is one a core by default.
    `scheduler` is the address of a Dask scheduler, or a `distributed.Client`.
    """
    chosen = _spec(spec).with_optimizer(algorithm=algorithm, evaluations=evaluations, seed=seed)
    return Result(Runner(workers, scheduler).start(chosen, Path(out)))


def resume(
    folder: PathLike,
    *,
    evaluations: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
) -> Result:
    """Go on with a stopped run, or extend a run to a total of `evaluations`."""
    return Result(Runner(workers, scheduler).resume(Path(folder), evaluations))


def load(folder: PathLike) -> Result:
    """Read a run folder, even while its run is going."""
    return Result(StoredRun(folder))


def simulate(
    spec: Spec | PathLike,
    values: Mapping[str, float | str] | None = None,
    *,
    everything: bool = False,
) -> Design:
    """One design: the netlist's own, but for `values`, which may set any `.param`.

    With `everything`, all built-in measurements are taken, not only those that the spec needs.
    """
    chosen = _spec(spec)
    return simulate_once(chosen, read_settings(chosen, values or {}), everything=everything)[1]


def _spec(spec: Spec | PathLike) -> Spec:
    return spec if isinstance(spec, Spec) else load_spec(spec)
