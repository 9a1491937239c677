"""The simulations of a review: each is made once, and only while there is time."""

import math
import time
from collections.abc import Sequence

from sizer.circuit.evaluate.jobs import Job, Workers, run_jobs
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Outcome

_NO_TIME = "the review had no time left for it"


class Simulations:
    """A `Simulate` that goes corner by corner, and stops after `seconds`.

    The first corner is simulated in any case. A job that is left out fails in every measurement.
    """

    def __init__(self, circuit: Circuit, workers: Workers, seconds: float) -> None:
        self._circuit, self._workers = circuit, workers
        self._done: dict[object, Outcome] = {}
        self.allow(seconds)

    def allow(self, seconds: float) -> None:
        """Start the clock again."""
        self._deadline = time.monotonic() + seconds

    @property
    def is_late(self) -> bool:
        return time.monotonic() > self._deadline

    def has_done(self, job: Job) -> bool:
        return _key(job) in self._done

    def __call__(self, jobs: Sequence[Job]) -> list[Outcome]:
        circuit, size = self._circuit, max(1, self._workers.size)
        waiting = sorted((job for job in jobs if not self.has_done(job)), key=lambda j: j.corner)
        for start in range(0, len(waiting), size):
            some = [j for j in waiting[start : start + size] if not (j.corner and self.is_late)]
            self._done |= zip(map(_key, some), run_jobs(circuit, self._workers, some), strict=True)
        unknown = [math.nan] * len(circuit.columns)
        left_out = Outcome(unknown, dict.fromkeys(circuit.measurements, _NO_TIME))
        return [self._done.get(_key(job), left_out) for job in jobs]


def _key(job: Job) -> object:
    return tuple(job.sizing.items()), *job[1:]
