"""Verify one design of a run."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from sizer.api.runner import require_worker_count
from sizer.circuit.dies.sampling import MOST_DIES
from sizer.circuit.verification import Verification, VerifyOptions, verify_sizing
from sizer.circuit.verification.verify import OnProgress
from sizer.report.export import corners_named
from sizer.report.guard import require_writable
from sizer.run import driver
from sizer.run.errors import RunError
from sizer.run.reviews import review
from sizer.run.store.stored_run import StoredRun


def verify(
    folder: str | os.PathLike[str],
    design: int,
    *,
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
        monte_carlo: the number of dies to draw; 0 for none.
        seed: the same seed draws the same dies.
        corners: the names of those at which the dies are simulated.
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
    run = StoredRun(folder)
    if figure is not None:
        from sizer.report.figures import require_format

        require_format(Path(figure))
        require_writable([Path(figure)], run)
    sizing = run.design(design).variables
    names = [corners] if isinstance(corners, str) else corners
    chosen = sorted({corner for name in names for corner in corners_named(run, name)})
    found = verify_sizing(
        run.circuit,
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
    if figure is not None and found.monte_carlo:
        _draw_histograms(found, design, Path(figure))
    return found


def _draw_histograms(found: Verification, design: int, path: Path) -> None:
    from sizer.report.figures import save
    from sizer.report.figures.histograms import histograms

    assert found.monte_carlo is not None
    save(histograms(found.spec, found.monte_carlo, f"Design {design}"), path)
