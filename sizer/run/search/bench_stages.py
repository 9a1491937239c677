"""Split the test benches into quick ones, and costly ones that only promising designs get.

The choice follows from the spec and its decks, never from a clock, so a seed gives one result.
"""

import re
from collections.abc import Callable, Sequence
from itertools import compress

import numpy as np

from sizer.circuit.evaluate.jobs import Job, Workers, run_jobs
from sizer.circuit.measurements.amplifier.large_signal import STEP_MEASUREMENTS
from sizer.circuit.model.bench import Bench
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import SKIPPED, Bools, Outcome
from sizer.circuit.scoring.scores import Goals
from sizer.run.batch import Batch

_TRANSIENT = re.compile(r"\s*\.?tran\s", re.IGNORECASE)


class BenchStages:
    """The quick test benches, and then the costly ones. `exist` is False if all run together."""

    def __init__(self, circuit: Circuit, goals: Goals) -> None:
        self._circuit = circuit
        self._costly = _costly_benches(circuit)
        self._quick = frozenset(range(len(circuit.benches))) - self._costly
        names = {name for i in self._costly for name in circuit.benches[i].names.values()}
        for name, formula in circuit.spec.measurements.items():
            if formula.names & names:
                names.add(name)
        if book := circuit.rulebook:
            names |= {book.names[rule.kind] for rule in book.rules if rule.column in names}
            names |= {part for part in book.parts if part.partition(".")[0] in names}
        waits = circuit.is_measured & [name in names for name in circuit.columns]
        # For each corner, the measurements that wait for the costly test benches.
        self._names = [list(compress(circuit.measurements, row)) for row in waits]
        # The objectives and constraints that cannot be scored without the costly test benches.
        unknown = np.where([name in names for name in circuit.columns], np.nan, 1.0)
        scores = goals.at_each_corner(np.tile(unknown, (len(circuit.corners), 1)))
        self.costly_scores: Bools = np.asarray(np.isnan(np.hstack(scores)).any(axis=0))
        self.exist = any(self._names)

    def simulate(
        self,
        batch: Batch,
        workers: Workers,
        places: Sequence[tuple[int, int]],
        on_result: Callable[[], None],
    ) -> None:
        """At each pair of a design and a corner, the quick test benches or else the rest."""
        finished = self.finished(batch)  # a corner may have no costly bench
        places = [place for place in places if not finished[place]]
        jobs = [self._job(batch, *place) for place in places]
        outcomes = run_jobs(self._circuit, workers, jobs, on_result)
        for (design, corner), job, outcome in zip(places, jobs, outcomes, strict=True):
            failures = outcome.failures
            if job.earlier is None:  # a formula that needs a skipped value has not failed either
                failures = failures | dict.fromkeys(self._names[corner], SKIPPED)
            batch.values[design, corner], batch.simulated[design, corner] = outcome.values, True
            batch.failures[design].pop(corner, None)
            if failures:
                batch.failures[design][corner] = failures

    def finished(self, batch: Batch) -> Bools:
        """(designs, corners): where every test bench has run."""
        finished = batch.simulated.copy()
        for design, by_corner in enumerate(batch.failures if self.exist else ()):
            for corner, reasons in by_corner.items():
                waiting = self._names[corner]
                finished[design, corner] = not waiting or reasons.get(waiting[0]) != SKIPPED
        return finished

    def _job(self, batch: Batch, design: int, corner: int) -> Job:
        sizing = batch.sizing(self._circuit, design)
        if not batch.simulated[design, corner]:
            return Job(sizing, corner, complete=False, left_out=self._costly)
        earlier = Outcome(batch.values[design, corner].tolist(), batch.failures[design][corner])
        return Job(sizing, corner, complete=False, left_out=self._quick, earlier=earlier)


def _costly_benches(circuit: Circuit) -> frozenset[int]:
    """Those with a transient. If all have one, or none has, all but the spec's first."""
    spec, benches = circuit.spec, circuit.benches
    # What the quick ones measured goes back to the worker in the columns, so it must be in them.
    is_stored = all(name in circuit.columns for b in benches for name in b.names.values())
    if spec.optimizer.all_corners or spec.needs_dies or not is_stored:
        return frozenset()
    labels = list(dict.fromkeys(bench.label for bench in benches))
    slow = {bench.label for bench in benches if _has_transient(bench)}
    costly = slow if 0 < len(slow) < len(labels) else labels[1:]
    return frozenset(index for index, bench in enumerate(benches) if bench.label in costly)


def _has_transient(bench: Bench) -> bool:
    if bench.procedure:
        return any(name in STEP_MEASUREMENTS for name in bench.builtins)
    return any(_TRANSIENT.match(card.text) for card in (*bench.deck.commands, *bench.deck.cards))
