"""Find ngspice's shared library, or say how to install it."""

import ctypes.util
import functools
import os
import shutil
import sys
from pathlib import Path

from sizer.spice.errors import SimulatorError

_INSTALL_COMMANDS = {
    "apt-get": "sudo apt-get install ngspice libngspice0",
    "dnf": "sudo dnf install ngspice libngspice",
    "zypper": "sudo zypper install ngspice libngspice0",
    "pacman": "sudo pacman -S ngspice",
    "brew": "brew install ngspice libngspice",
}
_UNSEARCHED_FOLDERS = (f"{sys.prefix}/lib", "/opt/homebrew/lib", "/usr/local/lib")


def missing_library(cause: str) -> SimulatorError:
    """The error for a library that is absent or does not load, with this system's remedy."""
    commands = (command for tool, command in _INSTALL_COMMANDS.items() if shutil.which(tool))
    return SimulatorError(
        f"{cause}. Install it with `{next(commands, _INSTALL_COMMANDS['apt-get'])}`, "
        "or set NGSPICE_LIBRARY_PATH to the library's file."
    )


def find_library() -> str:
    """The name or path under which the library loads."""
    found = os.environ.get("NGSPICE_LIBRARY_PATH") or _system_library()
    if found is None:
        raise missing_library("ngspice's shared library was not found")
    return found


@functools.cache
def _system_library() -> str | None:
    if found := ctypes.util.find_library("ngspice"):
        return found
    for folder in _UNSEARCHED_FOLDERS:
        for name in ("libngspice.so.0", "libngspice.so", "libngspice.dylib"):
            if (path := Path(folder, name)).exists():
                return str(path)
    return None
