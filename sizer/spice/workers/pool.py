"""A pool of worker processes that survives items which hang or crash a worker."""

import contextlib
import os
import pickle
import select
import signal
import time
from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from threading import Event
from typing import Any, Generic, NamedTuple, Self, TypeVar

from sizer.spice.errors import SimulatorError
from sizer.spice.workers.process import WorkerProcess, remove_abandoned_scratch

Item = TypeVar("Item")
Result = TypeVar("Result")
TIMED_OUT = "ngspice did not finish within the time limit"
_START_SECONDS = 120.0
_LONGEST_WAIT = 0.3  # seconds; if one look at the workers takes longer, we were suspended
_SLOW_ITEM = 0.02  # seconds, beside which the wait for the next item is nothing
_ATTEMPTS = 3  # a worker that dies may have been killed from outside: its item is tried again


class Lost(NamedTuple):
    """An item that hung its worker, or ended it."""

    reason: str


class AbandonedError(RuntimeError):
    """Another thread has called off the pool's work."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(eq=False)
class _Worker:
    process: WorkerProcess = field(default_factory=WorkerProcess)
    has_task: bool = False
    is_ready: bool = False
    items: deque[int] = field(default_factory=deque)  # sent and not answered; it is on the first
    seconds: float = 0.0  # spent on starting, or on its present item
    was_slow: bool = False  # on its last item

    def fileno(self) -> int:
        return self.process.connection.fileno()


@dataclass
class _Batch:
    items: Sequence[Any]
    waiting: deque[int]
    on_result: Callable[[], None]
    results: dict[int, Any] = field(default_factory=dict)
    deaths: Counter[int] = field(default_factory=Counter)

    def finish(self, index: int, result: Any) -> None:
        self.results[index] = result
        self.on_result()


class Pool(Generic[Item, Result]):
    """Runs a task on items, each within `timeout` seconds. With `fresh`, each in a new process.

    Setting `called_off` does what `abandon` does.
    """

    def __init__(
        self,
        task: Callable[[Item], Result],
        workers: int,
        timeout: float,
        *,
        fresh: bool = False,
        called_off: Event | None = None,
    ) -> None:
        remove_abandoned_scratch()
        self.size, self.timeout = workers, timeout
        self.version = ""  # ngspice's, once a worker has started
        self._task = pickle.dumps(task)
        self._fresh = fresh
        self._workers: list[_Worker] = []
        self._failed_starts = 0
        self._called_off = called_off or Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def process_ids(self) -> list[int]:
        return [worker.process.process.pid for worker in self._workers]

    def start(self, count: int | None = None) -> None:
        """Start the workers without waiting for them."""
        while len(self._workers) < min(self.size, count or self.size):
            self._workers.append(_Worker())

    def wait_until_ready(self) -> None:
        """Start every worker, and wait until each has loaded ngspice and the task."""
        nothing = _Batch((), deque(), lambda: None)
        while sum(worker.is_ready for worker in self._workers) < self.size:
            self._advance(nothing, self.size)

    def abandon(self) -> None:
        """Make this and every later `map` raise. It alone may be called from another thread."""
        self._called_off.set()

    def close(self) -> None:
        while self._workers:
            self._workers[-1].process.end()
            self._workers.pop()

    def map(
        self, items: Sequence[Item], on_result: Callable[[], None] = lambda: None
    ) -> list[Result | Lost]:
        """The results, in the items' order."""
        batch = _Batch(items, deque(range(len(items))), on_result)
        try:
            while len(batch.results) < len(items):
                self._advance(batch, len(items) - len(batch.results))
        except BaseException:
            self.close()  # their answers would be taken for the next batch's
            raise
        return [batch.results[index] for index in range(len(items))]

    def _advance(self, batch: _Batch, workers: int) -> None:
        if self._called_off.is_set():
            raise AbandonedError
        self.start(workers)
        for worker in self._workers:
            self._send_items(worker, batch)
        self._poll(batch)

    def _send_items(self, worker: _Worker, batch: _Batch) -> None:
        connection = worker.process.connection
        # A second item waits in the pipe so that the worker never idles. Not near the end, nor
        # among slow items: it might wait behind a long one while other workers have nothing to do.
        depth = 1 if self._fresh or worker.was_slow or len(batch.waiting) < self.size else 2
        with contextlib.suppress(OSError):  # a dead worker shows when we listen
            if not worker.has_task:
                worker.has_task = True
                connection.send_bytes(self._task)
            while worker.is_ready and batch.waiting and len(worker.items) < depth:
                if not worker.items:
                    worker.seconds = 0.0
                worker.items.append(batch.waiting.popleft())
                connection.send_bytes(pickle.dumps(batch.items[worker.items[-1]]))

    def _poll(self, batch: _Batch) -> None:
        poll = select.poll()
        for worker in self._workers:
            poll.register(worker, select.POLLIN)
        began = time.monotonic()
        readable = dict(poll.poll(100))
        # A batch system may suspend a job, workers and all. That time is no design's fault.
        waited = min(time.monotonic() - began, _LONGEST_WAIT)
        for worker in list(self._workers):
            worker.seconds += waited
            if worker.fileno() in readable:
                self._receive(worker, batch)
            elif not worker.is_ready and worker.seconds > _START_SECONDS:
                raise SimulatorError(f"ngspice did not start within {_START_SECONDS:g} s.")
            elif worker.items and worker.seconds > self.timeout:
                reason = f"{TIMED_OUT} of {self.timeout:.3g} s"
                batch.finish(worker.items.popleft(), Lost(reason))
                self._retire(worker, batch)

    def _receive(self, worker: _Worker, batch: _Batch) -> None:
        try:
            kind, content = worker.process.connection.recv()
        except (EOFError, OSError):
            self._handle_death(worker, batch)
            return
        worker.was_slow, worker.seconds = worker.seconds > _SLOW_ITEM, 0.0
        if kind == "ready":
            worker.is_ready, self.version, self._failed_starts = True, content, 0
        elif kind == "unusable":
            raise SimulatorError(content)
        elif kind == "raised":
            raise content
        else:
            batch.finish(worker.items.popleft(), Lost(content) if kind == "exited" else content)
            if kind != "done" or self._fresh:
                self._retire(worker, batch)

    def _handle_death(self, worker: _Worker, batch: _Batch) -> None:
        index = worker.items[0] if worker.items else None
        status = self._retire(worker, batch)
        how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        self._failed_starts += not worker.is_ready
        if self._failed_starts >= _ATTEMPTS * self.size:
            raise SimulatorError(f"ngspice's worker processes end as they start ({how}).")
        if index is not None:
            batch.deaths[index] += 1
            if batch.deaths[index] >= _ATTEMPTS:
                batch.waiting.remove(index)
                batch.finish(index, Lost(f"ngspice crashed ({how})"))

    def _retire(self, worker: _Worker, batch: _Batch) -> int:
        self._workers.remove(worker)
        batch.waiting.extendleft(reversed(worker.items))
        return worker.process.end()
