"""A loop's gain and margins, from the return ratio that the injections have left."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sizer.circuit.measurements.loop.injection import BEST_GAIN_MARGIN, sweep_vectors
from sizer.circuit.measurements.response.measure import take_margins
from sizer.circuit.measurements.response.results import Results
from sizer.circuit.measurements.response.script import sweep_script
from sizer.circuit.model.probes import Loop
from sizer.measure import LoopGain, MeasurementError, passband
from sizer.measure.loop_gain import UNSTABLE
from sizer.spec.builtins import LOOP_BUILTINS
from sizer.spice.control.syntax import when
from sizer.spice.ngspice.deck_results import RESULT_PREFIX, UNSET

_LEAST_GAIN = 1e-6  # less is round-off
_INNER_LOOP = "the circuit is unstable even with this loop open: it has a right-half-plane pole"

Sweep = tuple[NDArray[Any], NDArray[Any]]


def loop_measurements(loop: Loop, sweep: Sweep | None) -> tuple[dict[str, float], dict[str, str]]:
    """Values, and reasons for failure."""
    results = Results(LOOP_BUILTINS)
    try:
        _measure(results, loop, sweep)
    except MeasurementError as error:
        results.fail(error)
    values = results.values
    if "gain_margin" in values:
        values["gain_margin"] = min(values["gain_margin"], BEST_GAIN_MARGIN)
    return (
        {f"{loop.name}_{name}": value for name, value in values.items()},
        {
            f"{loop.name}_{name}": _INNER_LOOP if reason == UNSTABLE else reason
            for name, reason in results.failures.items()
        },
    )


def _measure(results: Results, loop: Loop, sweep: Sweep | None) -> None:
    if sweep is None:
        raise MeasurementError("no operating point was found")
    frequency, ratio = sweep[0].real, sweep[1].astype(np.complex128)
    if not (np.isfinite(ratio).all() and np.abs(ratio).max() > _LEAST_GAIN):
        raise MeasurementError(f"no signal comes back to {loop.source}: it is in no working loop")
    frequency, ratio = frequency[ratio != 0], ratio[ratio != 0]
    start, polarity = passband(frequency, ratio)
    gain = 20 * math.log10(abs(ratio[start]))
    if polarity < 0 and gain >= 0:
        raise MeasurementError(f"the feedback through {loop.source} is positive")
    results.take("gain", lambda: gain)
    # An AC-coupled loop leads below its passband, and can oscillate there too.
    below = ratio[start::-1]
    if ((np.abs(np.unwrap(np.angle(polarity * below))) > math.pi) & (np.abs(below) > 1)).any():
        raise MeasurementError("the loop is unstable below its passband")
    take_margins(results, LoopGain(frequency[start:], ratio[start:]))


def loop_script(loop: Loop) -> list[str]:
    """For an exported deck: lines that leave the same in `sizer_<name>`. They seek no poles."""
    prefix = f"{RESULT_PREFIX}{loop.name}_"
    gain, *_, gain_margin = vectors = [prefix + name for name in LOOP_BUILTINS]
    is_capped = f"({gain_margin} gt {BEST_GAIN_MARGIN:g}) * ({gain_margin} lt {UNSET:g})"
    is_unusable = f"(loop_sign lt 0) * ({gain} ge 0) + (vecmax(mag(loop_gain)) le {_LEAST_GAIN:g})"
    closing = [
        *when(is_capped, [f"let {gain_margin} = {BEST_GAIN_MARGIN:g}"]),
        *when(is_unusable, [f"let {vector} = {UNSET:g}" for vector in vectors]),
    ]
    return sweep_script(*sweep_vectors(loop), LOOP_BUILTINS, prefix, closing)
