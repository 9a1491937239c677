"""Start and end one worker process, with its scratch folder."""

import contextlib
import os
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
from multiprocessing import Pipe
from pathlib import Path

from sizer.spice.ngspice.library import find_library
from sizer.spice.workers.threads import ONE_THREAD

_SCRATCH_PREFIX = "sizer-scratch-"


class WorkerProcess:
    """A worker in a fresh interpreter, not a fork or a `multiprocessing` child.

    So a user's script needs no `__main__` guard, and a Dask worker may start one.
    """

    def __init__(self) -> None:
        search_path = os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path)
        library = find_library()
        library = str(Path(library).resolve()) if os.sep in library else library
        settings = {"NGSPICE_LIBRARY_PATH": library, "PYTHONPATH": search_path}
        # The worker makes the folder, so that there is never one without somebody to remove it.
        name = f"{_scratch_prefix()}{os.getpid()}-{secrets.token_hex(6)}"
        self.scratch = Path(tempfile.gettempdir(), name)
        self.connection, theirs = Pipe()
        arguments = map(str, (theirs.fileno(), os.getpid(), self.scratch))
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "sizer.spice.workers.worker", *arguments],
                env=os.environ | ONE_THREAD | settings,
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # Ctrl-C is the parent's to handle
            )

    def end(self) -> int:
        """Kill the process and its children, and return how it ended."""
        shutil.rmtree(self.scratch, ignore_errors=True)  # first too, in case we are killed next
        if self.process.returncode is None:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        status = self.process.wait()
        self.connection.close()
        shutil.rmtree(self.scratch, ignore_errors=True)
        return status


def _scratch_prefix() -> str:
    # Machines may share a temporary folder, and a process number means something on only one.
    return f"{_SCRATCH_PREFIX}{os.uname().nodename}-"


def remove_abandoned_scratch() -> None:
    """Remove the scratch folders of processes that have gone, as after a power cut."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_scratch_prefix()}*"):
        owner = folder.name.removeprefix(_scratch_prefix()).partition("-")[0]
        if not is_running(owner):
            shutil.rmtree(folder, ignore_errors=True)


def is_running(number: str) -> bool:
    """False only if this is the number of a process, and there is no such process."""
    try:
        os.kill(int(number), 0)  # signal 0 only asks
    except (OSError, ValueError, OverflowError) as error:
        return not isinstance(error, ProcessLookupError)
    return True
