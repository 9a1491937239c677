"""A worker process: it keeps ngspice loaded and runs one task on each item that it is sent."""

import functools
import os
import resource
import shutil
import signal
import sys
import threading
import time
from multiprocessing.connection import Connection
from pathlib import Path

from sizer.spice.errors import SimulatorError, SimulatorExitError
from sizer.spice.ngspice.shared_library import SharedLibrary

# ngspice leaks a few kilobytes a design, so a worker retires once it has grown this much.
_GROWTH_BYTES = 48 * 2**20


def serve(connection: Connection, parent: int, scratch: Path) -> None:
    """Run the task that the parent sends on each item that follows.

    Answers are ("ready", version), ("done" | "retiring", result) or (what went wrong, why).
    """
    try:
        _move_into(scratch)
        threading.Thread(target=_watch_parent, args=(parent, scratch), daemon=True).start()
        version = SharedLibrary.shared().version
    except SimulatorError as error:
        connection.recv_bytes()
        connection.send(("unusable", str(error)))
        return
    task = connection.recv()
    connection.send(("ready", version))
    limit = None
    while True:
        item = connection.recv()
        try:
            result = task(item)
        except SimulatorExitError as error:
            connection.send(("exited", str(error)))
            return
        except Exception as error:
            connection.send(("raised", error))
            raise
        limit = limit or resident_bytes() + _GROWTH_BYTES
        is_retiring = resident_bytes() > limit
        connection.send(("retiring" if is_retiring else "done", result))
        if is_retiring:
            return


def resident_bytes() -> int:
    try:
        return int(os.pread(_memory_file(), 100, 0).split()[1]) * resource.getpagesize()
    except OSError:  # macOS, which counts in bytes
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


@functools.cache
def _memory_file() -> int:
    """The file that tells this process's size. It stays open, since it is read after every item."""
    return os.open("/proc/self/statm", os.O_RDONLY)


def _move_into(scratch: Path) -> None:
    try:
        scratch.mkdir(mode=0o700)
        os.chdir(scratch)
        # An empty start-up file hides the user's; each deck carries its own settings.
        Path(".spiceinit").touch()
    except OSError as error:
        raise SimulatorError(
            f"cannot make a scratch folder in {scratch.parent}: {error.strerror}. "
            "Free some space there, or set TMPDIR to another folder."
        ) from error


def _leave(scratch: Path) -> None:
    shutil.rmtree(scratch, ignore_errors=True)
    os.killpg(os.getpid(), signal.SIGKILL)  # our own group, with what a deck's `shell` started


def _watch_parent(parent: int, scratch: Path) -> None:
    """End this worker when its parent has gone.

    Calls into ngspice release the interpreter, so this runs even while a deck hangs.
    """
    while os.getppid() == parent:
        time.sleep(0.2)
    _leave(scratch)


def main() -> None:
    descriptor, parent, scratch = int(sys.argv[1]), int(sys.argv[2]), Path(sys.argv[3])
    os.set_inheritable(descriptor, False)
    try:
        serve(Connection(descriptor), parent, scratch)
    finally:
        _leave(scratch)


if __name__ == "__main__":
    main()
