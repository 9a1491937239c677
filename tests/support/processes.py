"""Start real processes, and wait for what they do rather than for a time."""

import contextlib
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil

from sizer.run.store.stored_run import StoredRun

PATIENCE = 90.0  # seconds; only a failing test waits this long


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


@contextlib.contextmanager
def python(*arguments, scratch: Path, **options):
    """A Python process, with `scratch` as its temporary folder. It ends with the block."""
    scratch.mkdir(exist_ok=True)
    search_path = os.pathsep.join([str(Path(__file__).parent), os.environ.get("PYTHONPATH", "")])
    settings = {"TMPDIR": str(scratch), "PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        env=os.environ | settings,
        text=True,
        **streams | options,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for_designs(process: subprocess.Popen, folder: Path, count: int) -> int:
    def stored() -> int:
        assert process.poll() is None, process.communicate()
        designs = StoredRun(folder).designs if (folder / "run.sqlite").exists() else 0
        return designs if designs >= count else 0

    return wait_for(stored)


def descendants(process_id: int) -> list[psutil.Process]:
    return [child for child in psutil.Process(process_id).children(True) if is_alive(child)]


def is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_until_gone(processes: list[psutil.Process], scratch: Path) -> None:
    wait_for(lambda: not any(map(is_alive, processes)))
    wait_for(lambda: not list(scratch.glob("sizer-*")))


class Trap:
    """A deck's command that, once it is armed, holds one simulation for ever."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._caught = folder, folder / "caught"
        (folder / "trap.sh").write_text(
            f"cd {folder} && [ -e armed ] && echo >> seen && read after < armed &&\n"
            '[ $(wc -l < seen) -gt "$after" ] && mv armed sprung &&\n'
            "echo $$ > id && mv id caught && exec sleep 600\nexit 0\n"
        )
        # sizer drops a `shell` whose outcome the deck never reads.
        self.command = f"shell sh {folder}/trap.sh\nset outcome = $shellstatus"

    def arm(self, after: int = 0) -> None:
        """So many simulations pass first."""
        self._caught.unlink(missing_ok=True)
        (self._folder / "seen").write_text("")
        (self._folder / "armed").write_text(f"{after}\n")

    def worker(self) -> psutil.Process:
        """Wait until it holds one, and return that ngspice's process."""
        wait_for(self._caught.exists)
        return psutil.Process(os.getpgid(int(self._caught.read_text())))
