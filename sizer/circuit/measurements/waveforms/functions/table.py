"""The functions by name. `value` needs no window, so the compiler sees to it."""

from collections.abc import Callable

from sizer.circuit.measurements.waveforms.functions import (
    bandwidth,
    edges,
    levels,
    periodic,
    steps,
    timing,
)
from sizer.circuit.measurements.waveforms.functions.arguments import Arguments

FUNCTIONS: dict[str, Callable[[Arguments], str]] = {
    "minimum": levels.minimum,
    "maximum": levels.maximum,
    "mean": levels.mean,
    "rms": levels.rms,
    "peak_to_peak": levels.peak_to_peak,
    "integral": levels.integral,
    "temperature_coefficient": levels.temperature_coefficient,
    "crossing": timing.crossing,
    "delay": timing.delay,
    "frequency": periodic.frequency,
    "duty_cycle": periodic.duty_cycle,
    "thd": periodic.thd,
    "rise_time": edges.rise_time,
    "fall_time": edges.fall_time,
    "slew_rate": edges.slew_rate,
    "overshoot": steps.overshoot,
    "settling_time": steps.settling_time,
    "bandwidth": bandwidth.bandwidth,
}
