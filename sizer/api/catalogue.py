"""What comes with sizer: its built-in names, and the foundries' models."""

from pathlib import Path

from sizer.errors import InputError


def names(kind: str | None = None) -> dict[str, dict[str, str]]:
    """The built-in names with their descriptions, by kind.

    Args:
        kind: only this one of circuits, examples, technologies, measurements, algorithms and
            problems. Its first letters are enough.

    >>> "folded_cascode" in names("circuits")["circuits"]
    True
    """
    from sizer.circuit.draft.starter import example_names
    from sizer.circuit.library.netlists import circuit_names
    from sizer.circuit.library.technology import technology_names
    from sizer.optimize import algorithm_names, problem_names
    from sizer.spec import BUILTINS

    kinds = {
        "circuits": circuit_names(),
        "examples": example_names(),
        "technologies": technology_names(),
        "measurements": {name: f"{m.description} ({m.unit})" for name, m in BUILTINS.items()},
        "algorithms": {"auto": "The default, chosen by the spec and budget"} | algorithm_names(),
        "problems": problem_names(),
    }
    start = (kind or "").lower().removesuffix("y")  # "technology" too
    chosen = {name: found for name, found in kinds.items() if name.startswith(start)}
    if not chosen:
        raise InputError(f"there is no kind {kind!r}. Choose from {', '.join(kinds)}.")
    return chosen


def fetch_pdk(name: str) -> Path:
    """Download a foundry's ngspice models into the cache, once. Returns their folder.

    Args:
        name: "sky130" or "gf180mcu".

    Example:
        library = sizer.fetch_pdk("sky130") / "sky130.lib.spice"
    """
    from sizer.circuit.library import pdk
    from sizer.circuit.listener import Listener

    fetched, in_use = pdk.fetch(name.lower()), pdk.locate(name.lower())
    if in_use != fetched:
        Listener().warn(f"while PDK_ROOT is set, sizer uses the models in {in_use}.")
    return fetched
