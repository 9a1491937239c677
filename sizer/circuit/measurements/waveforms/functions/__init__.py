"""The functions of [testbench.measure], by name. The compiler handles `value` itself.

Each writes its control lines, and returns the expression that holds its result.
"""

from collections.abc import Callable

from sizer.circuit.measurements.waveforms.functions import (
    bandwidth,
    levels,
    periodic,
    steps,
    timing,
)
from sizer.circuit.measurements.waveforms.trace import Arguments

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
    "rise_time": steps.rise_time,
    "fall_time": steps.fall_time,
    "slew_rate": steps.slew_rate,
    "overshoot": steps.overshoot,
    "undershoot": steps.undershoot,
    "settling_time": steps.settling_time,
    "bandwidth": bandwidth.bandwidth,
    "lower_cutoff": bandwidth.lower_cutoff,
    "upper_cutoff": bandwidth.upper_cutoff,
    "notch_frequency": bandwidth.notch_frequency,
    "notch_depth": bandwidth.notch_depth,
}
