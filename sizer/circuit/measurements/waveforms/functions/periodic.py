"""Functions of a steady oscillation. All are taken over whole periods."""

from typing import NamedTuple

from sizer.circuit.measurements.waveforms.script import total
from sizer.circuit.measurements.waveforms.trace import Arguments, Crossings, Trace

_LEAST_POINTS = 6  # a period; the trapezoidal rule can ring by itself at 2
_JITTER = 0.25  # of a period, by which a crossing may miss its even place
_SUSTAINED = 0.98  # of the amplitude in the middle period, that the last must still have
_HARMONICS = 9  # as in ngspice's `fourier`
_POINTS_A_HARMONIC = 3  # in a period of the highest


class _Periods(NamedTuple):
    level: str
    first: str  # the times of two rising crossings
    last: str
    length: str  # of one period


def frequency(given: Arguments) -> str:
    return f"1 / {_periods(given.trace, given.numbers.get('level')).length}"


def duty_cycle(given: Arguments) -> str:
    periods = _periods(given.trace, given.numbers.get("level"))
    whole = given.trace.between(periods.first, periods.last)
    here = given.script.let("excess", f"{whole.y} - {periods.level}")
    there = whole.following(here)
    # The share of each straight line that lies above the level
    share = f"(max({here}, 0) + max({there}, 0)) / max(abs({here}) + abs({there}), 1e-300)"
    return f"{total(given.script.let('high', f'{whole.steps} * {share}'))} / {whole.span}"


def thd(given: Arguments) -> str:
    """The RMS of the harmonics over that of the fundamental, in the window's last whole periods."""
    trace, script = given.trace, given.script
    highest = given.call.counts.get("harmonics", _HARMONICS)
    fundamental = given.numbers.get("fundamental")
    period = f"(1 / {fundamental})" if fundamental else _periods(trace, None).length
    count = script.let("periods", f"floor({trace.span} / {period} + 1e-6)")
    script.require(f"{count} ge 1", "the window is shorter than one period of the fundamental")
    start = script.let("start", f"max({trace.start}, {trace.stop} - {count} * {period})")
    whole = trace.between(start, trace.stop)
    script.require(
        f"vecmax({whole.steps}) * {_POINTS_A_HARMONIC * highest} le {period}",
        f"the time step is too long for {highest} harmonics; shorten it, or set harmonics",
    )
    angle = script.let("angle", f"6.283185307179586 * ({whole.x} - {start}) / {period}")

    def amplitude(values: str, harmonic: int) -> str:
        """Complex. `exp` is in radians even where the deck has set `units`."""
        mixed = script.let("mixed", f"{values} * exp(j(0 - {harmonic} * {angle}))")
        return script.let("amplitude", f"2 * {whole.integral(mixed)} / {whole.span}")

    # On uneven steps the mean and the fundamental would leak into the harmonics. Each round takes
    # out most of what is left of them.
    rest, first = whole, "0"
    for _ in range(3):
        rest = rest.with_values("rest", f"{rest.y} - {rest.mean}")
        found = amplitude(rest.y, 1)
        first = script.let("first", f"{first} + {found}")
        rest = rest.with_values("rest", f"{rest.y} - real({found} * exp(j({angle})))")
    script.require(
        f"mag({first}) gt {whole.noise} + {whole.swing} / 100",
        f"{trace.label} has next to nothing at the fundamental frequency",
    )
    power = "0"
    for harmonic in range(2, highest + 1):
        power = script.let("power", f"{power} + mag({amplitude(rest.y, harmonic)})^2")
    return f"sqrt({power}) / mag({first})"


def _periods(trace: Trace, level: str | None) -> _Periods:
    """The whole periods of a waveform, if it oscillates evenly and to the end of the window."""
    script, label = trace.script, trace.label
    late = trace.between(script.let("half", f"({trace.start} + {trace.stop}) / 2"), trace.stop)
    script.require(
        f"{late.swing} gt {trace.noise}", f"{label} does not oscillate, or its oscillation dies out"
    )
    level = level or script.let("level", late.middle)
    rises = Crossings(trace, level, "rise")
    numbers, places = rises.numbers(), rises.places
    count = script.let("periods", f"vecmax({numbers}) - 1")
    script.require(f"{count} ge 2", f"{label} does not oscillate for two whole periods")

    def rise(number: str) -> str:
        return script.let("rise", f"vecmax({places} * {rises.mask} * ({numbers} eq {number}))")

    def amplitude(number: str) -> str:
        one = trace.between(rise(number), rise(f"{number} + 1"))
        return one.with_values("ac", f"{one.y} - {one.mean}").rms

    first, last = rise("1"), rise(f"{count} + 1")
    length = script.let("period", f"({last} - {first}) / {count}")
    dies_out = f"the oscillation of {label} dies out"
    script.require(f"{trace.stop} - {last} le {1 + _JITTER:g} * {length}", dies_out)
    halfway = script.let("halfway", f"floor(({count} + 1) / 2)")
    script.require(f"{amplitude(count)} ge {_SUSTAINED:g} * {amplitude(halfway)}", dies_out)
    points = script.let("points", f"({trace.x} ge {first}) * ({trace.x} le {last})")
    script.require(
        f"{total(points)} ge {_LEAST_POINTS} * {count}",
        f"{label} has fewer than {_LEAST_POINTS} points a period; shorten the time step",
    )
    missed = f"abs({places} - {first} - ({numbers} - 1) * {length}) * {rises.mask}"
    script.require(
        f"vecmax({missed}) le {_JITTER:g} * {length}",
        f"the periods of {label} are uneven; if it is still starting up, give a later start",
    )
    return _Periods(level, first, last, length)
