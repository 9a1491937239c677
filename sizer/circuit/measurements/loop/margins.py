"""A loop's gain and margins, from the return ratio that the injections have left."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sizer.circuit.measurements.loop.injection import BEST_GAIN, BEST_GAIN_MARGIN, sweep_vectors
from sizer.circuit.measurements.response.measure import bode, filled_in, take_margins
from sizer.circuit.measurements.response.results import Results
from sizer.circuit.measurements.response.script import sweep_script
from sizer.circuit.model.probes import Loop
from sizer.measure import LoopGain, MeasurementError, passband
from sizer.spec.builtins import LOOP_BUILTINS
from sizer.spice.control.syntax import when
from sizer.spice.ngspice.deck_results import RESULT_PREFIX, UNSET

_LEAST_GAIN = 1e-6  # less is round-off
_CAPS = {"gain": BEST_GAIN, "gain_margin": BEST_GAIN_MARGIN}

Sweep = tuple[NDArray[Any], NDArray[Any]]


def loop_measurements(loop: Loop, sweep: Sweep | None) -> tuple[dict[str, float], dict[str, str]]:
    """Values, and reasons for failure."""
    results = Results(LOOP_BUILTINS)
    try:
        ratio, gain, passband_hz = _return_ratio(loop, sweep)
        results.take("gain", lambda: gain)
        take_margins(results, ratio, passband_hz)
    except MeasurementError as error:
        results.fail(error)
    values = results.values
    for name in _CAPS.keys() & values.keys():
        values[name] = math.copysign(min(abs(values[name]), _CAPS[name]), values[name])
    return (
        {f"{loop.name}_{name}": value for name, value in values.items()},
        {f"{loop.name}_{name}": reason for name, reason in results.failures.items()},
    )


def loop_bode(loop: Loop, sweep: Sweep) -> dict[str, Any]:
    """A Bode plot of the return ratio, as `bode` gives it."""
    with suppress(MeasurementError):
        ratio, _, passband_hz = _return_ratio(loop, sweep)
        return bode(ratio, passband_hz)
    return bode(None)


def _return_ratio(loop: Loop, sweep: Sweep | None) -> tuple[LoopGain, float, float]:
    """The return ratio, and the gain in dB and the frequency of its pass band."""
    if sweep is None:
        raise MeasurementError("no operating point was found")
    frequency, values = sweep[0].real, sweep[1].astype(np.complex128)
    if not (np.isfinite(values).all() and np.abs(values).max() > _LEAST_GAIN):
        raise MeasurementError(f"no signal comes back to {loop.source}: it is in no working loop")
    dense = filled_in(LoopGain(frequency[values != 0], values[values != 0]))
    start, polarity = passband(dense.frequency, dense.response)
    ratio, gain = dense.refined(), 20 * math.log10(abs(dense.response[start]))
    if polarity < 0 and gain >= 0 and ratio.is_regenerative():
        raise MeasurementError(f"the feedback through {loop.source} is positive")
    return ratio, gain, dense.frequency[start]


def loop_script(loop: Loop) -> list[str]:
    """For an exported deck: lines that leave the same measurements in `sizer_<name>`."""
    prefix = f"{RESULT_PREFIX}{loop.name}_"
    closing = []
    for name, cap in _CAPS.items():
        capped = f"let {prefix}{name} = max(-{cap:g}, min({prefix}{name}, {cap:g}))"
        closing += when(f"{prefix}{name} lt {UNSET:g}", [capped])
    is_positive = f"(loop_polarity lt 0) * ({prefix}gain ge 0) * loop_regenerates"
    closing += when(
        f"{is_positive} + (vecmax(mag(loop_gain)) le {_LEAST_GAIN:g})",
        [f"let {prefix}{name} = {UNSET:g}" for name in LOOP_BUILTINS],
    )
    return sweep_script(*sweep_vectors(loop), LOOP_BUILTINS, prefix, closing, is_signed=True)
