"""The `ngspice` program, whose version decides how some things in a deck are read."""

import functools
import re
import shutil
import subprocess

_OLDEST_TESTED = 39


def find_program() -> str | None:
    return shutil.which("ngspice")


@functools.cache
def program_version() -> int:
    """As in 46. Where no program answers, it is the oldest that sizer is tested with."""
    command = [find_program() or "ngspice", "--version"]
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=30)
    except (OSError, subprocess.TimeoutExpired):
        return _OLDEST_TESTED
    found = re.search(rb"ngspice-(\d+)", done.stdout)
    return int(found[1]) if found else _OLDEST_TESTED
