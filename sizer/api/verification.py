"""Verify one design of a run."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from sizer.api.runner import require_worker_count
from sizer.api.sizing import as_spec
from sizer.circuit.dies.sampling import MOST_DIES
from sizer.circuit.listener import Listener
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.spec_queries import formula_names, set_names
from sizer.circuit.prepare.simulate_once import prepare_once
from sizer.circuit.verification import Verification, VerifyOptions, verify_sizing
from sizer.circuit.verification.datasheet import lines_to_add, typical_blocks
from sizer.circuit.verification.verify import OnProgress
from sizer.report.export import corners_named
from sizer.report.guard import require_writable
from sizer.run import driver
from sizer.run.errors import RunError
from sizer.run.reviews import review
from sizer.run.store.stored_run import StoredRun
from sizer.spec import Spec, SpecError


def verify(
    folder: str | os.PathLike[str],
    design: int,
    *,
    spec: Spec | str | os.PathLike[str] | None = None,
    monte_carlo: int = 200,
    seed: int = 1,
    corners: str | Iterable[str] = (),
    sensitivities: bool = True,
    figure: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    on_progress: OnProgress = lambda step, done, total: None,
) -> Verification:
    """Review a design, and simulate it anew: at every corner, for sensitivities, and over dies.

    Args:
        folder: the run folder.
        design: the design's ID.
        spec: another spec, whose test benches, corners and limits replace the run's.
        monte_carlo: the number of dies to draw; 0 for none.
        seed: the same seed draws the same dies.
        corners: the names of those, or of [[corners]] blocks, at which the dies are simulated.
        sensitivities: whether to take the slope of each measurement in each variable.
        figure: a file for the histograms, written if there are any.
        workers, scheduler: as for `size`.
        on_progress: gets a step's name, its simulations done, and its total.

    Example:
        found = sizer.verify("run1", 42, monte_carlo=500)
        print(found.design.feasible, found.monte_carlo.yield_)
    """
    if not 0 <= monte_carlo <= MOST_DIES:
        raise RunError(f"Monte Carlo takes 0 to {MOST_DIES:,} samples, not {monte_carlo:,}.")
    if seed < 0:
        raise RunError(f"the seed must be 0 or more, not {seed}.")
    require_worker_count(workers)
    run, other = StoredRun(folder), None if spec is None else as_spec(spec)
    if figure is not None:
        from sizer.report.figures import require_format

        require_format(Path(figure))
        for inputs in (run, other) if other else (run,):
            require_writable([Path(figure)], inputs)
    sizing = run.design(design).variables
    notes: list[str] = []
    circuit = _in_other_spec(run.spec, other, sizing, notes, workers) if other else run.circuit
    owner = (other.source or "the spec") if other else run.folder
    names = [corners] if isinstance(corners, str) else corners
    chosen = sorted({corner for name in names for corner in corners_named(circuit, name, owner)})
    found = verify_sizing(
        circuit,
        sizing,
        VerifyOptions(monte_carlo, seed, chosen, sensitivities),
        lambda circuit: driver.open_workers(circuit, workers, scheduler),
        on_progress,
    )
    on_progress("Review", 0, 1)
    with driver.open_workers(run.circuit, workers, scheduler) as opened:
        reviewed = review(run, design, opened)
    on_progress("Review", 1, 1)
    found = replace(
        found,
        review=reviewed.objections,
        operating_points=reviewed.operating_points,
        notes=[*found.notes, *reviewed.notes],
    )
    if other:
        lines = lines_to_add(found.spec, found.datasheet, run.circuit)
        found = replace(found, notes=[*notes, *found.notes], lines_to_add=lines)
    if figure is not None and found.monte_carlo:
        _draw_histograms(found, design, Path(figure))
    return found


def _in_other_spec(
    own: Spec, other: Spec, sizing: Mapping[str, float], notes: list[str], workers: int | None
) -> Circuit:
    """The circuit of another spec, with the variables of the run's `own`. It adds to `notes`."""
    place = f"{other.source}: " if other.source else ""
    for name in sizing:
        if any(name in corner.parameters for corner in other.corners) or name in other.measurements:
            raise SpecError(f'{place}"{name}" is a size of the design. Use another name for it.')
        if name in other.parameters:
            notes.append(f"{name} has the design's size, and not the value under [parameters].")
    if unsized := [name for name in other.variables if name not in sizing]:
        notes.append(f"The run did not size {', '.join(unsized)}, so the netlist's values stand.")
    if unset := [name for name in own.parameters if name not in set_names(other)]:
        notes.append(
            f"The run fixed {', '.join(unset)} under [parameters]. This spec does not, so the "
            "netlist's values stand."
        )
    # The other spec knows best where a size goes in its own decks.
    variables = {name: other.variables[name] for name in unsized if name in formula_names(other)}
    for name, variable in own.variables.items():
        sets = other.variables.get(name, variable).sets
        variables[name] = variable.model_copy(update={"sets": sets})
    parameters = {name: value for name, value in other.parameters.items() if name not in sizing}
    spec = other.model_copy(update={"variables": variables, "parameters": parameters})
    return prepare_once(spec, sizing, typical_blocks(spec), Listener(warn=notes.append), workers)


def _draw_histograms(found: Verification, design: int, path: Path) -> None:
    from sizer.report.figures import save
    from sizer.report.figures.histograms import histograms

    assert found.monte_carlo is not None
    save(histograms(found.spec, found.monte_carlo, f"Design {design}"), path)
