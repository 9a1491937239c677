"""A run that began before its decks had been checked says so in its journal, until they are."""

import contextlib
from pathlib import Path

from sizer.circuit.listener import Listener
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.prepare.background import runs_alike
from sizer.circuit.prepare.prepare import prepare
from sizer.errors import InputError
from sizer.run.errors import RunError
from sizer.run.store.database import FILE_NAME
from sizer.run.store.journal import Journal
from sizer.run.store.stored_run import StoredRun


def mark(folder: Path, *, unchecked: bool) -> None:
    """The caller holds the folder's lock."""
    with contextlib.closing(Journal(folder)) as journal:
        journal.put(unchecked=unchecked)


def discard(folder: Path) -> None:
    """Remove the journal of a run that this process began on a deck that failed its checks."""
    for suffix in ("-wal", "-shm", "-journal", ""):
        (folder / f"{FILE_NAME}{suffix}").unlink(missing_ok=True)


def catch_up(run: StoredRun, workers: int | None, listener: Listener) -> None:
    """Make the checks that a stopped run did not live to see."""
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
        mark(run.folder, unchecked=False)
    else:
        raise RunError(
            f"{run.folder} was stopped before its decks had been checked, and they fail the "
            "check, so its numbers may be wrong. Start a new run, which will use a slower deck."
        )


def _cards(circuit: Circuit) -> list[list[str]]:
    return [[card.text for card in bench.deck.cards] for bench in circuit.benches]
