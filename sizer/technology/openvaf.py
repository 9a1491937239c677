"""Compile Verilog-A models for ngspice, with the user's own OpenVAF."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from sizer.technology.pdks import PdkError

_PROGRAMS = ("openvaf-r", "openvaf")  # OpenVAF-Reloaded, and the original
_HOME_PAGE = "https://github.com/OpenVAF/OpenVAF-Reloaded"
_COLOUR = re.compile(r"\x1b\[[\d;]*m")


def compile_model(source: Path, compiled: Path) -> None:
    """Write the .osdi file `compiled`, whole or not at all."""
    program = next(filter(None, map(shutil.which, _PROGRAMS)), None)
    if program is None:
        raise PdkError(
            f"{source.name} is a Verilog-A model, and there is no OpenVAF to compile it. Get one "
            f"from {_HOME_PAGE}, put it on the PATH as {' or '.join(_PROGRAMS)}, and fetch again. "
            "Or set PDK_ROOT to an installed PDK that has its .osdi files."
        )
    compiled.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=compiled.parent, prefix=".compile-") as scratch:
        unfinished = Path(scratch, compiled.name)
        # For a generic processor, since a run takes the file to the machines of a cluster.
        options = ["-D__NGSPICE__", "--target_cpu", "generic", "-o", str(unfinished)]
        failure = _failure([program, *options, str(source)])
        if failure or not unfinished.is_file():
            raise PdkError(
                f"{program} could not compile {source}: {failure or 'it wrote no file'}\n"
                f"It needs the linker `ld`. If that is there, try a newer one from {_HOME_PAGE}."
            )
        unfinished.replace(compiled)


def _failure(command: list[str]) -> str:
    """Why a command failed; '' if it did not."""
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
        )
    except OSError as error:
        return str(error.strerror)
    if done.returncode == 0:
        return ""
    lines = _COLOUR.sub("", done.stderr).strip().splitlines()
    errors = [line for line in lines if "error" in line.lower()]
    return [*errors, *lines, f"it ended with status {done.returncode}"][0].strip()
