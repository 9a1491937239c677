"""Multi-objective sizing of analog circuits with ngspice. See docs/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sizer.api.apply import Applied, apply
    from sizer.api.comparison import Comparison, compare
    from sizer.api.result import Result
    from sizer.api.setup import fetch_pdk, init, names
    from sizer.api.simulation import simulate
    from sizer.api.sizing import check, load, resume, size
    from sizer.api.verification import verify
    from sizer.circuit.listener import Listener, SizerWarning
    from sizer.circuit.scoring.design import Design
    from sizer.circuit.verification import Verification
    from sizer.errors import InputError
    from sizer.spec import Spec, load_spec

__all__ = [
    "Applied",
    "Comparison",
    "Design",
    "InputError",
    "Listener",
    "Result",
    "SizerWarning",
    "Spec",
    "Verification",
    "apply",
    "check",
    "compare",
    "fetch_pdk",
    "init",
    "load",
    "load_spec",
    "names",
    "resume",
    "simulate",
    "size",
    "verify",
]

# Imported on first use, so that `sizer --help` and each worker start quickly.
_HOMES = {
    "Applied": "sizer.api.apply",
    "Comparison": "sizer.api.comparison",
    "Design": "sizer.circuit.scoring.design",
    "InputError": "sizer.errors",
    "Listener": "sizer.circuit.listener",
    "Result": "sizer.api.result",
    "SizerWarning": "sizer.circuit.listener",
    "Spec": "sizer.spec",
    "Verification": "sizer.circuit.verification",
    "apply": "sizer.api.apply",
    "compare": "sizer.api.comparison",
    "fetch_pdk": "sizer.api.setup",
    "init": "sizer.api.setup",
    "load_spec": "sizer.spec",
    "names": "sizer.api.setup",
    "simulate": "sizer.api.simulation",
    "verify": "sizer.api.verification",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("sizer")
    if name not in __all__:
        raise AttributeError(f"module 'sizer' has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "sizer.api.sizing")), name)


def __dir__() -> list[str]:
    return list(__all__)
