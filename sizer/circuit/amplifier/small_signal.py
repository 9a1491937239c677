"""The AC and noise analyses of the follower."""

import math
from typing import TYPE_CHECKING

import numpy as np

from sizer.circuit.amplifier.analysis import analyse, read
from sizer.measure import LoopGain, MeasurementError, dc_gain, rms_noise

if TYPE_CHECKING:
    from sizer.spice.simulator import Simulator

LOWEST, HIGHEST = 1e-6, 1e11  # Hz
DENSE = 200  # points a decade
BEST_REJECTION = 1e12  # beyond which round-off decides

_USUAL_START = 1.0
_DENSITIES = (4, 20, DENSE)


def sweep_command(density: int = _DENSITIES[0], start: float = _USUAL_START) -> str:
    return f"ac dec {density} {start:g} {HIGHEST:g}"


def loop_gain(simulator: "Simulator", *, for_gain_margin: bool) -> tuple[float, LoopGain]:
    """The DC gain and the loop gain, once `sweep_command()` has run.

    The sweep is repeated, lower or denser, only while it leaves room for doubt.
    """
    start, densities = _USUAL_START, list(_DENSITIES)
    while True:
        frequency, out, inn = read(simulator, "frequency", "out", "inn")
        if frequency[-1].real < 0.5 * HIGHEST or not inn.all():
            raise MeasurementError("the AC analysis failed")
        response = -out / inn
        try:
            gain = dc_gain(response)
        except MeasurementError:
            if start == LOWEST:
                raise
            start = LOWEST
        else:
            if gain < 0:
                raise MeasurementError("the feedback is positive: latched, or inp and inn swapped")
            loop = LoopGain(frequency.real, response)
            del densities[0]
            if not densities or loop.is_resolved(for_gain_margin=for_gain_margin):
                return gain, loop
        analyse(simulator, sweep_command(densities[0], start))


def cmrr(simulator: "Simulator", gain: float) -> float:
    """With `vin` and `vloop` both driven, the inputs move together but for the feedback."""
    common = _open_loop_gain(simulator, gain, {"vin": 1})
    return _rejection(gain + common / 2, common)


def psrr(simulator: "Simulator", gain: float) -> float:
    return _rejection(gain, _open_loop_gain(simulator, gain, {"vloop": 0, "vdd": 1}))


def noise(simulator: "Simulator", band: tuple[float, float]) -> float:
    """Referred to `vloop`, the follower's noise is the open-loop amplifier's."""
    simulator.command("save inoise_spectrum")
    for density in (10, DENSE):
        analyse(simulator, noise_command(band, density))
        simulator.command("setplot previous")  # the spectrum comes before the totals
        frequency, spectrum = read(simulator, "frequency", "inoise_spectrum")
        fine, coarse = (rms_noise(frequency[::n], spectrum[::n], band[1]) for n in (1, 2))
        if abs(fine - coarse) <= 4e-3 * fine:
            break
    return fine + (fine - coarse) / 3  # the error goes as the spacing squared


def noise_command(band: tuple[float, float], density: int) -> str:
    """ngspice stops at the last point below the end, so the sweep runs a little past the band."""
    low, high = band
    density = max(density, min(math.ceil(16 / math.log10(high / low)), 100_000))
    return f"noise v(out) vloop dec {density} {low:.12g} {high * 10 ** (2 / density):.12g}"


def _open_loop_gain(simulator: "Simulator", gain: float, drive: dict[str, int]) -> float:
    """The DC gain from other sources to the output, with the feedback's reduction undone."""
    for source, magnitude in drive.items():
        simulator.command(f"alter {source} acmag = {magnitude}")
    try:
        (out,) = analyse(simulator, f"ac lin 1 {LOWEST:g} {LOWEST:g}", "out")
    finally:
        for source, magnitude in drive.items():
            simulator.command(f"alter {source} acmag = {1 - magnitude}")
    if not np.isfinite(out[0]):
        raise MeasurementError("the AC analysis failed")
    return float(out[0].real) * (1 + gain)


def _rejection(wanted: float, unwanted: float) -> float:
    return -20 * math.log10(max(abs(unwanted / wanted), 1 / BEST_REJECTION))
