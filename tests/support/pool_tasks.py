"""Tasks for a pool's workers, which must be able to import them."""

import os
import signal
import time

_LEAKED: list[bytes] = []


def misbehave(item):
    """Square a number, or else do as told and return the worker's process number."""
    if item == "crash":
        os.kill(os.getpid(), signal.SIGKILL)
    elif item == "raise":
        raise KeyError("a bug")
    elif item == "leak":
        _LEAKED.append(b"x" * 64 * 2**20)
    elif item == "suspend":
        os.kill(os.getppid(), signal.SIGSTOP)
        time.sleep(2.5)
        os.kill(os.getppid(), signal.SIGCONT)
        time.sleep(0.15)
    return item**2 if isinstance(item, int) else os.getpid()


def hang_in_ngspice(_):
    from sizer.spice.ngspice.shared_library import SharedLibrary

    SharedLibrary.shared().load(
        ["*", ".control", "echo > hanging", "while 1", "end", ".endc", ".end"]
    )
