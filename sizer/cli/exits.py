"""How a command ends: its exit status, and a clean stop on Ctrl-C, SIGTERM or a hang-up."""

import contextlib
import math
import signal
import sys
import time
from collections.abc import Iterator
from typing import Any

FAILED = 1  # no feasible design, or the simulator or the disk cannot go on
BAD_INPUT = 2
INTERRUPTED = 130


_SAME_REQUEST_SECONDS = 1.0  # `timeout`, `make` and batch systems signal a process more than once
_RETRY_SECONDS = 0.05


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    """These signals raise KeyboardInterrupt, and no library can swallow or disguise it."""
    last = -math.inf

    def interrupt(number: int, _frame: object) -> None:
        nonlocal last
        if number == signal.SIGALRM or time.monotonic() - last > _SAME_REQUEST_SECONDS:
            last = time.monotonic()
            raise KeyboardInterrupt

    def retry_if_swallowed(unraisable: Any) -> None:
        # Python drops what a finalizer or a callback from C raises, and numba has many.
        if issubclass(unraisable.exc_type, KeyboardInterrupt):
            signal.signal(signal.SIGALRM, interrupt)
            signal.setitimer(signal.ITIMER_REAL, _RETRY_SECONDS)
        else:
            sys.__unraisablehook__(unraisable)

    signal.signal(signal.SIGINT, interrupt)
    signal.signal(signal.SIGTERM, interrupt)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup ignores it
        signal.signal(signal.SIGHUP, interrupt)
    sys.unraisablehook = retry_if_swallowed
    try:
        yield
    except Exception as error:
        if last > -math.inf:  # compiled code turns it into an ImportError or a SystemError
            raise KeyboardInterrupt from error
        raise
