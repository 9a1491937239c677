"""What comes with sizer: its built-in names, and the foundries' models."""

from pathlib import Path

from sizer.circuit.listener import Listener
from sizer.errors import InputError


def names(kind: str | None = None) -> dict[str, dict[str, str]]:
    """The built-in names with their descriptions, by kind.

    Args:
        kind: only this one of circuits, examples, technologies, measurements, algorithms and
            problems. Its first letters are enough.

    >>> "folded_cascode" in names("circuits")["circuits"]
    True
    """
    from sizer.draft.starter import example_names
    from sizer.optimize import algorithm_names, problem_names
    from sizer.spec import BUILTINS
    from sizer.technology.netlists import circuit_names
    from sizer.technology.technology import technology_names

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


def fetch_pdk(name: str, *, listener: Listener | None = None) -> Path:
    """Download a foundry's ngspice models into the cache, once. Returns their folder.

    Args:
        name: "sky130", "gf180mcu" or "sg13g2". The last is compiled too, with the OpenVAF that
            is on the PATH.
        listener: gets the progress, warnings, and a note of the devices that the models lack.

    Example:
        library = sizer.fetch_pdk("sky130") / "sky130.lib.spice"
    """
    from sizer.technology import pdk

    name, listener = name.lower(), listener or Listener()
    fetched, in_use = pdk.fetch(name, listener.announce), pdk.locate(name)
    if in_use != fetched:
        listener.warn(f"a PDK is installed, so the technology {name} uses the models in {in_use}.")
    if lacks := pdk.PDKS[name].lacks:
        listener.note(f"These models lack {lacks}. For those, install the PDK with ciel.")
    return fetched
