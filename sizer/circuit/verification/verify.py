"""Verify one design: every corner, a check in plain ngspice, Monte Carlo and sensitivities."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from sizer.circuit.dies.mismatch import mismatch_warnings
from sizer.circuit.dies.sampling import (
    DieOrder,
    Dies,
    draws_process,
    numbered_dies,
    usual_corners,
    with_named_draws,
)
from sizer.circuit.dies.sigma import add_sigmas
from sizer.circuit.dies.variation import HOW_TO_VARY, TRIAL_DIES
from sizer.circuit.evaluate.assemble import SIGNED_OFFSET
from sizer.circuit.evaluate.jobs import Job, Workers, run_jobs
from sizer.circuit.model.bench import Bench
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Outcome
from sizer.circuit.review.objection import Objection
from sizer.circuit.scoring.design import Design, misses
from sizer.circuit.verification.confirmation import (
    SecondOpinion,
    flattening_errors,
    second_opinions,
)
from sizer.circuit.verification.datasheet import DatasheetLine, datasheet
from sizer.circuit.verification.monte_carlo import MonteCarlo, monte_carlo
from sizer.circuit.verification.sensitivity import Slopes, sensitivities
from sizer.circuit.verification.shares import FEWEST_DIES, MOST_DIES, Shares, variance_shares
from sizer.spec import BUILTINS, Spec

OnProgress = Callable[[str, int, int], None]  # the step, its simulations done, and all of them

_DECIDED_BY_MISMATCH = frozenset({"offset", "cmrr", "psrr"})  # sampled, whatever the spec needs
_NO_STATISTICS = (
    "No Monte Carlo: the decks have no statistics, or none that changes a measurement. "
    + HOW_TO_VARY
)
_MISMATCH_ALONE = (
    "Monte Carlo drew mismatch alone at {}: the technology has no process statistics there."
)
_NO_LIMITS = "There is no yield, since the spec has no [constraints] that one die can miss."
_NO_SHARES = (
    "The devices are not ranked: that needs at least {} samples, and random numbers that are "
    "drawn in the circuit's values."
)
_LEAST_TIMEOUT = 60.0  # seconds; the run learned its limit without these analyses


@dataclass(frozen=True)
class VerifyOptions:
    """How many Monte Carlo samples to draw, and whether to find the sensitivities."""

    samples: int
    seed: int = 1
    corners: Sequence[int] = ()  # for Monte Carlo, instead of the usual ones
    sensitivities: bool = True


@dataclass(frozen=True)
class Verification:
    """What `verify` found. See docs/verify.md."""

    spec: Spec
    design: Design  # at every corner
    sensitivities: Slopes  # d measurement / d variable, in base units
    monte_carlo: MonteCarlo | None
    notes: list[str]
    review: list[Objection] = field(default_factory=list)  # empty for a sound design
    operating_points: list[dict[str, Any]] = field(default_factory=list)  # a row for each MOS
    lines_to_add: str = ""  # against another spec: those for the run's own, to mend each miss

    @property
    def datasheet(self) -> list[DatasheetLine]:
        """A line for each limit, and for each measurement that has none."""
        return datasheet(self.spec, self.design)

    def __repr__(self) -> str:
        share = self.monte_carlo and self.monte_carlo.yield_
        verdict = "passes" if self.design.feasible else "fails"
        return f"<Verification: {verdict}{f', yield {share.estimate:.1%}' if share else ''}>"

    def passes(self, measurement: str) -> bool | None:
        """Whether it is within its limits at all their corners; None if it has no limit."""
        if measurement not in self.spec.constraints:
            return None
        return not misses(self.spec, measurement, self.design)

    def to_dict(self) -> dict[str, Any]:
        """What `sizer verify --json` prints."""
        design, limits = self.design, self.spec.constraints
        sampled = None
        if self.monte_carlo:
            sampled = {key.rstrip("_"): value for key, value in asdict(self.monte_carlo).items()}
            sampled["signed"] = list(sampled["signed"])
        return {
            "passed": design.feasible,
            "variables": design.variables,
            "measurements": design.measurements,
            "failures": design.failures,
            "worst_corners": design.worst_corners,
            "limits": {
                name: {"min": limit.min, "max": limit.max, "passed": self.passes(name)}
                for name, limit in limits.items()
            },
            "broken_rules": [broken._asdict() for broken in design.broken_rules],
            "datasheet": [
                vars(line) | {"limit": line.limit and line.limit.model_dump(mode="json")}
                for line in self.datasheet
            ],
            "lines_to_add": self.lines_to_add,
            "corners": design.corners,
            "sensitivities": self.sensitivities,
            "monte_carlo": sampled,
            "review": [objection._asdict() for objection in self.review],
            "operating_points": self.operating_points,
            "notes": self.notes,
        }


def verify_sizing(
    circuit: Circuit,
    sizing: Mapping[str, float],
    options: VerifyOptions,
    open_workers: Callable[[Circuit], AbstractContextManager[Workers]],
    on_progress: OnProgress = lambda step, done, total: None,
) -> Verification:
    """Verify one sizing, on the workers that `open_workers` gives for the circuit."""
    corners = options.corners or usual_corners(circuit)
    circuit, added = _with_whole_datasheet(with_named_draws(circuit))
    slopes: Slopes = {}
    sampled, dies, doubts = None, None, []
    with open_workers(circuit) as workers:

        def simulate(step: str, jobs: Sequence[Job]) -> list[Outcome]:
            done = itertools.count(1)
            return run_jobs(
                circuit, workers, jobs, lambda: on_progress(step, next(done), len(jobs))
            )

        jobs = [Job(sizing, at) for at in range(len(circuit.corners))]
        own = simulate("Corners", jobs)
        opinions = second_opinions(circuit, jobs, own, partial(simulate, "Plain ngspice"))
        outcomes = [opinion.outcome or first for first, opinion in zip(own, opinions, strict=True)]
        if options.samples:
            order = DieOrder(
                sizing, numbered_dies(options.seed, max(options.samples, TRIAL_DIES)), corners
            )
            without = added - _DECIDED_BY_MISMATCH
            in_plain = partial(simulate, "Plain ngspice")
            doubts = flattening_errors(circuit, order, in_plain)
            drawn = monte_carlo(
                circuit, order, without, partial(simulate, "Monte Carlo"), independent=bool(doubts)
            )
            if drawn := drawn[: options.samples * len(corners)]:
                dies = Dies.of(circuit, corners, drawn)
                by_die = [
                    drawn[at : at + len(corners)] for at in range(0, len(drawn), len(corners))
                ]
                sampled = MonteCarlo.of(circuit, options.seed, corners, by_die, without)
                sampled = _with_shares(circuit, sampled, order, dies)
        dies = dies if dies and len(dies) >= TRIAL_DIES else None
        outcomes = add_sigmas(circuit, sizing, outcomes, partial(simulate, "Sigma"), dies)
        design = _without_sign(Design.judged(circuit, sizing, dict(enumerate(outcomes))))
        disagrees = any(opinion.differences for opinion in opinions)

        def nearby(jobs: Sequence[Job]) -> list[Outcome]:
            return simulate("Sensitivities", [job._replace(independent=disagrees) for job in jobs])

        if options.sensitivities:
            slopes = sensitivities(circuit, design, added, nearby)
    notes = list(_disagreements(opinions))
    notes += [
        f"Do not trust the run's dies: {doubt}. Those here are not flattened."
        for doubt in doubts[:1]
    ]
    if options.samples:
        notes += _notes(circuit, corners, sampled)
    if sampled:
        notes += mismatch_warnings(circuit, [sizing], corners[0])
    if dies and circuit.spec.statistical:
        notes.append(
            f"Each sigma comes from these {len(dies):,} samples, so it may be off by "
            f"{1.96 / math.sqrt(2 * len(dies)):.0%}. A smaller miss of a limit may be chance."
        )
    return Verification(circuit.spec, design, slopes, sampled, notes)


def _with_shares(circuit: Circuit, sampled: MonteCarlo, order: DieOrder, dies: Dies) -> MonteCarlo:
    """Each measurement's shares are those at the first of the dies' corners that has it."""
    count, corners, shares = min(len(dies), MOST_DIES), list(dies.corners), Shares()
    if count < FEWEST_DIES:
        return sampled
    first = {n: circuit.coverage.measured(n)[corners].argmax() for n in sampled.measurements}
    for place in sorted(set(first.values())):
        columns = dict(zip(circuit.columns, np.transpose(dies.values[:count, place]), strict=True))
        measured = {
            name: columns[SIGNED_OFFSET if name in sampled.signed else name]
            for name in sampled.measurements
            if first[name] == place
        }
        shares |= variance_shares(circuit, corners[place], measured, order.seeds[:count])
    return replace(sampled, shares=shares)


def _without_sign(design: Design) -> Design:
    """The design without `SIGNED_OFFSET`, which only Monte Carlo needs."""

    def rest(table: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in table.items() if name != SIGNED_OFFSET}

    return replace(
        design,
        measurements=rest(design.measurements),
        failures=rest(design.failures),
        worst_corners=rest(design.worst_corners),
        corners={name: rest(table) for name, table in design.corners.items()},
    )


def _disagreements(opinions: Sequence[SecondOpinion]) -> Iterator[str]:
    if difference := next((each for opinion in opinions for each in opinion.differences), None):
        yield (
            f"Do not trust the run's numbers: {difference.describe('in the run', 'in ngspice')}. "
            "Those here are plain ngspice's. Run again with `faithful = true` under [simulator]."
        )
    if refusal := next((opinion.refusal for opinion in opinions if opinion.refusal), ""):
        yield f"Plain ngspice could not check this design: {refusal.rstrip('.')}."


def _notes(circuit: Circuit, corners: Sequence[int], sampled: MonteCarlo | None) -> Iterator[str]:
    if sampled is None:
        yield _NO_STATISTICS
        return
    fixed = [circuit.corners[at].process for at in corners if draws_process(circuit, at) is False]
    if fixed:
        names = dict.fromkeys(process or "the default process corner" for process in fixed)
        yield _MISMATCH_ALONE.format(", ".join(names))
    if sampled.yield_ is None:
        yield _NO_LIMITS
    if not sampled.shares:
        yield _NO_SHARES.format(FEWEST_DIES)


def _with_whole_datasheet(circuit: Circuit) -> tuple[Circuit, frozenset[str]]:
    """The circuit with every built-in measurement of its [amplifier], and the names added.

    `SIGNED_OFFSET` is its last measurement.
    """
    amplifier = next((bench for bench in circuit.benches if bench.procedure), None)
    if amplifier is None:
        return circuit, frozenset()
    spec = circuit.spec
    taken = {*circuit.measurements, *amplifier.builtins, *spec.variables, *spec.parameters}
    added = tuple(name for name in BUILTINS if name not in taken)
    has_offset = "offset" in added or amplifier.names.get("offset") == "offset"
    columns = (*added, SIGNED_OFFSET) if has_offset else added

    def widened(bench: Bench) -> Bench:
        names = bench.names | {name: name for name in columns}
        return replace(bench, builtins=bench.builtins + added, names=names)

    whole = replace(
        circuit,
        benches=tuple(widened(bench) if bench.procedure else bench for bench in circuit.benches),
        measurements=circuit.measurements + columns,
        timeout=max(circuit.timeout, 0 if spec.simulator.timeout else _LEAST_TIMEOUT),
    )
    return whole, frozenset(added)
