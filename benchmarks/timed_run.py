"""A real run, watched from outside: its clock, its CPU time and its workers' memory."""

import contextlib
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import psutil

from sizer.circuit.listener import Listener
from sizer.run import driver
from sizer.run.search.loop import Progress
from sizer.run.store.stored_run import StoredRun
from sizer.spec import Spec

EXAMPLES = Path(__file__).parent.parent / "examples"
_SAMPLES = 20


class Sample(NamedTuple):
    designs: int
    wall: float
    cpu: float  # of this process and all its workers, ended ones too
    worker_bytes: int  # of the largest
    parent_bytes: int


def sample(designs: int = 0) -> Sample:
    me = psutil.Process()
    cpu, sizes = sum(me.cpu_times()[:4]), [0]
    for worker in me.children():
        with contextlib.suppress(psutil.Error):
            cpu += sum(worker.cpu_times()[:2])
            sizes.append(worker.memory_info().rss)
    return Sample(designs, time.perf_counter(), cpu, max(sizes), me.memory_info().rss)


def each_design(samples: list[Sample]) -> tuple[float, float]:
    """Wall and CPU seconds."""
    first, last = samples[0], samples[-1]
    designs = last.designs - first.designs
    return (last.wall - first.wall) / designs, (last.cpu - first.cpu) / designs


@contextlib.contextmanager
def timed_run(
    spec: Spec, workers: int, scheduler: str | None = None, every: int = 0
) -> Iterator[tuple[StoredRun, list[Sample]]]:
    """A sample `every` so many designs, by default a twentieth; none while the workers start."""
    samples: list[Sample] = []

    def watch(progress: Progress) -> None:
        if progress.designs >= (len(samples) + 1) * (every or progress.budget / _SAMPLES):
            samples.append(sample(progress.designs))

    circuit, settings = driver.check(spec, workers, Listener())
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with (
            driver.open_workers(circuit, workers, scheduler) as pool,
            driver.started(folder, circuit, settings),
        ):
            driver.carry_on(StoredRun(folder), pool, Listener(), watch)
        yield StoredRun(folder), samples
