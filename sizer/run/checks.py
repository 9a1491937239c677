"""Check that a run's numbers can be trusted: when it is resumed, and when it ends."""

import contextlib
from functools import partial
from pathlib import Path

import numpy as np

from sizer.circuit.evaluate.jobs import SKIPPED, Job, Workers, run_jobs
from sizer.circuit.listener import Listener
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.prepare.background import runs_alike
from sizer.circuit.prepare.prepare import prepare
from sizer.circuit.verification.confirmation import second_opinions
from sizer.errors import InputError
from sizer.run.batch import Batch
from sizer.run.errors import RunError
from sizer.run.store.database import FILE_NAME
from sizer.run.store.journal import Journal
from sizer.run.store.stored_run import StoredRun
from sizer.spice.errors import SimulatorError


def mark_unchecked(folder: Path, *, unchecked: bool) -> None:
    """Note in the journal whether the decks still await their checks. The caller holds the lock."""
    with contextlib.closing(Journal(folder)) as journal:
        journal.put(unchecked=unchecked)


def discard_run(folder: Path) -> None:
    """Remove the journal of a run that this process began on a deck that failed its checks."""
    for suffix in ("-wal", "-shm", "-journal", ""):
        (folder / f"{FILE_NAME}{suffix}").unlink(missing_ok=True)


def finish_checks(run: StoredRun, workers: int | None, listener: Listener) -> None:
    """Check the decks of a run that was stopped before its checks had ended."""
    if not run.entry("unchecked"):
        return
    try:
        checked = prepare(run.spec, workers, listener._replace(warn=lambda said_before: None))
    except InputError:
        checked = None
    if checked is None or _cards(checked) != _cards(run.circuit):
        listener.warn(
            "this run was stopped before plain ngspice had checked the pruning of its model "
            "library, and its files have since changed or gone. That check cannot be made."
        )
    elif runs_alike(checked, run.circuit):
        mark_unchecked(run.folder, unchecked=False)
    else:
        raise RunError(
            f"{run.folder} was stopped before its decks had been checked, and they fail the "
            "check, so its numbers may be wrong. Start a new run, which will use a slower deck."
        )


def _cards(circuit: Circuit) -> list[list[str]]:
    return [[card.text for card in bench.deck.cards] for bench in circuit.benches]


_CANDIDATES = 64
_TOLERANCE = 1e-4


def recheck(run: StoredRun, workers: Workers, listener: Listener) -> None:
    """Simulate one stored design again. Otherwise a broken set-up would use up the budget."""
    first = max(1, run.designs - _CANDIDATES + 1)
    stored = run.batch(range(first, run.designs + 1))
    measured = np.isfinite(stored.values).sum(axis=2)
    if not measured.any():
        return
    row, corner = (int(index) for index in np.unravel_index(measured.argmax(), measured.shape))
    again = Batch.blank(run.circuit, stored.sizings[row : row + 1])
    again.simulate(run.circuit, workers, [(0, corner)])
    before, now = stored.values[row, corner], again.values[0, corner]
    if not np.isfinite(now).any():
        reason = next(iter(again.failures[0].get(corner, {}).values()), "no value")
        raise SimulatorError(
            f"design {first + row} of {run.folder} no longer simulates: {reason.rstrip('.')}. "
            "Nothing is lost: resume the run where its decks work."
        )
    differs = ~np.isclose(before, now, rtol=_TOLERANCE, atol=0, equal_nan=True)
    differs &= ~np.isin(run.circuit.columns, run.spec.statistical)  # they come from many dies
    reasons = stored.failures[row].get(corner, {})
    if SKIPPED in reasons.values():
        differs &= ~np.isnan(before)
    if differs.any():
        column = int(differs.argmax())
        listener.warn(
            f"design {first + row} had {run.circuit.columns[column]} = {before[column]:.6g} and "
            f"now gives {now[column]:.6g}, so new results may not compare with the stored ones."
        )


_MOST_CORNERS = 3  # with more, only those that decide an objective or a constraint
_MOST_TOLD = 5


def confirm(run: StoredRun, workers: Workers, listener: Listener) -> None:
    """Simulate the front's extremes and knee in plain ngspice, and warn of any difference.

    The trial designs before a run miss what is wrong for some sizes only, and an optimizer seeks
    out just those sizes. The outcome is kept in the journal, whose lock the caller holds.
    """
    circuit, designs = run.circuit, _knee_and_extremes(run)
    if not designs:
        return
    listener.announce("Checking the best designs in plain ngspice")
    places = [(design, corner) for design in designs for corner in _corners(run, design)]
    jobs = [Job(run.design(design).variables, at, complete=False) for design, at in places]
    stored = [run.batch([design]).outcomes(0)[corner] for design, corner in places]
    opinions = second_opinions(circuit, jobs, stored, partial(run_jobs, circuit, workers))
    found = []
    for (design, corner), opinion in zip(places, opinions, strict=True):
        at = f" at {circuit.corners[corner].name}" if circuit.spec.corners else ""
        for difference in opinion.differences:
            found.append(f"design {design}{at}: {difference.describe('in this run', 'in ngspice')}")
    refusal = next((opinion.refusal for opinion in opinions if opinion.refusal), "")
    with contextlib.closing(Journal(run.folder)) as journal:
        journal.put(confirmation={"designs": designs, "differences": found, "refusal": refusal})
    if found:
        listener.warn(discrepancy_warning(found))
    elif refusal:
        listener.warn(f"plain ngspice could not check the best designs: {refusal.rstrip('.')}.")


def discrepancy_warning(found: list[str]) -> str:
    """The warning for the `differences` of a run's entry `confirmation`."""
    more = [f"and {len(found) - _MOST_TOLD} more"] if found[_MOST_TOLD:] else []
    lines = "".join(f"\n  {line}" for line in [*found[:_MOST_TOLD], *more])
    return (
        f"DO NOT TRUST THIS FRONT: plain ngspice gives other numbers.{lines}\n"
        "A small difference may be ngspice's own tolerance: set a smaller `.options reltol`.\n"
        "Otherwise run again with `faithful = true` under [simulator], and please report a bug."
    )


def _knee_and_extremes(run: StoredRun) -> list[int]:
    front = run.front
    if not len(front):
        return [int(design) for design in run.nearest(1)]
    rows = dict.fromkeys([front.knee(), *front.extremes().values()])
    return [int(front.ids[row]) for row in rows]


def _corners(run: StoredRun, design: int) -> list[int]:
    simulated = list(run.batch([design]).outcomes(0))
    if len(simulated) <= _MOST_CORNERS:
        return simulated
    worst, spec = run.design(design).worst_corners, run.spec
    names = {worst.get(name) for name in (*spec.objectives, *spec.constraints)}
    return [at for at in simulated if run.circuit.corners[at].name in names] or simulated[:1]
