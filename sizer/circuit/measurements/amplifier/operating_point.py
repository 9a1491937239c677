"""What the operating point tells: power, area, saturation, and whether the follower follows."""

import functools
import math
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any

from sizer.circuit.measurements.amplifier.transistor_formulas import AREA_KEYS
from sizer.circuit.measurements.amplifier.wiring import BenchError
from sizer.measure import MeasurementError
from sizer.spec import suggest
from sizer.spice.netlist.devices import Device

if TYPE_CHECKING:
    from sizer.spice.ngspice.simulator import Simulator

DESCRIBED = ("w", "l", "m", "id", "gm", "gds", "vgs", "vth", "von", "vds", "vdsat")


def counted(
    transistors: Sequence[Device], patterns: Sequence[str], section: str = "amplifier"
) -> tuple[Device, ...]:
    """The transistors that no pattern names, itself or by a subcircuit that holds it."""
    names = {
        device: list(accumulate(device.label.lower().split("."), "{}.{}".format))
        for device in transistors
    }
    excluded: set[Device] = set()
    for pattern in patterns:
        matches = {
            device
            for device in transistors
            if any(fnmatchcase(name, pattern.lower()) for name in names[device])
        }
        if not matches:
            labels = [device.label for device in transistors]
            raise BenchError(
                f"{section}.saturation_exclude: {pattern!r} matches no transistor. "
                f"There are {', '.join(labels) or 'none'}.{suggest(pattern, labels)}"
            )
        excluded |= matches
    return tuple(device for device in transistors if device not in excluded)


def following_range(supply: float, common_mode: float) -> tuple[float, float]:
    """An output more than halfway from the input to a rail is latched or stuck."""
    least = 0.05 * supply
    below, above = max(common_mode / 2, least), max((supply - common_mode) / 2, least)
    return common_mode - below, common_mode + above


def power_probes(source: str) -> tuple[str, ...]:
    """Vectors whose product is the power that a source delivers, less a minus sign for V.

    ngspice's own `[p]` of a current source leaves out its multiplier.
    """
    return (f"@{source}[v]", f"@{source}[current]") if source[0] == "i" else (f"@{source}[p]",)


def power(simulator: "Simulator", plot: str, supply: float, sources: Sequence[str]) -> float:
    """The sum over the sources that deliver; one that absorbs earns nothing back."""
    total = max(-supply * _read(simulator, f"{plot}.vdd#branch"), 0.0)
    for source in sources:
        product = math.prod(_read(simulator, f"{plot}.{name}") for name in power_probes(source))
        total += max(product if source[0] == "i" else -product, 0.0)
    return total


def area(simulator: "Simulator", transistors: Sequence[Device]) -> float:
    return sum(map(math.prod, _read_each(simulator, transistors, AREA_KEYS)))


def margins(simulator: "Simulator", transistors: Sequence[Device]) -> list[float]:
    voltages = _read_each(simulator, transistors, ("vds", "vdsat"))
    return [abs(vds) - abs(vdsat) for vds, vdsat in voltages]


def describe(read: Callable[[str], float | None], device: Device) -> dict[str, Any]:
    """One row of the report's table, in magnitudes; None where the model does not say.

    `read` gives the value of each of the device's factors for the keys in DESCRIBED.
    """

    def magnitude(*keys: str) -> float | None:
        for key in keys:
            factors = [read(name) for name in device.factors(key)]
            if None not in factors:
                return abs(math.prod(factor or 0.0 for factor in factors))
        return None

    current, gm, vgs, vds, vdsat = map(magnitude, ("id", "gm", "vgs", "vds", "vdsat"))
    threshold = magnitude("vth", "von")
    margin = None if vds is None or vdsat is None else vds - vdsat
    drive = read(*device.factors("vgs"))  # positive if it turns the transistor on, a PMOS too
    is_inverted = drive is not None and threshold is not None and drive > threshold
    if current is None or margin is None:
        region = "unknown"
    elif current < 1e-11 and not is_inverted:  # a switch may be on, and carry nothing
        region = "off"
    elif margin < 0:
        region = "triode"
    elif vgs is not None and threshold is not None and vgs < threshold:
        region = "subthreshold"
    else:
        region = "saturation"
    return {
        "name": device.label,
        "region": region,
        **{key: magnitude(key) for key in ("w", "l", "m", "gds")},
        "id": current,
        "gm": gm,
        "vth": threshold,
        "gm_id": gm / current if gm is not None and current else None,
        "vgs": vgs,
        "vds": vds,
        "vdsat": vdsat,
        "margin": margin,
    }


def _read_each(
    simulator: "Simulator", transistors: Sequence[Device], keys: tuple[str, ...]
) -> list[list[float]]:
    """For each transistor, the factors of all these keys."""
    if not transistors:
        raise MeasurementError("the amplifier has no MOS transistor to measure")
    names, ends = _probes(tuple(transistors), keys)
    values = simulator.parameters(names)
    if not math.isfinite(sum(values)):
        values = [
            _checked(n.decode(errors="replace"), v) for n, v in zip(names, values, strict=True)
        ]
    return [values[start:end] for start, end in pairwise(ends)]


@functools.lru_cache(maxsize=64)
def _probes(
    transistors: tuple[Device, ...], keys: tuple[str, ...]
) -> tuple[list[bytes], list[int]]:
    """The vectors to read, and where each transistor's share of them begins and ends."""
    each = [[name for key in keys for name in device.factors(key)] for device in transistors]
    names = [name.encode(errors="surrogateescape") for own in each for name in own]
    return names, list(accumulate(map(len, each), initial=0))


def _read(simulator: "Simulator", name: str) -> float:
    return _checked(name, simulator.scalar(name))


def _checked(name: str, value: float | None) -> float:
    if value is None or not math.isfinite(value):
        raise MeasurementError(f"a device's model does not report {name.rpartition('[')[2][:-1]}")
    return value
