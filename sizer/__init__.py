"""Multi-objective sizing of analog circuits with ngspice. See docs/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sizer.api.result import Result
    from sizer.api.sizing import load, resume, simulate, size
    from sizer.circuit.design import Design
    from sizer.circuit.listener import SizerWarning
    from sizer.spec import Spec, load_spec

__all__ = [
    "Design",
    "Result",
    "SizerWarning",
    "Spec",
    "load",
    "load_spec",
    "resume",
    "simulate",
    "size",
]

# Imported on first use, so that `sizer --help` and each worker start quickly.
_HOMES = {
    "Design": "sizer.circuit.design",
    "Result": "sizer.api.result",
    "SizerWarning": "sizer.circuit.listener",
    "Spec": "sizer.spec",
    "load_spec": "sizer.spec",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("sizer")
    if name not in __all__:
        raise AttributeError(f"module 'sizer' has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "sizer.api.sizing")), name)


def __dir__() -> list[str]:
    return list(__all__)
