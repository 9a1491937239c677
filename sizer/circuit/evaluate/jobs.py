"""The task that workers run: one design at one corner, through every bench."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

from sizer.circuit.evaluate.assemble import Assembler
from sizer.circuit.evaluate.bench_runner import BenchRunner, inspecting_runner, runner_for
from sizer.circuit.measurements.keep.nodes import watch_of
from sizer.circuit.model.behaviour import Recording, Watch
from sizer.circuit.model.bench import RESPONSE_MEASUREMENTS, Bench, StopEarly
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.details import Details
from sizer.circuit.model.records import (
    SKIPPED,
    Conditions,
    Outcome,
    Readings,
    conditions_of,
)
from sizer.circuit.scoring.limits import excess
from sizer.spec.keep import Keep
from sizer.spice.program import find_program
from sizer.spice.statistics.draws import die_values
from sizer.spice.workers.pool import Lost, Pool, available_cores

_LARGEST_SEED = 2**31 - 1
_BAD_MISS = 0.5  # a limit missed by about half its size


class Job(NamedTuple):
    """One design to simulate at one corner."""

    sizing: Mapping[str, float]  # a value for each variable, and for any other parameter
    corner: int = 0
    sample: int | None = None  # the number of a die, from 1
    complete: bool = True  # whether even a design that has failed badly gets every analysis
    inspect: bool = False  # whether to give `details`, and no values
    without: frozenset[str] = frozenset()  # measurements of the [amplifier] to leave out
    independent: bool = False  # whether to run plain ngspice instead: see `independent`
    left_out: frozenset[int] = frozenset()  # the benches not to run
    earlier: Outcome | None = None  # what those gave in an earlier job; without it they are skipped
    record: bool = False  # whether to give `recordings`, and no values


Simulate = Callable[[Sequence[Job]], Sequence[Outcome]]


def independent(bench: Bench) -> Bench:
    """The bench as plain ngspice runs the user's files; failing that, its deck unflattened."""
    is_plain = bench.deck.original is not None and find_program() is not None
    return replace(bench, deck=replace(bench.deck, flatten=False, is_plain=is_plain))


def on_die(bench: Bench, conditions: Conditions, die: int | None) -> Conditions:
    """The conditions for `bench.as_die()`, with the draws of a die if there is one."""
    if die is None:
        return conditions
    parameters = {**conditions.parameters, **die_values(bench.statistics.draws, die)}
    return Conditions(parameters, conditions.temperature, (die - 1) % _LARGEST_SEED + 1)


class Simulation:
    """Runs jobs in a worker. It is pickled before its first call, and builds its runners there."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._runners: dict[tuple[object, ...], BenchRunner[Any]] = {}
        self._recorders: dict[int, tuple[Watch, BenchRunner[Any]]] = {}
        self._assembler = Assembler(circuit)

    def __call__(self, job: Job) -> Outcome:
        circuit = self._circuit
        conditions = conditions_of(circuit.spec, job.corner, job.sizing)
        indices = circuit.plan[job.corner]
        if job.record:
            return Outcome((), {}, recordings=tuple(self._record(i, conditions) for i in indices))
        if job.inspect:
            found = {
                circuit.benches[i].label: self._runner(i, job).inspect(conditions)
                for i in indices
                if i not in job.left_out
            }
            return Outcome((), {}, Details.joined(found))
        readings = [
            self._recalled(circuit.benches[i], job.earlier)
            if i in job.left_out
            else self._runner(i, job).measure(
                on_die(circuit.benches[i], conditions, job.sample),
                self._stop_early(job, circuit.benches[i].names),
                job.without,
            )
            for i in indices
        ]
        return self._assembler.outcome(job.corner, conditions.parameters, readings)

    def _record(self, index: int, conditions: Conditions) -> Recording:
        if index not in self._recorders:
            bench = self._circuit.benches[index]
            watch = watch_of(bench, self._circuit.spec.keep or Keep())
            self._recorders[index] = watch, runner_for(replace(bench, watch=watch))
        watch, runner = self._recorders[index]
        readings = runner.measure(conditions, lambda _: True)
        return readings.recording or Recording(watch, {}, readings.refusal)

    def _recalled(self, bench: Bench, earlier: Outcome | None) -> Readings:
        if earlier is None:
            return Readings({}, {}, SKIPPED)
        values, failures = self._circuit.measured(earlier), earlier.failures
        return Readings(
            {own: values[name] for own, name in bench.names.items() if name in values},
            {own: failures[name] for own, name in bench.names.items() if name in failures},
        )

    def _runner(self, index: int, job: Job) -> BenchRunner[Any]:
        key = (index, job.inspect, job.independent, job.sample is None)
        if key not in self._runners:
            bench = self._circuit.benches[index]
            if job.sample is not None:
                bench = bench.as_die()
            if job.inspect and bench.output:  # tap it, even if the deck measures its own gain
                bench = replace(bench, builtins=RESPONSE_MEASUREMENTS)
            if job.independent:
                bench = independent(bench)
            self._runners[key] = (
                inspecting_runner(self._circuit.spec, bench) if job.inspect else runner_for(bench)
            )
        return self._runners[key]

    def _stop_early(self, job: Job, names: Mapping[str, str]) -> StopEarly:
        limits, corner = self._circuit.spec.constraints, self._circuit.corners[job.corner]
        return lambda values: (
            not (job.complete or self._circuit.is_own_sizing(job.sizing))
            and any(
                excess(name, limit, values[own]) > _BAD_MISS
                for own, name in names.items()
                if name in limits and own in values
                for limit in limits[name].each
                if corner.is_in(limit.corners)
            )
        )


class Workers(Protocol):
    """Processes that run a `Simulation`: here, or on a cluster."""

    version: str  # ngspice's, once they have started

    @property
    def size(self) -> int:
        """The simulations that can run at a time."""

    def map(
        self, items: Sequence[Job], on_result: Callable[[], None] = ...
    ) -> Sequence[Outcome | Lost]: ...


def local_workers(circuit: Circuit, count: int | None = None) -> Pool[Job, Outcome]:
    """Workers on this machine, one a core by default. Use them in a `with` block."""
    count = count or available_cores()
    return Pool(Simulation(circuit), count, circuit.timeout, fresh=circuit.fresh)


def run_jobs(
    circuit: Circuit,
    workers: Workers,
    jobs: Sequence[Job],
    on_result: Callable[[], None] = lambda: None,
) -> list[Outcome]:
    """The outcomes in order. A job that hung or ended ngspice has failed in every measurement."""
    unknown = [math.nan] * len(circuit.columns)
    return [
        Outcome(unknown, dict.fromkeys(circuit.measurements, result.reason))
        if isinstance(result, Lost)
        else result
        for result in workers.map(jobs, on_result)
    ]
