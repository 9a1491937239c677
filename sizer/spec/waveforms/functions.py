"""The functions that turn a waveform into a number, and the arguments that each takes."""

from typing import NamedTuple

ANALYSES = ("op", "dc", "ac", "tran", "noise", "sp", "fft")
SPECTRA = ("ac", "noise", "sp", "fft")  # those that sweep the frequency
EDGES = ("rise", "fall", "either")

_SWEEPS = ANALYSES[1:]
_TIME = ("tran",)


class Function(NamedTuple):
    """`unit` may be written with y, the waveform's unit, and x, that of its sweep."""

    unit: str
    analyses: tuple[str, ...] = _SWEEPS
    options: tuple[str, ...] = ()  # besides `start`, `stop` and `analysis`
    required: tuple[str, ...] = ()  # these and the first option need no name before them
    waveforms: int = 1
    has_window: bool = True

    @property
    def keywords(self) -> tuple[str, ...]:
        window = ("start", "stop") if self.has_window else ()
        return (*self.required, *self.options, *window, "analysis")


WAVEFORM_FUNCTIONS = {
    "value": Function("y", ANALYSES, ("at",), has_window=False),
    "minimum": Function("y"),
    "maximum": Function("y"),
    "mean": Function("y"),
    "rms": Function("y"),
    "peak_to_peak": Function("y"),
    "integral": Function("y*x"),
    "crossing": Function("x", options=("edge", "n"), required=("level",)),
    "delay": Function(
        "s", _TIME, ("level", "edge", "n", "to_level", "to_edge", "to_n"), waveforms=2
    ),
    "frequency": Function("Hz", _TIME, ("level",)),
    "duty_cycle": Function("%", _TIME, ("level",)),
    "rise_time": Function("s", _TIME, ("low", "high", "initial", "final")),
    "fall_time": Function("s", _TIME, ("low", "high", "initial", "final")),
    "slew_rate": Function("y/x", _TIME, ("edge", "low", "high", "initial", "final")),
    "overshoot": Function("%", _TIME, ("final", "initial")),
    "undershoot": Function("%", _TIME, ("final", "initial")),
    "settling_time": Function("s", _TIME, ("tolerance", "band", "final")),
    "thd": Function("%", _TIME, ("fundamental", "harmonics")),
    "temperature_coefficient": Function("ppm/°C", ("dc",)),
    "bandwidth": Function("Hz", ("ac", "sp"), ("drop",)),
    "lower_cutoff": Function("Hz", ("ac", "sp"), ("drop",)),
    "upper_cutoff": Function("Hz", ("ac", "sp"), ("drop",)),
    "notch_frequency": Function("Hz", ("ac", "sp")),
    "notch_depth": Function("dB", ("ac", "sp")),
}

# These act on each point of a waveform. `min` and `max` take two arguments or more.
POINTWISE = ("db", "phase", "mag", "real", "imag", "abs", "sqrt", "ln", "log10", "exp")
POINTWISE_OF_SEVERAL = ("min", "max")
OF_COMPLEX = ("phase", "real", "imag")
