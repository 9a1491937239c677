"""Reach a Dask scheduler, and keep track of which of its workers can do a run's work."""

import contextlib
import pickle
import uuid
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from sizer.run.cluster import worker_side
from sizer.run.cluster.worker_side import RunSetup
from sizer.run.errors import RunError
from sizer.spice.errors import SimulatorError

CONNECT_SECONDS = 10.0
IDLE_SECONDS = 30.0
_DISMISS_SECONDS = 3.0
_MOST_NAMED = 5


@contextlib.contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client for an address or a cluster object. A caller's own client stays open."""
    try:
        from distributed import Client
    except ImportError:
        raise RunError("a scheduler needs Dask: pip install 'sizer[cluster]'") from None
    with contextlib.ExitStack() as stack:
        client = scheduler
        if not isinstance(client, Client):
            client = stack.enter_context(_new_client(Client, scheduler))
        if client.asynchronous or client.status != "running":
            raise RunError("the Dask client must be open, and made without asynchronous=True.")
        try:
            found = client.run_on_scheduler(version, "sizer")
        except PackageNotFoundError:
            found = None
        if found is None:
            raise SimulatorError(
                "the Dask scheduler has no sizer. Start it where that is installed."
            )
        yield client


def _new_client(client_type: Any, scheduler: Any) -> Any:
    address = getattr(scheduler, "scheduler_address", scheduler)
    example = "Give its address, such as tcp://host:8786."
    if not isinstance(address, str) or not address.strip():
        raise RunError(f"{scheduler!r} is not a Dask scheduler. {example}")
    try:
        return client_type(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise RunError(f"{address} is not a Dask scheduler ({error}). {example}") from None
    except (OSError, RuntimeError) as error:
        raise SimulatorError(
            f"cannot reach a Dask scheduler at {address}: {str(error).rstrip('.')}. "
            "Check the address, and that `dask scheduler` is running there."
        ) from None


def setup_for(task: Callable[[Any], Any], timeout: float, *, fresh: bool = False) -> RunSetup:
    packed = zlib.compress(pickle.dumps(task), 1)
    return RunSetup(uuid.uuid4().hex, packed, timeout, fresh, IDLE_SECONDS)


class Membership:
    """Workers come and go. Each is examined when first seen, and then used or left out.

    All that are used have one ngspice, so that no result depends on which of them gave it: the
    version `preferred` if any has it, or else the commonest. Without `setup`, none needs ngspice.
    """

    def __init__(
        self, client: Any, setup: RunSetup | None, preferred: str, warn: Callable[[str], None]
    ) -> None:
        self._client, self._setup, self._preferred, self._warn = client, setup, preferred, warn
        self.ngspice = ""
        self.threads: dict[str, int] = {}  # of the workers in use
        self._left_out: set[str] = set()
        self._has_had_workers = self._is_waiting = False

    @property
    def allowed(self) -> list[str] | None:
        """Where tasks may go. None is anywhere, which includes workers that are yet to come."""
        return list(self.threads) if self._left_out else None

    def refresh(self) -> None:
        present = self._client.nthreads()
        self._left_out &= present.keys()
        self.threads = {worker: n for worker, n in self.threads.items() if worker in present}
        fit, problems = self._examine(present.keys() - self.threads.keys() - self._left_out)
        self.threads |= {worker: present[worker] for worker in fit}
        self._has_had_workers |= bool(fit)
        if problems and not self._has_had_workers:
            lines = (f"{named}: {problem}" for named, problem in _grouped(problems))
            raise SimulatorError("\n".join(["no worker of the cluster can be used.", *lines]))
        self.leave_out(problems)
        if not self.threads and not self._is_waiting:
            self._warn("the cluster has no worker to use. Waiting for one; Ctrl-C stops.")
        self._is_waiting = not self.threads

    def forget(self, worker: str) -> None:
        """Have the next `refresh` examine it anew."""
        self.threads.pop(worker, None)

    def leave_out(self, problems: dict[str, str]) -> None:
        problems = {w: problem for w, problem in problems.items() if w not in self._left_out}
        for named, problem in _grouped(problems):
            self._warn(f"leaving out {named}: {problem}")
        self._left_out |= problems.keys()
        for worker in problems:
            self.forget(worker)
        self.dismiss(problems)

    def dismiss(self, workers: Iterable[str]) -> None:
        """End the run's processes there. One that does not hear of it ends them when idle."""
        if self._setup:
            with contextlib.suppress(Exception):
                wait = {"callback_timeout": _DISMISS_SECONDS}
                self._ask(workers, worker_side.dismiss, self._setup.token, **wait)

    def _examine(self, workers: Iterable[str]) -> tuple[list[str], dict[str, str]]:
        """Those that are fit, and what is wrong with the others."""
        own, problems = version("sizer"), {}
        answers = self._ask(workers, version, "sizer")
        for worker, found in answers.items():
            if isinstance(found, PackageNotFoundError):
                problems[worker] = "sizer is not installed there."
            elif found != own:
                problems[worker] = f"it has sizer {found}, and this is {own}."
        fit = [worker for worker in answers if worker not in problems]
        if self._setup is None:
            return fit, problems
        answers = self._ask(fit, worker_side.prepare, self._setup)
        self._choose_ngspice([found for found in answers.values() if isinstance(found, str)])
        for worker, found in answers.items():
            if not isinstance(found, str):
                problems[worker] = str(found)
            elif found != self.ngspice:
                problems[worker] = f"it has ngspice {found}, and this run uses {self.ngspice}."
        return [worker for worker in answers if worker not in problems], problems

    def _choose_ngspice(self, versions: list[str]) -> None:
        if versions and not self.ngspice:
            counts = Counter(sorted(versions))
            self.ngspice = max(counts, key=lambda found: (found == self._preferred, counts[found]))

    def _ask(self, workers: Iterable[str], *call: Any, **options: Any) -> dict[str, Any]:
        """Each worker's answer or exception, except for those that have gone meanwhile."""
        from distributed.comm.core import CommClosedError

        if not (asked := sorted(workers)):
            return {}
        answers = self._client.run(*call, workers=asked, on_error="return", **options)
        failed = [worker for worker, found in answers.items() if isinstance(found, OSError)]
        present = self._client.nthreads() if failed else {}
        gone = {w for w in failed if w not in present or isinstance(answers[w], CommClosedError)}
        return {worker: found for worker, found in answers.items() if worker not in gone}


def _grouped(problems: dict[str, str]) -> Iterator[tuple[str, str]]:
    """Each problem once, after the workers that have it."""
    for problem in dict.fromkeys(problems.values()):
        workers = [worker for worker in problems if problems[worker] == problem]
        more = f" and {len(workers) - _MOST_NAMED} more" if workers[_MOST_NAMED:] else ""
        noun = "worker" if len(workers) == 1 else "workers"
        yield f"{noun} {', '.join(workers[:_MOST_NAMED])}{more}", problem
