"""One design's Bode plots, waveforms and operating points at one corner, for the report."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sizer.spice.hierarchy.operating_point import OperatingPoint


class Bode(NamedTuple):
    name: str  # of the loop or the test bench; "" if there is only one response
    frequency: NDArray[np.float64]  # evenly spaced on a log scale
    gain: NDArray[np.float64]  # dB
    phase: NDArray[np.float64]  # degrees
    gbw: float | None
    phase_margin: float | None

    @classmethod
    def of(cls, name: str, plot: dict[str, Any]) -> Self | None:
        """From what `response.measure.bode` gives. None if that is empty, or has gaps."""
        curves = [np.array(plot.get(key, [])) for key in ("frequency", "gain_db", "phase_deg")]
        if not len(curves[0]) or not np.isfinite(curves).all():
            return None
        return cls(name, curves[0], curves[1], curves[2], plot["gbw"], plot["phase_margin"])


class Waveform(NamedTuple):
    name: str  # as in the deck: v(out)
    analysis: str  # such as tran; with the test bench's name, if there are several
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    x_unit: str
    unit: str

    @property
    def key(self) -> str:
        return f"{self.analysis} {self.name}"


class Measured(NamedTuple):
    """Where on a waveform a measurement was taken."""

    name: str
    value: float
    waveforms: tuple[str, str]  # the keys of those on which the first and the last point lie
    points: Sequence[tuple[float, float]]


class Details(NamedTuple):
    bodes: Sequence[Bode] = ()
    waveforms: Sequence[Waveform] = ()
    measured: Sequence[Measured] = ()
    devices: Sequence[OperatingPoint] = ()

    @classmethod
    def joined(cls, by_bench: Mapping[str, "Details"]) -> "Details":
        """Join the details of several benches, whose labels then tell their plots apart."""
        if len(by_bench) == 1:
            return next(iter(by_bench.values()))
        parts = by_bench.items()
        are_several = sum(len(part.bodes) for _, part in parts) > 1
        return cls(
            [
                b._replace(name=f"{label} {b.name}".strip()) if are_several else b
                for label, part in parts
                for b in part.bodes
            ],
            [
                w._replace(analysis=f"{label} {w.analysis}")
                for label, part in parts
                for w in part.waveforms
            ],
            [
                m._replace(waveforms=(f"{label} {m.waveforms[0]}", f"{label} {m.waveforms[1]}"))
                for label, part in parts
                for m in part.measured
            ],
            # Each bench holds the same circuit, as a rule.
            next((part.devices for _, part in parts if part.devices), ()),
        )
