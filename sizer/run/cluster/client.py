"""Run simulations, or an experiment's trials, on the workers of a Dask scheduler."""

import contextlib
import math
import pickle
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any, Self

from sizer.circuit.evaluate.jobs import Job, Simulation
from sizer.circuit.listener import Listener
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Outcome
from sizer.run.cluster import worker_side
from sizer.run.cluster.membership import Membership, connected, setup_for
from sizer.run.cluster.worker_side import Reply
from sizer.spice.errors import SimulatorError
from sizer.spice.workers.pool import Lost

_TASK_SECONDS = 0.25  # Dask spends milliseconds on a task, so quick jobs share one
_MEMBERSHIP_SECONDS = 2.0
_MOST_LOSSES = 5  # each after Dask's own attempts


@dataclass(eq=False)
class _Chunk:
    first: int
    jobs: bytes
    allowed: list[str] | None = None
    losses: int = 0


class ClusterWorkers:
    """`scheduler` is an address, a cluster object or a client. Use it in a `with` block."""

    def __init__(self, circuit: Circuit, scheduler: Any, listener: Listener | None = None) -> None:
        self.version = ""  # ngspice's, once a worker has started it
        self._circuit, self._scheduler = circuit, scheduler
        self._listener = listener or Listener()
        self._setup = setup_for(Simulation(circuit), circuit.timeout, fresh=circuit.fresh)
        self._job_seconds = _TASK_SECONDS
        self._refreshed = -math.inf

    def __enter__(self) -> Self:
        self._listener.announce("Starting ngspice on the cluster's workers")
        with contextlib.ExitStack() as stack:
            self._client = stack.enter_context(connected(self._scheduler))
            preferred, warn = self._circuit.ngspice, self._listener.warn
            self._membership = membership = Membership(self._client, self._setup, preferred, warn)
            stack.callback(lambda: membership.dismiss(membership.threads))
            with _explained(self._client):
                self._refresh()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    @property
    def size(self) -> int:
        """The simulations that can run at a time, on the workers that have joined so far."""
        return sum(self._membership.threads.values())

    def map(
        self, items: Sequence[Job], on_result: Callable[[], None] = lambda: None
    ) -> list[Outcome | Lost]:
        """The results, in the items' order."""
        results: dict[int, Outcome | Lost] = {}
        running: dict[Any, _Chunk] = {}
        ended: SimpleQueue[Any] = SimpleQueue()
        waiting = self._split(items)
        try:
            with _explained(self._client):
                while waiting or running:
                    if self._refresh():
                        waiting += self._recall_stranded(running)
                    if waiting and self._membership.allowed != []:
                        running |= self._submit(waiting, ended)
                        waiting = []
                    for chunk, found in self._collect(running, ended):
                        if found is None:
                            waiting.append(chunk)
                        for index, result in enumerate(found or (), chunk.first):
                            results[index] = result
                            on_result()
        finally:
            for future in running:
                future.release()
        return [results[index] for index in range(len(items))]

    def _refresh(self) -> bool:
        if is_due := time.monotonic() - self._refreshed > _MEMBERSHIP_SECONDS:
            self._membership.refresh()
            self.version, self._refreshed = self._membership.ngspice, time.monotonic()
        return is_due

    def _split(self, items: Sequence[Job]) -> list[_Chunk]:
        """Into tasks that are long enough to be worth sending, and as many for every slot."""
        slots = self.size or len(items) or 1
        rounds = math.ceil(len(items) * self._job_seconds / (slots * _TASK_SECONDS))
        count = min(len(items), slots * max(rounds, 1))
        spans = ((len(items) * n // count, len(items) * (n + 1) // count) for n in range(count))
        return [_Chunk(start, pickle.dumps(list(items[start:end]))) for start, end in spans]

    def _submit(self, chunks: list[_Chunk], ended: SimpleQueue[Any]) -> dict[Any, _Chunk]:
        allowed, name = self._membership.allowed, uuid.uuid4().hex
        futures = self._client.map(
            worker_side.simulate,
            [chunk.jobs for chunk in chunks],
            token=self._setup.token,
            key=[("sizer-" + self._setup.token, name, n) for n in range(len(chunks))],
            workers=allowed,
        )
        for future, chunk in zip(futures, chunks, strict=True):
            chunk.allowed = allowed
            future.add_done_callback(ended.put)
        return dict(zip(futures, chunks, strict=True))

    def _recall_stranded(self, running: dict[Any, _Chunk]) -> list[_Chunk]:
        """Take back the tasks that only workers which have since gone were allowed to run."""
        present = self._membership.threads.keys()
        stranded = [f for f, c in running.items() if c.allowed and present.isdisjoint(c.allowed)]
        for future in stranded:
            future.release()
        return [running.pop(future) for future in stranded]

    def _collect(
        self, running: dict[Any, _Chunk], ended: SimpleQueue[Any]
    ) -> Iterator[tuple[_Chunk, list[Outcome | Lost] | None]]:
        """The tasks that have ended, with their results, or None if they must run again."""
        from distributed import KilledWorker

        futures = []
        with contextlib.suppress(Empty):
            futures.append(ended.get(timeout=_MEMBERSHIP_SECONDS / 2))
            while True:
                futures.append(ended.get_nowait())
        futures = [future for future in futures if future in running]
        try:
            replies = self._client.gather(futures) if futures else []
        except KilledWorker:
            for future in futures:
                if future.status == "error" and isinstance(future.exception(), KilledWorker):
                    yield _after_loss(running.pop(future)), None
                else:
                    future.add_done_callback(ended.put)
            return
        for future, reply in zip(futures, replies, strict=True):
            yield running.pop(future), self._read(reply)

    def _read(self, reply: Reply) -> list[Outcome | Lost] | None:
        if reply.results is None:
            if reply.problem:
                self._membership.leave_out({reply.worker: reply.problem})
            else:
                self._membership.forget(reply.worker)
            self._refreshed = -math.inf
            return None
        results: list[Outcome | Lost] = pickle.loads(reply.results)
        self._job_seconds += 0.1 * (reply.seconds / len(results) - self._job_seconds)
        return results


def _after_loss(chunk: _Chunk) -> _Chunk:
    chunk.losses += 1
    if chunk.losses > _MOST_LOSSES:
        raise SimulatorError(
            "the cluster's workers keep dying, perhaps for lack of memory: see their logs. "
            "`sizer resume` then goes on."
        )
    return chunk


@contextlib.contextmanager
def _explained(client: Any) -> Iterator[None]:
    """Dask has many exceptions for a scheduler that has gone."""
    from distributed.comm.core import CommClosedError

    try:
        yield
    except Exception as error:
        if client.status == "running" and not isinstance(error, CancelledError | CommClosedError):
            raise
        raise SimulatorError(
            "lost the Dask scheduler. What was finished is stored: once the cluster is back, "
            "a run goes on with `sizer resume`, and an experiment with the same command."
        ) from error


@contextlib.contextmanager
def trial_executor(
    scheduler: Any, listener: Listener, *, needs_ngspice: bool
) -> Iterator[Executor]:
    """An executor for whole runs, on the workers that are fit for them."""
    with connected(scheduler) as client, _explained(client):
        setup = setup_for(str, 1.0) if needs_ngspice else None  # only to see ngspice start
        membership = Membership(client, setup, "", listener.warn)
        membership.refresh()
        membership.dismiss(membership.threads)
        yield client.get_executor(pure=False, workers=membership.allowed)
