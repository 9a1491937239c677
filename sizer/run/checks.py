"""Check that a run's numbers can be trusted: when it is resumed, and when it ends."""

import contextlib
from functools import partial
from pathlib import Path

import numpy as np

from sizer.circuit.evaluate.jobs import Job, Workers, run_jobs
from sizer.circuit.listener import Listener
from sizer.circuit.model.records import is_skipped
from sizer.circuit.prepare.background import WrongFormError, runs_alike
from sizer.circuit.prepare.equivalence import trivial_note
from sizer.circuit.prepare.prepare import prepare
from sizer.circuit.verification.confirmation import second_opinions
from sizer.circuit.verification.slower_form import disputed_now, matters, present_decks, slower_form
from sizer.errors import InputError
from sizer.run.batch import Batch
from sizer.run.store.journal import Journal
from sizer.run.store.stored_run import StoredRun
from sizer.spice.errors import SimulatorError


def mark_unchecked(folder: Path, *, unchecked: bool) -> None:
    """Note in the journal whether the decks still await their checks. The caller holds the lock."""
    with contextlib.closing(Journal(folder)) as journal:
        journal.put(unchecked=unchecked)


def finish_checks(run: StoredRun, workers: int | None, listener: Listener) -> None:
    """Check the decks of a run that was stopped before its checks had ended."""
    if not run.entry("unchecked"):
        return
    checked = None
    if present_decks(run.circuit):
        with contextlib.suppress(InputError):
            checked = prepare(run.spec, workers, listener._replace(warn=lambda said_before: None))
    if checked is None:
        listener.warn(
            "this run was stopped before plain ngspice had checked the pruning of its model "
            "library, and its files have since changed or gone. That check cannot be made."
        )
    elif runs_alike(checked, run.circuit):
        mark_unchecked(run.folder, unchecked=False)
    else:
        raise WrongFormError(checked)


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
    if any(map(is_skipped, reasons.values())):
        differs &= ~np.isnan(before)
    if differs.any():
        column = int(differs.argmax())
        listener.warn(
            f"design {first + row} had {run.circuit.columns[column]} = {before[column]:.6g} and "
            f"now gives {now[column]:.6g}, so new results may not compare with the stored ones."
        )


_MOST_CORNERS = 3  # with more, only those that decide an objective or a constraint
_MOST_TOLD = 5


def confirm(run: StoredRun, workers: Workers, listener: Listener, inherited: int) -> None:
    """Simulate the front's extremes and knee in plain ngspice, and compare.

    The trial designs before a run miss what is wrong for some sizes only, and an optimizer seeks
    out just those sizes. The outcome is kept in the journal, whose lock the caller holds.
    The first `inherited` designs may come from another machine or version.

    Raises:
        WrongFormError: if a slower form would mend a difference. Any other is warned of.
    """
    circuit, designs = run.circuit, run.named_designs()
    if not designs:
        return
    listener.announce("Checking the best designs in plain ngspice")
    simulate = partial(run_jobs, circuit, workers)
    places = [(design, corner) for design in designs for corner in _corners(run, design)]
    jobs = [Job(run.design(design).variables, at, complete=False) for design, at in places]
    stored = [run.batch([design]).outcomes(0)[corner] for design, corner in places]
    opinions = second_opinions(circuit, jobs, stored, simulate)
    notes: dict[str, str] = {}
    found, disputed = [], []
    for (design, corner), job, own, opinion in zip(places, jobs, stored, opinions, strict=True):
        at = f" at {circuit.corners[corner].name}" if circuit.spec.corners else ""
        serious = []
        for difference in opinion.differences:
            text = f"design {design}{at}: {difference.describe('in this run', 'in ngspice')}"
            if not matters(circuit, difference):
                notes.setdefault(difference.name, text)
            elif not is_skipped(own.failures.get(difference.name)):
                found.append(text)
                serious.append((job, difference))
        # What another version gave says nothing about the form, so it must show again.
        disputed += (
            disputed_now(circuit, [job], simulate) if serious and design <= inherited else serious
        )
    refusal = next((opinion.refusal for opinion in opinions if opinion.refusal), "")
    outcome = {"designs": designs, "differences": found, "refusal": refusal}
    with contextlib.closing(Journal(run.folder)) as journal:
        journal.put(confirmation=outcome | {"trivial": list(notes)})
    if disputed and (slower := slower_form(circuit, disputed)):
        cause = disputed[0][1].describe("in a fast form of the deck", "in plain ngspice")
        raise WrongFormError(slower, f"for one of the best designs, {cause}")
    for text in notes.values():
        listener.note(trivial_note(text))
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
        "Either the run comes from another version of ngspice or sizer, or its files have changed, "
        "or the deck does not repeat its own results. Start a new run."
    )


def _corners(run: StoredRun, design: int) -> list[int]:
    simulated = list(run.batch([design]).outcomes(0))
    if len(simulated) <= _MOST_CORNERS:
        return simulated
    worst, spec = run.design(design).worst_corners, run.spec
    names = {worst.get(name) for name in (*spec.objectives, *spec.constraints)}
    return [at for at in simulated if run.circuit.corners[at].name in names] or simulated[:1]
