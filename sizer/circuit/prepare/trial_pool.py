"""Try a few designs before a run, to learn what the decks measure and how long they take."""

import time
from collections.abc import Sequence
from threading import Event
from typing import Any, NamedTuple

import numpy as np

from sizer.circuit.evaluate.bench_runner import BenchRunner, runner_for
from sizer.circuit.model.bench import Bench
from sizer.circuit.model.records import Conditions, Readings
from sizer.spec import Spec
from sizer.spice.workers.pool import Lost, Pool

FIRST_TIMEOUT = 120.0  # seconds, until a design has shown how long it takes
_LEAST_TIMEOUT = 5.0
_PATIENCE = 20  # times the slowest design seen


class Probe(NamedTuple):
    readings: Readings
    seconds: float  # 0 if it never finished


class ProbeTask:
    def __init__(self, benches: Sequence[Bench]) -> None:
        self._benches = benches
        self._runners: dict[int, BenchRunner[Any]] = {}

    def __call__(self, item: tuple[int, Conditions]) -> Probe:
        index, conditions = item
        start = time.perf_counter()
        if index not in self._runners:
            self._runners[index] = runner_for(self._benches[index])
        readings = self._runners[index].measure(conditions, lambda _: False)
        return Probe(readings, time.perf_counter() - start)


class Prober(Pool[tuple[int, Conditions], Probe]):
    """Workers for some benches. Without a timeout in the spec, they learn one as they go."""

    def __init__(
        self, spec: Spec, benches: Sequence[Bench], workers: int, called_off: Event | None = None
    ) -> None:
        timeout = spec.simulator.timeout or FIRST_TIMEOUT
        super().__init__(ProbeTask(benches), workers, timeout, called_off=called_off)
        self._learns = spec.simulator.timeout is None
        self._slowest = 0.0

    def keep_timeout(self) -> None:
        """Stop learning."""
        self._learns = False

    def probe(self, items: Sequence[tuple[int, Conditions]]) -> list[Probe]:
        probes = [
            Probe(Readings({}, {}, result.reason), 0.0) if isinstance(result, Lost) else result
            for result in self.map(items)
        ]
        self._slowest = max([self._slowest, *(probe.seconds for probe in probes)])
        if self._learns and self._slowest:
            self.timeout = max(_LEAST_TIMEOUT, float(np.ceil(_PATIENCE * self._slowest)))
        return probes
