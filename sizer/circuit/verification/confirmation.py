"""Simulate designs again in plain ngspice, and compare the results with the run's."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from sizer.circuit.dies.sampling import DieOrder
from sizer.circuit.evaluate.jobs import Job, Simulate
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Outcome
from sizer.circuit.prepare.cautions import unseeded_noise
from sizer.circuit.prepare.equivalence import Difference, differences, nudged

_KEEP_NOISE = 0.05  # of a limit of [keep], whose measurements are small differences


class SecondOpinion(NamedTuple):
    """What plain ngspice gave for one job, and where that differs from the run."""

    outcome: Outcome | None  # None if that path could not run one of the benches at all
    differences: list[Difference]
    refusal: str = ""


def second_opinions(
    circuit: Circuit, jobs: Sequence[Job], outcomes: Sequence[Outcome], simulate: Simulate
) -> list[SecondOpinion]:
    """For each job and what it gave, what plain ngspice gives on the user's own files."""
    again = [job._replace(independent=True) for job in jobs]
    is_random = any(unseeded_noise(bench.deck) for bench in circuit.benches)

    def reruns(job: Job) -> list[dict[str, float]]:
        near = [job._replace(sizing=sizing) for sizing in nudged(job.sizing)]
        return [circuit.measured(outcome) for outcome in simulate(near)]

    def opinion(job: Job, first: Outcome, second: Outcome) -> SecondOpinion:
        ours, theirs = circuit.measured(first), circuit.measured(second)
        # A formula is arithmetic on the other columns, and a small difference of two magnifies
        # their rounding errors at will.
        for name in (*circuit.spec.measurements, *_rule_margins(circuit)):
            ours.pop(name, None)
            theirs.pop(name, None)
        for name in ours.keys() & theirs.keys() & set(circuit.spec.kept):
            allowed = circuit.spec.constraints[name].max or 0.0
            if abs(ours[name] - theirs[name]) <= _KEEP_NOISE * allowed:
                theirs[name] = ours[name]
        for bench in circuit.benches_at(job.corner):
            own = [name for name in bench.names.values() if name in ours]
            if own and theirs.keys().isdisjoint(own):  # as when its model file has gone
                return SecondOpinion(None, [], second.failures.get(own[0], "no value"))
        sides = partial(reruns, job), partial(reruns, job._replace(independent=False))
        return SecondOpinion(second, [] if is_random else differences(ours, theirs, *sides))

    return [opinion(*each) for each in zip(again, outcomes, simulate(again), strict=True)]


def flattening_errors(circuit: Circuit, order: DieOrder, simulate: Simulate) -> list[str]:
    """Where the first die of an order gives otherwise flattened than with its subcircuits."""
    corners = circuit.coverage.with_every_bench(order.corners[:1], order.corners)
    jobs = order._replace(seeds=order.seeds[:1], corners=corners).jobs()
    if not any(bench.statistics.flatten for bench in circuit.benches):
        return []
    opinions = second_opinions(circuit, jobs, simulate(jobs), simulate)
    return [d.describe("flattened", "as written") for each in opinions for d in each.differences]


def _rule_margins(circuit: Circuit) -> list[str]:
    """Like formulas, they follow from other results. In a good design they are all but zero."""
    return [*circuit.spec.rule_limits, *circuit.rulebook.parts] if circuit.rulebook else []
