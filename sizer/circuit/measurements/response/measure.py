"""Gain and margins from an AC response: the bench's, or that of a user's own deck."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sizer.circuit.measurements.response.results import Results
from sizer.measure import LoopGain, MeasurementError, passband
from sizer.measure.loop_gain import Sweep
from sizer.measure.low_frequency import begins_in_bias_network

DENSE = 200  # points a decade

_BODE_POINTS = 150


def response_measurements(
    frequency: ArrayLike, response: ArrayLike, wanted: Iterable[str]
) -> tuple[dict[str, float], dict[str, str]]:
    """`gain`, `gbw`, `phase_margin` and `gain_margin` of a sweep, and the reasons for failures."""
    results = Results(wanted)
    try:
        gain, start, sweep = _as_loop_gain(frequency, response)
        results.take("gain", lambda: 20 * math.log10(gain))
        take_margins(results, filled_in(LoopGain(*sweep, is_signed=False)).refined(), start)
    except MeasurementError as error:
        results.fail(error)
    results.fail("not a measurement of an AC response")
    return results.values, results.failures


def response_bode(frequency: ArrayLike, response: ArrayLike) -> dict[str, Any]:
    """A Bode plot of a sweep, as `bode` gives it."""
    with suppress(MeasurementError):
        _, start, sweep = _as_loop_gain(frequency, response)
        return bode(filled_in(LoopGain(*sweep, is_signed=False)).refined(), start)
    return bode(None)


def filled_in(loop: LoopGain) -> LoopGain:
    """A coarse sweep with the points of a dense one, where a fit can give them."""
    is_coarse = len(loop.frequency) < DENSE / 4 * math.log10(loop.frequency[-1] / loop.frequency[0])
    return (is_coarse and loop.filled_in(DENSE)) or loop


def take_margins(results: Results, loop: LoopGain, passband_hz: float = 0.0) -> None:
    """Take `gbw` and both margins."""
    results.take("gbw", lambda: loop.unity_gain_frequency(passband_hz))
    results.take("phase_margin", loop.phase_margin)
    results.take("gain_margin", loop.gain_margin)


def bode(loop: LoopGain | None, passband_hz: float = 0.0) -> dict[str, Any]:
    """Plain lists for a smooth plot, with `gbw` and `phase_margin`, which may be None."""
    plot: dict[str, Any] = {"frequency": [], "gain_db": [], "phase_deg": []}
    results = Results(("gbw", "phase_margin"))
    if loop is not None:
        take_margins(results, loop, passband_hz)
        start, end = float(loop.frequency[0]), float(loop.frequency[-1])
        # Far above the unity-gain frequency there is only feedthrough to see.
        end = min(end, 300 * results.values.get("gbw", end))
        frequency = np.geomspace(start, end, _BODE_POINTS)
        gain, phase = loop.bode(frequency)
        plot = {"frequency": frequency.tolist(), "gain_db": gain, "phase_deg": phase}
    return plot | {name: results.values.get(name) for name in ("gbw", "phase_margin")}


def _as_loop_gain(frequency: ArrayLike, response: ArrayLike) -> tuple[float, float, Sweep]:
    """The gain and the frequency of the pass band, and the sweep, turned positive there."""
    frequencies = np.asarray(np.real(frequency), np.float64)
    values = np.asarray(response, np.complex128)
    at_dc = float(np.abs(values[frequencies == 0]).max(initial=0))  # a linear sweep may have it
    usable = (frequencies > 0) & (values != 0) & np.isfinite(values)
    if not usable.any():
        raise MeasurementError("the output has no AC response")
    frequencies, values = frequencies[usable], values[usable]
    if (np.diff(frequencies) <= 0).any():
        raise MeasurementError("the AC analysis does not sweep the frequency upward")
    start, polarity = passband(frequencies, values) if len(values) > 1 else (0, 1)
    first = start if start and begins_in_bias_network(frequencies, values, start) else 0
    sweep = frequencies[first:], polarity * values[first:]
    return max(at_dc, abs(values[start])), frequencies[start], sweep
