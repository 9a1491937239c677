"""Gain and margins from an AC response: the bench's, or that of a user's own deck."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sizer.circuit.amplifier.analysis import Results
from sizer.measure import LoopGain, MeasurementError, passband

_BODE_POINTS = 150


def response_measurements(
    frequency: ArrayLike, response: ArrayLike, wanted: Iterable[str]
) -> tuple[dict[str, float], dict[str, str]]:
    """`gain`, `gbw`, `phase_margin` and `gain_margin` of a sweep, and the reasons for failures."""
    results = Results(wanted)
    try:
        loop = _from_passband(frequency, response)
    except MeasurementError as error:
        results.fail(error)
    else:
        results.take("gain", lambda: 20 * math.log10(abs(loop.response[0])))
        take_margins(results, loop)
        results.fail("not a measurement of an AC response")
    return results.values, results.failures


def response_bode(frequency: ArrayLike, response: ArrayLike) -> dict[str, Any]:
    """A Bode plot of a sweep, as `bode` gives it."""
    with suppress(MeasurementError):
        return bode(_from_passband(frequency, response))
    return bode(None)


def take_margins(results: Results, loop: LoopGain) -> None:
    results.take("gbw", loop.unity_gain_frequency)
    results.take("phase_margin", loop.phase_margin)
    results.take("gain_margin", loop.gain_margin)


def bode(loop: LoopGain | None) -> dict[str, Any]:
    """Plain lists for a smooth plot, with `gbw` and `phase_margin`, which may be None."""
    plot: dict[str, Any] = {"frequency": [], "gain_db": [], "phase_deg": []}
    results = Results(("gbw", "phase_margin"))
    if loop is not None:
        take_margins(results, loop)
        start, end = float(loop.frequency[0]), float(loop.frequency[-1])
        # Far above the unity-gain frequency there is only feedthrough to see.
        end = min(end, 300 * results.values.get("gbw", end))
        frequency = np.geomspace(start, end, _BODE_POINTS)
        gain, phase = loop.bode(frequency)
        plot = {"frequency": frequency.tolist(), "gain_db": gain, "phase_deg": phase}
    return plot | {name: results.values.get(name) for name in ("gbw", "phase_margin")}


def _from_passband(frequency: ArrayLike, response: ArrayLike) -> LoopGain:
    frequencies = np.asarray(np.real(frequency), np.float64)
    values = np.asarray(response, np.complex128)
    # A linear sweep may start at 0 Hz, and a high-pass gives nothing there.
    usable = (frequencies > 0) & (values != 0) & np.isfinite(values)
    if len(frequencies) < 2 or (np.diff(frequencies) <= 0).any():
        raise MeasurementError("the AC analysis does not sweep the frequency")
    if usable.sum() < 2:
        raise MeasurementError("the output has no AC response")
    frequencies, values = frequencies[usable], values[usable]
    start, polarity = passband(frequencies, values)
    return LoopGain(frequencies[start:], polarity * values[start:])
