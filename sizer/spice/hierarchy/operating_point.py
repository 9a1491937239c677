"""A MOS transistor's operating point, in the same terms whatever its model."""

import math
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from sizer.spice.hierarchy.probed_devices import ProbedDevice

Region = Literal["saturation", "subthreshold", "triode", "off", "unknown"]
_LEAKAGE = 1e-11  # A
_KEYS = ("w", "l", "m", "id", "gm", "gds", "vgs", "vth", "von", "vds", "vdsat")
_ORDER = "sdint"  # PSP swaps source and drain itself, and makes this -1 when it has


class OperatingPoint(NamedTuple):
    """Each value is as an NMOS would have it, against the terminal that acts as the source.

    So a transistor has the same values whichever way round it is drawn, and a positive `vgs`
    turns a PMOS on too. A value that the model does not report is None.
    """

    name: str
    polarity: int  # 1 for an NMOS, -1 for a PMOS
    is_reversed: bool  # whether the terminal that is drawn as the drain acts as the source
    w: float | None
    l: float | None  # noqa: E741
    m: float | None
    id: float | None
    gm: float | None
    gds: float | None
    vgs: float | None
    vth: float | None
    vds: float | None
    vdsat: float | None

    @property
    def drain_current(self) -> float | None:
        """The channel's current into the terminal that is drawn as the drain."""
        return self.id and self.id * self.polarity * (-1 if self.is_reversed else 1)

    @property
    def gm_id(self) -> float | None:
        return self.gm / self.id if self.gm is not None and self.id else None

    @property
    def margin(self) -> float | None:
        """How far it is from the triode region."""
        return None if self.vds is None or self.vdsat is None else self.vds - self.vdsat

    @property
    def overdrive(self) -> float | None:
        return None if self.vgs is None or self.vth is None else self.vgs - self.vth

    @property
    def region(self) -> Region:
        if self.id is None or self.margin is None:
            return "unknown"
        overdrive = self.overdrive or 0.0
        if self.id < _LEAKAGE and overdrive <= 0:  # a switch may be on, and carry nothing
            return "off"
        if self.margin < 0:
            return "triode"
        return "subthreshold" if overdrive < 0 else "saturation"


def reported_vectors(device: ProbedDevice) -> list[str]:
    """Those that `operating_points` may read. No model has them all."""
    keys = (*_KEYS, _ORDER) if device.path[0] == "n" else _KEYS
    return list(dict.fromkeys(name for key in keys for name in device.factors(key)))


def operating_points(
    transistors: Sequence[ProbedDevice], read: Callable[[str], float | None]
) -> list[OperatingPoint]:
    """Of those that are in this design. `read` gives a vector's value, or None if there is none."""
    points = {device: _operating_point(device, read) for device in transistors}
    return [p for device, p in points.items() if p.id is not None or not device.is_optional]


def _operating_point(device: ProbedDevice, read: Callable[[str], float | None]) -> OperatingPoint:
    def reported(key: str) -> float | None:
        factors = [read(name) for name in device.factors(key)]
        return None if None in factors else math.prod(factor or 0.0 for factor in factors)

    def magnitude(key: str) -> float | None:
        value = reported(key)
        return value and abs(value)

    vgs, vds, threshold = reported("vgs"), reported("vds") or 0.0, reported("vth")
    if vgs is not None and vds < 0:  # the built-in models go by the terminals as they are drawn
        vgs -= vds
    if threshold is None and (von := reported("von")) is not None:  # levels 1 to 3 give it a sign
        threshold = von * device.polarity if device.polarity else abs(von)
    is_swapped = device.path[0] == "n" and reported(_ORDER) == -1
    return OperatingPoint(
        device.label,
        device.polarity or 1,
        is_reversed=vds < 0 or is_swapped,
        vgs=vgs,
        vth=threshold,
        **{key: magnitude(key) for key in ("w", "l", "m", "id", "gm", "gds", "vds", "vdsat")},
    )
