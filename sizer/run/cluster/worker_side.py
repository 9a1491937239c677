"""What runs inside a Dask worker: for each run, one ngspice process for each of its threads.

ngspice is never loaded into the Dask worker itself, so no deck can hang it or end it.
"""

import asyncio
import pickle
import threading
import time
import zlib
from typing import Any, NamedTuple

from sizer.spice.errors import SimulatorError
from sizer.spice.workers.pool import AbandonedError, Pool

_FORGET_SECONDS = 3600.0


class RunSetup(NamedTuple):
    """All that a worker is sent once."""

    token: str
    task: bytes  # pickled and compressed
    timeout: float
    fresh: bool
    idle_seconds: float  # a client that was killed says nothing, so idle processes end


class Reply(NamedTuple):
    worker: str
    results: bytes | None  # None if this worker could not take the items
    seconds: float = 0.0
    problem: str = ""  # why it never will


class _RunProcesses:
    def __init__(self, setup: RunSetup, threads: int) -> None:
        task = pickle.loads(zlib.decompress(setup.task))
        self._pools: list[Pool[Any, Any]] = [
            Pool(task, 1, setup.timeout, fresh=setup.fresh) for _ in range(threads)
        ]
        self._free = list(self._pools)
        self._idle_seconds = setup.idle_seconds
        self._used = time.monotonic()
        self._lock = threading.Lock()
        self.is_dismissed = threading.Event()

    def start(self) -> str:
        """ngspice's version."""
        try:
            for pool in self._pools:
                pool.start()
            for pool in self._pools:
                pool.wait_until_ready()
        except BaseException:
            self._close_free_pools()
            raise
        self._used = time.monotonic()
        return self._pools[0].version

    def map(self, items: list[Any]) -> list[Any]:
        with self._lock:
            if not self._free:
                raise AbandonedError
            pool = self._free.pop()
        try:
            return pool.map(items)
        finally:
            with self._lock:
                self._free.append(pool)
                self._used = time.monotonic()

    def keep_until_dismissed(self) -> None:
        while not self.is_dismissed.wait(self._idle_seconds / 4):
            idle = 0.0 if self._is_busy() else time.monotonic() - self._used
            if idle > _FORGET_SECONDS:
                break
            if idle > self._idle_seconds:
                self._close_free_pools()  # they start again when they are needed
        for pool in self._pools:
            pool.abandon()
        while self._is_busy():
            time.sleep(0.02)
        self._close_free_pools()

    def _is_busy(self) -> bool:
        return len(self._free) < len(self._pools)

    def _close_free_pools(self) -> None:
        with self._lock:
            for pool in self._free:
                pool.close()


# By the worker's address too, since several Dask workers may share one process.
_runs: dict[tuple[str, str], tuple[_RunProcesses, threading.Thread]] = {}


async def prepare(setup: RunSetup, dask_worker: Any) -> str:
    """Start this worker's processes, and return ngspice's version."""
    await dismiss(setup.token, dask_worker)
    key = dask_worker.address, setup.token
    return await asyncio.to_thread(_open, key, setup, dask_worker.state.nthreads)


async def dismiss(token: str, dask_worker: Any) -> None:
    """End a run's processes, even in mid-design."""
    if found := _runs.get((dask_worker.address, token)):
        processes, keeper = found
        processes.is_dismissed.set()
        await asyncio.to_thread(keeper.join)


def simulate(items: bytes, token: str) -> Reply:
    """The Dask task. Items and results are pickled, so that Dask does not search through them."""
    from distributed import get_worker

    address, began = get_worker().address, time.monotonic()
    if not (found := _runs.get((address, token))):
        return Reply(address, None)
    try:
        results = found[0].map(pickle.loads(items))
    except AbandonedError:
        return Reply(address, None)
    except (SimulatorError, OSError) as error:
        return Reply(address, None, problem=str(error))
    return Reply(address, pickle.dumps(results), time.monotonic() - began)


def _open(key: tuple[str, str], setup: RunSetup, threads: int) -> str:
    processes = _RunProcesses(setup, threads)
    version = processes.start()

    def keep() -> None:
        processes.keep_until_dismissed()
        del _runs[key]

    keeper = threading.Thread(target=keep, daemon=True)
    _runs[key] = processes, keeper
    keeper.start()
    return version
