"""Load compiled Verilog-A models into the resident ngspice, each once for the whole process."""

from collections.abc import Mapping
from pathlib import Path

from sizer.spice.netlist.compiled_models import is_compiled_model
from sizer.spice.ngspice.shared_library import SharedLibrary

_COMMANDS = ("osdi", "pre_osdi")
_complaints: dict[str, list[str]] = {}  # what ngspice said as it loaded each file


def load_models(simulator: SharedLibrary, files: Mapping[str, bytes]) -> list[str]:
    """Load those of a deck's files that are compiled models. Gives ngspice's complaints."""
    names = list(filter(is_compiled_model, files))
    for name in names:
        if name not in _complaints:
            Path(name).write_bytes(files[name])
            before = len(simulator.complaints)
            simulator.command(f"osdi ./{name}")
            _complaints[name] = simulator.complaints[before:]
    return [line for name in names for line in _complaints[name]]


def is_redundant(command: str) -> bool:
    """Whether a command has nothing left to do, since it only names models that are loaded."""
    keyword, *paths = command.split() or [""]
    names = (path.removeprefix("./") for path in paths)
    return keyword.lower() in _COMMANDS and all(name in _complaints for name in names)
