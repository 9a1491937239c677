"""Check a spec, create its run folder, and run the search in it."""

import contextlib
import json
import platform
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from sizer.circuit.dies.mismatch import mismatch_warnings
from sizer.circuit.dies.sampling import DieOrder, usual_corners
from sizer.circuit.dies.variation import missing_variation
from sizer.circuit.evaluate.jobs import Workers, local_workers, run_jobs
from sizer.circuit.listener import Listener
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.spec_queries import middle_sizing, random_sizings
from sizer.circuit.prepare.background import BackgroundCheck, WrongFormError
from sizer.circuit.prepare.prepare import prepare, refuse
from sizer.circuit.scoring.design import Design
from sizer.circuit.scoring.plausibility import implausible_values
from sizer.circuit.verification.confirmation import flattening_errors
from sizer.run.checks import recheck
from sizer.run.errors import RunError
from sizer.run.inputs import Inputs
from sizer.run.search.loop import Progress, SearchLoop
from sizer.run.settings import Settings, algorithm_name, settings_for
from sizer.run.space import SizingSpace, require_sizable
from sizer.run.starting_points import outside_ranges, read_start
from sizer.run.store import codec, journal
from sizer.run.store.baseline import baseline_to_stored
from sizer.run.store.database import FILE_NAME
from sizer.run.store.stored_run import StoredRun
from sizer.spec import Spec


def check(
    spec: Spec, workers: int | None, listener: Listener, background: BackgroundCheck | None = None
) -> tuple[Circuit, Settings]:
    """All that is verified before a run, the quickest first. The slowest may go to `background`."""
    require_sizable(spec)
    algorithm_name(spec)
    start = read_start(spec)
    circuit = background.prepare(spec, workers) if background else prepare(spec, workers, listener)
    for warning in (*implausible_values(circuit), *outside_ranges(spec, start)):
        listener.warn(warning)
    if spec.needs_dies:
        circuit = _with_checked_dies(circuit, workers, listener)
    settings = settings_for(circuit, start)
    settings.algorithm_for(SizingSpace(circuit))  # refuses bad options
    return circuit, settings


def _with_checked_dies(circuit: Circuit, count: int | None, listener: Listener) -> Circuit:
    listener.announce("Trying a few dies")
    spec = circuit.spec
    sizings = [middle_sizing(spec) | circuit.defaults, *random_sizings(spec, 3)]
    corners = usual_corners(circuit)
    with local_workers(circuit, count) as workers:
        simulate = partial(run_jobs, circuit, workers)
        refuse(spec, missing_variation(circuit, sizings, simulate))
        errors = flattening_errors(circuit, DieOrder(sizings[0], [1], corners), simulate)
    for warning in mismatch_warnings(circuit, sizings, corners[0]):
        listener.warn(warning)
    if not errors:
        return circuit
    listener.warn(f"a slower deck is used for the dies, since {errors[0]}.")
    benches = (replace(b, statistics=replace(b.statistics, flatten=False)) for b in circuit.benches)
    return replace(circuit, benches=tuple(benches))


def note_idle_workers(circuit: Circuit, settings: Settings, count: int, listener: Listener) -> None:
    """The batch never follows the number of workers, or a seed would not give one result."""
    fewest, most = settings.algorithm_for(SizingSpace(circuit)).batch_sizes
    designs = fewest if circuit.spec.stops_when_feasible else most  # batches grow as a run goes on
    busy = designs * (len(circuit.corners) if circuit.spec.optimizer.all_corners else 1)
    if busy < count:
        listener.note(
            f"{settings.algorithm} proposes {designs} designs at a time, which leaves "
            f"{count - busy} of the {count} workers idle. With batch = {count} under [optimizer] "
            "all are busy, though the search may need more designs."
        )


@contextlib.contextmanager
def started(
    folder: Path, circuit: Circuit, settings: Settings, baseline: Design | None = None
) -> Iterator[None]:
    """Make a new run folder, and hold its lock."""
    folder.mkdir(parents=True, exist_ok=True)
    with journal.locked(folder):
        journal.create(folder, _first_entries(folder, circuit, settings, baseline))
        yield


def start_again(
    run: StoredRun, fault: WrongFormError, baseline: Design | None, evaluations: int | None
) -> None:
    """Replace a run by an empty one on the slower form. The caller holds the folder's lock.

    Every design may have steered the search wrongly, so none is kept. The new run is then just
    the one that the spec and seed give from now on, unless a clock ends it anyway.
    """
    settings = replace(run.settings, origin=0)
    if run.entry("stopped") == "time limit":
        settings = replace(settings, start=[*settings.start, *run.best().sizings.tolist()])
    entries = _first_entries(run.folder, fault.circuit, settings, baseline)
    entries["inputs"] = run.inputs.to_stored(run.folder / FILE_NAME)
    entries["budget"] = evaluations or run.entry("budget")
    entries["past_feasible"] = run.entry("past_feasible")
    journal.create(run.folder, entries | {"started_again": str(fault)}, anew=True)


def _first_entries(
    folder: Path, circuit: Circuit, settings: Settings, baseline: Design | None
) -> dict[str, Any]:
    versions = {name: version(name) for name in ("sizer", "numpy", "scipy")}
    entries = {
        "spec": json.loads(circuit.spec.to_json()),
        "circuit": codec.to_bytes(circuit),
        "inputs": Inputs.of_circuit(circuit).to_stored(folder / FILE_NAME),
        "columns": circuit.columns,
        "settings": settings.to_stored(),
        "versions": versions | {"python": platform.python_version(), "ngspice": circuit.ngspice},
        "budget": circuit.spec.optimizer.evaluations,
    }
    if baseline:
        entries["baseline"] = baseline_to_stored(baseline)
    return entries


@contextlib.contextmanager
def open_workers(
    circuit: Circuit, count: int | None, scheduler: Any, listener: Listener | None = None
) -> Iterator[Workers]:
    """Local processes, or those of a Dask scheduler's address or client."""
    if scheduler is None:
        with local_workers(circuit, count) as pool:
            if pool.size > 1:  # they load while this process does, which takes another core
                pool.start()
            yield pool
    else:
        from sizer.run.cluster.client import ClusterWorkers

        with ClusterWorkers(circuit, scheduler, listener) as cluster:
            yield cluster


def require_reachable(run: StoredRun, evaluations: int | None) -> None:
    """Refuse a new total that is no budget, or that the run has passed."""
    run.spec.with_optimizer(evaluations=evaluations)
    if evaluations is not None and evaluations < run.designs:
        raise RunError(
            f"{run.folder} has {run.designs:,} designs already. "
            f"--evaluations is the new total, so give more than that."
        )


def carry_on(
    run: StoredRun,
    workers: Workers,
    listener: Listener,
    on_progress: Callable[[Progress], None],
    evaluations: int | None = None,
) -> None:
    """Go on to the stored budget, or to a new total. The caller holds the folder's lock."""
    is_extended = evaluations is not None
    wishes = run.spec.with_optimizer(evaluations=evaluations or run.entry("budget")).optimizer
    with contextlib.closing(journal.Journal(run.folder)) as writer:
        writer.put(budget=wishes.evaluations)
        if is_extended and run.spec.stops_when_feasible and len(run.feasible[0]):
            writer.put(past_feasible=True)  # more designs were asked for, with the limits met
        if run.designs < wishes.evaluations:
            recheck(run, workers, listener)
        if workers.version not in ("", run.circuit.ngspice):
            listener.warn(
                f"this run was checked with ngspice {run.circuit.ngspice} and goes on with "
                f"{workers.version}, whose results may differ slightly."
            )
        SearchLoop(run, writer, listener, on_progress).go(workers, past_stagnation=is_extended)
