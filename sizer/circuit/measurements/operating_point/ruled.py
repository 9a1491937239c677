"""Read the quantities that sizing rules limit: in Python, or by control lines in a deck."""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from sizer.circuit.model.probes import TAPPED, Ruled
from sizer.circuit.model.rulebook import UPPER_LIMITS, quantity
from sizer.spice.hierarchy.operating_point import operating_points
from sizer.spice.hierarchy.probed_devices import ProbedDevice
from sizer.spice.ngspice.deck_results import RESULT_PREFIX, UNSET
from sizer.spice.ngspice.simulator import Vectors

if TYPE_CHECKING:
    from sizer.spice.ngspice.simulator import Simulator

_VECTOR = f"{TAPPED}ruled"
_KEYS = {
    "saturation": ("vds", "vdsat"),
    "overdrive": ("vgs", "vds", "vth", "von"),
    "vdsat": ("vdsat",),
    "area": ("w", "l", "m"),
    "current": ("id",),
}


def result_name(place: int) -> str:
    """A bench's own name for one of its ruled quantities."""
    return f"{RESULT_PREFIX}ruled{place}"


def read(simulator: "Simulator", ruled: tuple[Ruled, ...]) -> dict[str, float]:
    """From an ngspice that has solved an operating point. What is not reported is left out."""
    if not ruled:
        return {}
    devices, names, encoded = _vectors(ruled)
    pairs = zip(names, simulator.parameters(encoded), strict=True)
    reported = {name: value for name, value in pairs if math.isfinite(value)}
    points = {point.name: point for point in operating_points(devices, reported.get)}
    values = (
        quantity(kind, points[device.label]) if device.label in points else _absent(kind)
        for kind, device in ruled
    )
    return {result_name(place): value for place, value in enumerate(values) if value is not None}


def _absent(kind: str) -> float:
    """A transistor that an `.if` has left out meets every rule."""
    return 0.0 if kind in UPPER_LIMITS else 1e9


@functools.lru_cache(maxsize=64)
def _vectors(ruled: tuple[Ruled, ...]) -> tuple[list[ProbedDevice], list[str], list[bytes]]:
    wanted = (
        name
        for kind, device in ruled
        for key in (*_KEYS[kind], *(("id",) if device.is_optional else ()))
        for name in device.factors(key)
    )
    names = list(dict.fromkeys(wanted))
    devices = list(dict.fromkeys(device for _, device in ruled))
    return devices, names, [name.encode(errors="surrogateescape") for name in names]


def declarations(ruled: Sequence[Ruled]) -> list[str]:
    """A place for each, and one more: ngspice cannot index a single number."""
    return [f"let {_VECTOR} = unitvec({len(ruled) + 1}) * {UNSET:g}"] if ruled else []


def probing_lines(ruled: Sequence[Ruled]) -> Iterator[str]:
    """To run right after an operating point. A line that reads a missing vector changes nothing."""
    for place, (kind, device) in enumerate(ruled):
        if device.is_optional:
            yield f"let {_VECTOR}[{place}] = {_absent(kind):g}"
        for formula in _formulas(kind, device):
            yield f"let {_VECTOR}[{place}] = {formula}"


def _formulas(kind: str, device: ProbedDevice) -> list[str]:
    """As `operating_points` works it out. Of several, the last that the model reports counts."""

    def of(*keys: str) -> str:
        return " * ".join(f'"{vector}"' for key in keys for vector in device.factors(key))

    if kind == "saturation":
        return [f"abs({of('vds')}) - abs({of('vdsat')})"]
    if kind == "overdrive":
        vgs = f"{of('vgs')} + (abs({of('vds')}) - {of('vds')}) / 2"
        return [f"{vgs} - ({device.polarity or 1}) * {of('von')}", f"{vgs} - {of('vth')}"]
    return [f"abs({of(*_KEYS[kind])})"]


def readings(ruled: Sequence[Ruled], ngspice: Vectors) -> dict[str, float]:
    """What `probing_lines` have read."""
    vector = ngspice.vector(f"const.{_VECTOR}") if ruled else None
    values = [] if vector is None else vector.real.tolist()[:-1]
    return {result_name(place): value for place, value in enumerate(values) if value != UNSET}


def results_script(ruled: Sequence[Ruled]) -> list[str]:
    """For an exported deck: lines that leave the same in `sizer_<name>`."""
    return [f"let {RESULT_PREFIX}{result_name(i)} = {_VECTOR}[{i}]" for i in range(len(ruled))]
