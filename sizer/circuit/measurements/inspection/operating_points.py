"""The operating point of each transistor in a user's test bench."""

from collections.abc import Sequence
from typing import Any

from sizer.circuit.measurements.amplifier.operating_point import DESCRIBED, describe
from sizer.circuit.model.probes import TAPPED
from sizer.spice.netlist.devices import Device
from sizer.spice.ngspice.deck_results import UNSET
from sizer.spice.ngspice.simulator import Vectors

_MOST_TRANSISTORS = 200
_VECTOR = f"{TAPPED}operating_points"


def declaration(transistors: Sequence[Device]) -> str:
    return f"let {_VECTOR} = unitvec({len(_names(transistors)) + 2}) * {UNSET:g}"


def probing_lines(transistors: Sequence[Device]) -> list[str]:
    """To run right after an operating point. One that a model does not report changes nothing."""
    return [f'let {_VECTOR}[{place}] = "{name}"' for place, name in enumerate(_names(transistors))]


def operating_points(transistors: Sequence[Device], ngspice: Vectors) -> list[dict[str, Any]]:
    vector = ngspice.vector(f"const.{_VECTOR}")
    pairs = zip(_names(transistors), [] if vector is None else vector.real.tolist(), strict=False)
    values = {name: value for name, value in pairs if value != UNSET}
    return [describe(values.get, device) for device in transistors[:_MOST_TRANSISTORS] if values]


def _names(transistors: Sequence[Device]) -> list[str]:
    factors = (d.factors(key) for d in transistors[:_MOST_TRANSISTORS] for key in DESCRIBED)
    return list(dict.fromkeys(name for names in factors for name in names))
