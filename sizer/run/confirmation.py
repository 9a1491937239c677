"""When a run ends, check its front's extremes and knee against plain ngspice.

The trial designs before a run miss what is wrong for some sizes only, and an optimizer seeks out
just those sizes.
"""

import contextlib
from functools import partial

from sizer.circuit.evaluate.jobs import Job, Workers, run_jobs
from sizer.circuit.listener import Listener
from sizer.circuit.verification.confirmation import second_opinions
from sizer.run.store.journal import Journal
from sizer.run.store.stored_run import StoredRun

_MOST_CORNERS = 3  # with more, only those that decide an objective or a constraint
_MOST_TOLD = 5


def confirm(run: StoredRun, workers: Workers, listener: Listener) -> None:
    """Warn of any difference, and keep the outcome in the journal. The caller holds the lock."""
    circuit, designs = run.circuit, _landmarks(run)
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
        listener.warn(differing(found))
    elif refusal:
        listener.warn(f"plain ngspice could not check the best designs: {refusal.rstrip('.')}.")


def differing(found: list[str]) -> str:
    """The warning for the `differences` of a run's entry `confirmation`."""
    more = [f"and {len(found) - _MOST_TOLD} more"] if found[_MOST_TOLD:] else []
    lines = "".join(f"\n  {line}" for line in [*found[:_MOST_TOLD], *more])
    return (
        f"DO NOT TRUST THIS FRONT: plain ngspice gives other numbers.{lines}\n"
        "A small difference may be ngspice's own tolerance: set a smaller `.options reltol`.\n"
        "Otherwise run again with `faithful = true` under [simulator], and please report a bug."
    )


def _landmarks(run: StoredRun) -> list[int]:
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
