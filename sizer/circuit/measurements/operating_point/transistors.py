"""Gate area and saturation margins, read from an ngspice that has solved an operating point."""

import functools
import math
from collections.abc import Sequence
from fnmatch import fnmatchcase
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING

from sizer.errors import InputError
from sizer.measure import MeasurementError
from sizer.spec import suggest
from sizer.spice.hierarchy.probed_devices import ProbedDevice

if TYPE_CHECKING:
    from sizer.spice.ngspice.simulator import Simulator

# ngspice holds sizes in metres, with `.option scale` and every multiplier applied.
AREA_KEYS = ("w", "l", "m")


def counted(
    transistors: Sequence[ProbedDevice], patterns: Sequence[str], section: str = "amplifier"
) -> tuple[ProbedDevice, ...]:
    """The transistors that no pattern names, itself or by a subcircuit that holds it."""
    labels = [device.label for device in transistors]
    key = f"{section}.saturation_exclude"
    excluded = {label for pattern in patterns for label in matching(pattern, labels, key)}
    return tuple(device for device in transistors if device.label not in excluded)


def matching(pattern: str, labels: Sequence[str], key: str) -> list[str]:
    """The transistors that a spec's `key` names, themselves or by a subcircuit that holds them."""
    found = [
        label
        for label in labels
        if any(
            name == pattern.lower()  # as for x1[0], whose brackets are no pattern
            or fnmatchcase(name, pattern.lower())
            for name in accumulate(label.lower().split("."), "{}.{}".format)
        )
    ]
    if not found:
        raise InputError(
            f"{key}: {pattern!r} matches no transistor. "
            f"There are {', '.join(labels) or 'none'}.{suggest(pattern, labels)}"
        )
    return found


def area(simulator: "Simulator", transistors: Sequence[ProbedDevice]) -> float:
    return sum(map(math.prod, filter(None, _read_each(simulator, transistors, AREA_KEYS))))


def margins(simulator: "Simulator", transistors: Sequence[ProbedDevice]) -> list[float]:
    voltages = _read_each(simulator, transistors, ("vds", "vdsat"))
    return with_stand_ins([abs(each[0]) - abs(each[1]) if each else None for each in voltages])


def with_stand_ins(margins: Sequence[float | None]) -> list[float]:
    """A transistor that an `.if` leaves out of this design gets the best margin of the others."""
    present = [margin for margin in margins if margin is not None]
    if not present:
        raise MeasurementError("this design has no MOS transistor to measure")
    best = max(present)
    return [best if margin is None else margin for margin in margins]


def _read_each(
    simulator: "Simulator", transistors: Sequence[ProbedDevice], keys: tuple[str, ...]
) -> list[list[float]]:
    """For each transistor, the factors of all these keys; none if it is not in this design."""
    if not transistors:
        raise MeasurementError("the amplifier has no MOS transistor to measure")
    names, ends = _probes(tuple(transistors), keys)
    values = simulator.parameters(names)
    found = [values[start:end] for start, end in pairwise(ends)]
    for device, own in () if math.isfinite(sum(values)) else zip(transistors, found, strict=True):
        if device.is_optional and all(map(math.isnan, own)):
            own.clear()
        elif not math.isfinite(sum(own)):
            raise MeasurementError(f"the model of {device.label} does not report {', '.join(keys)}")
    return found


@functools.lru_cache(maxsize=64)
def _probes(
    transistors: tuple[ProbedDevice, ...], keys: tuple[str, ...]
) -> tuple[list[bytes], list[int]]:
    """The vectors to read, and where each transistor's share of them begins and ends."""
    each = [[name for key in keys for name in device.factors(key)] for device in transistors]
    names = [name.encode(errors="surrogateescape") for own in each for name in own]
    return names, list(accumulate(map(len, each), initial=0))
