"""The built-in measurements: their units, and which way is better."""

from typing import Literal, NamedTuple

SATURATION_MARGIN = "saturation_margin"  # the least of all; `NAME.xm1` is that of one transistor


class Builtin(NamedTuple):
    """`goal` is the good direction; `log` says whether an objective is log-scaled by default."""

    unit: str
    description: str
    goal: Literal["max", "min"]
    log: bool = False


BUILTINS: dict[str, Builtin] = {
    "gain": Builtin("dB", "open-loop gain at low frequency", "max"),
    "gbw": Builtin("Hz", "unity-gain frequency", "max", log=True),
    "phase_margin": Builtin("°", "phase margin at the unity-gain frequency", "max"),
    "gain_margin": Builtin("dB", "gain below unity where the phase reaches -180°", "max"),
    "power": Builtin("W", "power drawn from the supply at the operating point", "min", log=True),
    "area": Builtin("m²", "gate area of all transistors", "min", log=True),
    SATURATION_MARGIN: Builtin("V", "least |Vds| - |Vdsat| over the transistors", "max"),
    "offset": Builtin("V", "input offset voltage", "min"),
    "cmrr": Builtin("dB", "common-mode rejection ratio", "max"),
    "psrr": Builtin("dB", "power-supply rejection ratio", "max"),
    "noise": Builtin("V", "input-referred RMS noise over the noise band", "min", log=True),
    "slew_rate": Builtin("V/s", "slew rate of the slower edge", "max"),
    "settling_time": Builtin("s", "time to settle within the tolerance after a step", "min"),
    "swing": Builtin("V", "output voltage range", "max"),
}

# What a test bench's `loop` gives, after the loop's name: `loop_gain`, `cmfb_phase_margin`.
LOOP_BUILTINS: dict[str, Builtin] = {
    "gain": Builtin("dB", "loop gain at low frequency", "max"),
    "gbw": Builtin("Hz", "frequency at which the loop gain falls through 0 dB", "max", log=True),
    "phase_margin": Builtin("°", "phase margin of the loop", "max"),
    "gain_margin": Builtin("dB", "gain margin of the loop", "max"),
}
