"""The bandwidth of a low-pass or a band-pass response."""

import math

from sizer.circuit.measurements.waveforms.trace import Arguments, Crossings

_HALF_POWER = 10 * math.log10(2)  # dB
_FLAT = 0.5  # dB a decade; one pole has that slope at a sixth of its frequency
_PEAKING = 20.0  # dB; a response that rises further above its flat start is a band-pass


def bandwidth(given: Arguments) -> str:
    """Up to where a low-pass first falls, or between the two sides of a band-pass's peak."""
    gain, script, label = given.trace, given.script, given.trace.label
    if gain.unit != "dB":
        script.require(
            f"(vecmin({gain.y}) ge 0) * (vecmax({gain.y}) gt 0)",
            f"{label} is zero or negative; bandwidth takes a response, or db() of one",
        )
        gain = gain.with_values("db", f"db({gain.y} + 1e-300)")
    first = f"{gain.y}[0]"
    decades = f"({gain.along(f'{gain.x}[1]')} - {gain.along(gain.start)}) / ln(10)"
    slope = script.let("slope", f"({gain.y}[1] - {first}) / max({decades}, 1e-300)")
    script.require(
        f"{slope} gt -{_FLAT:g}",
        f"{label} is already falling where the sweep begins; start it at a lower frequency",
    )
    is_low_pass = script.let(
        "is_low_pass", f"({slope} lt {_FLAT:g}) * (vecmax({gain.y}) lt {first} + {_PEAKING:g})"
    )
    peak = script.let("peak", f"vecmax({gain.index} * ({gain.y} ge vecmax({gain.y})))")
    passband = script.let("passband", f"{peak} * (1 - {is_low_pass})")
    drop = given.numbers.get("drop", repr(_HALF_POWER))
    level = script.let("level", f"{gain.y}[{passband}] - {drop}")
    by = given.written("drop", "3 dB")

    falls = Crossings(gain, level, "fall")
    above = falls.where(f"{gain.index} ge {passband}")
    upper = falls.place(falls.nth(1, f"{label} does not fall by {by} within the sweep", above))
    lower = script.let("lower", "0")
    with script.when(f"{is_low_pass} eq 0"):
        rises = Crossings(gain, level, "rise")
        reason = f"{label} is neither flat nor {by} below its peak where the sweep begins"
        k = rises.nth(-1, reason, rises.where(f"{gain.index} lt {passband}"))
        script.require(
            f"({peak} - {k} gt 1) * ({upper} gt {gain.x}[{peak}+1])",
            f"the sweep has too few points within the peak of {label}",
        )
        script.assign(lower, rises.place(k))
    return f"{upper} - {lower}"
