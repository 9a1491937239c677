"""Review designs: simulate what it takes, and gather the objections, the worst first."""

import math
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sizer.circuit.evaluate.jobs import Job, Workers
from sizer.circuit.evaluate.moved import changes_of
from sizer.circuit.measurements.waveforms.commands import Commands
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.rulebook import Rulebook
from sizer.circuit.review.behaviour import moved_objections, rail_objections
from sizer.circuit.review.bounds import bound_objections
from sizer.circuit.review.corners import review_corners
from sizer.circuit.review.objection import Objection, Ranked, listed
from sizer.circuit.review.simulations import Simulations
from sizer.circuit.review.transistors import Points, transistor_objections
from sizer.circuit.review.unwatched import unwatched_objections
from sizer.circuit.rules.finding import find_rules
from sizer.circuit.rules.own_sizing import transistors_of
from sizer.circuit.scoring.design import Design
from sizer.spice.workers.pool import available_cores
from sizer.topology.roles import BIASED

_EVERYTHING = "this design, for lack of time"
_STATIC = ("op", "dc", "tf")
_MOST_OBJECTIONS = 8
_MOST_WORKERS = 8  # for the other corners; more would take longer to start than they save
_MOST_BASES = 4  # of the spec's corners, around which others are tried
_COLUMNS = (
    "region",
    "w",
    "l",
    "m",
    "id",
    "gm",
    "gds",
    "gm_id",
    "vgs",
    "vth",
    "vds",
    "vdsat",
    "margin",
)


class Review(NamedTuple):
    """The review of one design."""

    objections: list[Objection]
    unchecked: list[str]  # what it could not look at, each as the end of a sentence
    operating_points: list[dict[str, Any]]  # a row for each transistor

    @property
    def is_made(self) -> bool:
        """False if the time ran out before its turn."""
        return self.unchecked != [_EVERYTHING]

    @property
    def notes(self) -> list[str]:
        return [f"The review did not look at {what}." for what in self.unchecked]


def review_designs(
    circuit: Circuit, designs: Sequence[Design], workers: Workers, seconds: float
) -> list[Review]:
    """A review of each, in about `seconds` in all. The first is always looked at."""
    deadline = time.monotonic() + seconds
    simulate = Simulations(circuit, workers, seconds / 6)
    book = circuit.rulebook or find_rules(circuit, simulate)
    simulate.allow(seconds / 3)
    firsts = circuit.coverage.with_every_bench([0])
    points = [_points(circuit, designs[0].variables, simulate, firsts)]
    found = [_at_first_corner(circuit, designs[0].variables, points[0], simulate)]
    for design in designs[1:]:
        if not simulate.is_late:
            points.append(_points(circuit, design.variables, simulate, firsts))
            found.append(_at_first_corner(circuit, design.variables, points[-1], simulate))
    reached = designs[: len(found)]
    points = [_points(circuit, d.variables, simulate, _deciding(circuit, [d])) for d in reached]
    elsewhere = review_corners(
        circuit,
        [design.variables for design in reached],
        _deciding(circuit, reached)[:_MOST_BASES],
        min(max(workers.size, 1), available_cores(), _MOST_WORKERS),
        max(deadline - time.monotonic(), seconds / 2),
    )
    reviews = []
    for design, own, first, corners in zip(reached, points, found, elsewhere, strict=True):
        ranked = [*first, *transistor_objections(circuit, book, own), *corners.objections]
        ranked += bound_objections(circuit, design.variables, has_faults=bool(ranked))
        unchecked = [*_unseen(circuit, own), *corners.unchecked, *_unexercised(circuit)]
        reviews.append(Review(_worst_first(ranked), unchecked, _rows(circuit, book, own)))
    return reviews + [Review([], [_EVERYTHING], [])] * len(designs[len(found) :])


def operating_points(
    circuit: Circuit, sizing: Mapping[str, float], workers: Workers
) -> list[dict[str, Any]]:
    """A review's table of operating points, by itself."""
    simulate = Simulations(circuit, workers, math.inf)
    book = circuit.rulebook or find_rules(circuit, simulate)
    return _rows(circuit, book, _points(circuit, sizing, simulate, range(len(circuit.corners))))


def _deciding(circuit: Circuit, designs: Sequence[Design]) -> list[int]:
    """The spec's corners, those first that are most often the worst for a limit."""
    limited = circuit.spec.constraints
    worst = Counter(design.worst_corners.get(name) for design in designs for name in limited)
    return sorted(range(len(circuit.corners)), key=lambda at: -worst[circuit.corners[at].name])


def _points(
    circuit: Circuit, sizing: Mapping[str, float], simulate: Simulations, corners: Sequence[int]
) -> Points:
    """The operating points that there was time for, and that ngspice found."""
    jobs = {
        (corner, circuit.benches[index].label): Job(
            sizing, corner, inspect=True, left_out=frozenset(circuit.plan[corner]) - {index}
        )
        for corner in corners
        for index in circuit.plan[corner]
        if transistors_of(circuit.benches[index])
    }
    return {
        place: {point.name: point for point in outcome.details.devices}
        for place, outcome in zip(jobs, simulate(list(jobs.values())), strict=True)
        if outcome.details and outcome.details.devices
    }


def _at_first_corner(
    circuit: Circuit, sizing: Mapping[str, float], points: Points, simulate: Simulations
) -> list[Ranked]:
    """What is looked at once for each test bench, at the first corner where it runs."""
    found: list[Ranked] = []
    for corner in circuit.coverage.with_every_bench([0]):
        (recorded,) = simulate([Job(sizing, corner, record=True)])
        benches = circuit.benches_at(corner)
        for bench, recording in zip(benches, recorded.recordings, strict=False):
            found += rail_objections(
                circuit, sizing, bench, recording, points.get((corner, bench.label), {})
            )
        if any(bench.procedure or bench.probes.loops for bench in benches):
            design, own = map(circuit.measured, simulate([Job(sizing, corner), Job({}, corner)]))
            found += unwatched_objections(circuit, design, own)
        if circuit.defaults:  # without values of its own, a netlist does nothing that could be kept
            changes = changes_of(circuit, sizing, simulate, corner)
            found += moved_objections(circuit, changes, recorded.recordings, corner)
    return found


def _worst_first(ranked: Sequence[Ranked]) -> list[Objection]:
    """One for each subject."""
    by_subject: dict[str, Objection] = {}
    for _, objection in sorted(ranked, key=lambda each: each[0]):
        by_subject.setdefault(objection.subject, objection)
    return list(by_subject.values())[:_MOST_OBJECTIONS]


def _unseen(circuit: Circuit, points: Points) -> list[str]:
    """The corners at which no transistor was looked at."""
    seen = {corner for corner, _ in points}
    names = [
        corner.name
        for at, corner in enumerate(circuit.corners)
        if at not in seen and any(map(transistors_of, circuit.benches_at(at)))
    ]
    if not names:
        return []
    return [f"the transistors at {listed(names, 3)}" if seen else "the transistors"]


def _unexercised(circuit: Circuit) -> list[str]:
    """What transistors may lose unseen, if no bench looks beyond DC."""
    benches = circuit.leading
    if any(bench.procedure for bench in benches) or not any(map(transistors_of, benches)):
        return []
    decks = (Commands(bench.deck.cards, bench.deck.commands) for bench in benches)
    if any(each.kind not in _STATIC for deck in decks for each in deck.analyses):
        return []
    return ["speed, stability or start-up, since the test benches have only DC analyses"]


def _rows(circuit: Circuit, book: Rulebook, points: Points) -> list[dict[str, Any]]:
    """The table of operating points, at the corner where a biased transistor has the least room."""
    by_corner: dict[int, list[dict[str, Any]]] = {}
    for (corner, bench), named in sorted(points.items()):
        by_corner.setdefault(corner, []).extend(
            {"name": name, "role": book.roles[bench, name], "corner": circuit.corners[corner].name}
            | {key: getattr(point, key) for key in _COLUMNS}
            for name, point in named.items()
            if (bench, name) in book.roles
        )

    def least_margin(rows: Sequence[Mapping[str, Any]]) -> float:
        return min((row["margin"] or 0.0 for row in rows if row["role"] in BIASED), default=0.0)

    return min(by_corner.values(), key=least_margin, default=[])
