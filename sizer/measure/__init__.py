"""Pure functions from waveforms to numbers. What cannot be measured raises `MeasurementError`."""

from sizer.measure.curves import rms_noise, settling_time, slew_rate, swing_limit
from sizer.measure.errors import MeasurementError
from sizer.measure.loop_gain import LoopGain
from sizer.measure.low_frequency import dc_gain, passband

__all__ = [
    "LoopGain",
    "MeasurementError",
    "dc_gain",
    "passband",
    "rms_noise",
    "settling_time",
    "slew_rate",
    "swing_limit",
]
