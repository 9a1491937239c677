"""A real Dask scheduler and workers, each a process, on loopback and with no dashboard."""

import contextlib
import json
import os
import subprocess
from pathlib import Path

from distributed import Client
from processes import PATIENCE, python, wait_for

_LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
_QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


class Cluster(contextlib.ExitStack):
    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.scratch = folder / "scratch"
        self.workers: dict[str, subprocess.Popen] = {}
        self._file = folder / "scheduler.json"

    def __enter__(self):
        with contextlib.ExitStack() as on_failure:
            on_failure.callback(self.close)
            self.scheduler = self._start("scheduler", "--port", 0, "--scheduler-file", self._file)
            wait_for(lambda: self._file.exists() and self._file.read_text().endswith("}"))
            self.address = json.loads(self._file.read_text())["address"]
            client = Client(self.address, timeout=PATIENCE, set_as_default=False)
            self.callback(client.close, timeout=2)
            self.client = client
            on_failure.pop_all()
        return self

    def grow_to(self, count: int) -> list[str]:
        """The addresses of the workers, of one thread each."""
        alive = [process for process in self.workers.values() if process.poll() is None]
        for _ in range(count - len(alive)):
            alive.append(self._start("worker", self.address, "--no-nanny", "--nthreads", 1))
        wait_for(lambda: len(self.client.nthreads()) == count)
        by_number = {process.pid: process for process in alive}
        self.workers = {at: by_number[number] for at, number in self.client.run(os.getpid).items()}
        return sorted(self.workers)

    def kill(self, worker: str) -> None:
        process = self.workers.pop(worker)
        process.kill()
        process.wait()
        wait_for(lambda: worker not in self.client.nthreads())

    def _start(self, role: str, *options) -> subprocess.Popen:
        command = ("-m", "dask", role, *options, *_LOCAL)
        return self.enter_context(python(*command, scratch=self.scratch, **_QUIET))
