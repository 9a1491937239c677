"""The AC and noise analyses of the follower."""

import math
from typing import TYPE_CHECKING

import numpy as np

from sizer.circuit.measurements.response.measure import DENSE
from sizer.circuit.measurements.response.results import analyse, read
from sizer.measure import LoopGain, MeasurementError, dc_gain, rms_noise
from sizer.measure.loop_gain import Sweep, spliced

if TYPE_CHECKING:
    from sizer.spice.ngspice.simulator import Simulator

LOWEST, HIGHEST = 1e-6, 1e11  # Hz
BEST_REJECTION = 1e12  # beyond which round-off decides
ROUND_OFF = 1e-13  # V

_USUAL_START = 1.0
_COARSE = 4
_REFINED = (24, DENSE)
_POSITIVE = "the feedback is positive: latched, or inp and inn swapped"


def sweep_command(density: int = _COARSE, start: float = _USUAL_START, end: float = HIGHEST) -> str:
    return f"ac dec {density} {start:g} {end:g}"


def loop_gain(simulator: "Simulator", *, for_gain_margin: bool) -> tuple[float | None, LoopGain]:
    """The DC gain, None if it never levels off, and the loop gain, after `sweep_command()`.

    More is swept, lower or denser, only where that coarse sweep leaves room for doubt that
    a fit cannot settle. Each sweep solves the operating point again, which is most of its cost.
    """
    sweep = _read_sweep(simulator, HIGHEST)
    gain = dc_gain(sweep[1])
    if gain is None and sweep[0][0] < 1.01 * _USUAL_START:
        sweep = _sweep_more(simulator, sweep, _COARSE, (LOWEST, _USUAL_START))
        gain = dc_gain(sweep[1])
    loop = LoopGain(*sweep)
    if loop.is_negative_at_dc and loop.is_regenerative():
        raise MeasurementError(_POSITIVE)
    loop = _refined_by_fit(loop, for_gain_margin) or _swept_densely(
        simulator, loop, for_gain_margin
    )
    if loop.is_negative_at_dc and not loop.is_stable():
        raise MeasurementError(_POSITIVE)
    return gain, loop


def cmrr(simulator: "Simulator", gain: float) -> float:
    """The CMRR in dB. Driving both `vin` and `vloop` moves the two inputs together."""
    common = _open_loop_gain(simulator, gain, {"vin": 1})
    return _rejection(gain + common / 2, common)


def psrr(simulator: "Simulator", gain: float) -> float:
    return _rejection(gain, _open_loop_gain(simulator, gain, {"vloop": 0, "vdd": 1}))


def noise(simulator: "Simulator", band: tuple[float, float]) -> float:
    """The RMS input noise. Referred to `vloop`, the follower's is the open-loop amplifier's."""
    simulator.command("save inoise_spectrum inoise_total")  # each of its two plots needs a vector
    for density in (10, DENSE):
        analyse(simulator, noise_command(band, density))
        simulator.command("setplot previous")  # the spectrum comes before the totals
        frequency, spectrum = read(simulator, "frequency", "inoise_spectrum")
        fine, coarse = (rms_noise(frequency[::n], spectrum[::n], band[1]) for n in (1, 2))
        if abs(fine - coarse) <= 4e-3 * fine:
            break
    return fine + (fine - coarse) / 3  # the error goes as the spacing squared


def noise_command(band: tuple[float, float], density: int) -> str:
    """A noise sweep to a little past the band, since ngspice stops at the last point within it."""
    low, high = band
    density = max(density, min(math.ceil(16 / math.log10(high / low)), 100_000))
    return f"noise v(out) vloop dec {density} {low:.12g} {high * 10 ** (2 / density):.12g}"


def _refined_by_fit(coarse: LoopGain, for_gain_margin: bool) -> LoopGain | None:
    loop = coarse.filled_in(_REFINED[0])
    if loop and (band := loop.doubtful_band(for_gain_margin=for_gain_margin)):
        loop = loop.filled_in(DENSE, band)
        return loop and loop.refined()
    return loop


def _swept_densely(simulator: "Simulator", loop: LoopGain, for_gain_margin: bool) -> LoopGain:
    for density in _REFINED:
        band = loop.doubtful_band(for_gain_margin=for_gain_margin)
        if for_gain_margin and density != DENSE:
            band = _with_high_frequencies(loop, band)
        if band is None:
            return loop
        loop = LoopGain(*_sweep_more(simulator, (loop.frequency, loop.response), density, band))
    return loop.refined()


def _with_high_frequencies(
    loop: LoopGain, band: tuple[float, float] | None
) -> tuple[float, float] | None:
    """Past 0 dB the phase may dip through -180° and return between two coarse points."""
    try:
        start = float(loop.frequency[loop.frequency < loop.unity_gain_frequency()][-1])
    except MeasurementError:
        return band
    return min(start, band[0] if band else start), HIGHEST


def _read_sweep(simulator: "Simulator", end: float) -> Sweep:
    frequency, out, inn = read(simulator, "frequency", "out", "inn")
    if frequency[-1].real < 0.5 * end:
        raise MeasurementError("the AC analysis failed")
    # The two differ by 1 V, so either is round-off where it is far smaller than that.
    first = max((np.abs(inn) < ROUND_OFF).nonzero()[0].tolist(), default=-1) + 1
    (known,) = (np.abs(out[first:]) > ROUND_OFF).nonzero()
    if not len(known):
        raise MeasurementError("the output has no AC response")
    kept = slice(first, first + known[-1] + 1)
    return frequency.real[kept], -out[kept] / inn[kept]


def _sweep_more(
    simulator: "Simulator", sweep: Sweep, density: int, band: tuple[float, float]
) -> Sweep:
    """A sweep with a band of it, or below it, swept anew."""
    analyse(simulator, sweep_command(density, *band))
    return spliced(sweep, _read_sweep(simulator, band[1]))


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
