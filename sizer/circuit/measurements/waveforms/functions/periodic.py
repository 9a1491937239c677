"""Functions of a steady oscillation. All are taken over whole periods."""

from collections.abc import Callable
from typing import NamedTuple

from sizer.circuit.measurements.waveforms.script import total
from sizer.circuit.measurements.waveforms.trace import Arguments, Crossings, Trace

_LEAST_POINTS = 6  # a period; the trapezoidal rule can ring by itself at 2
_JITTER = 0.25  # of a period, by which a crossing may miss its even place
_SUSTAINED = 0.98  # of the amplitude in the middle period, that the last must still have
_HARMONICS = 9  # as in ngspice's `fourier`
_POINTS_A_HARMONIC = 3  # in a period of the highest
_AGREEMENT = 0.01  # relative, between the THD of some periods and that of their later half
_LEAKAGE = 0.25  # of a drift over one period, that shows as harmonics
_LEAKED = 0.02  # the share of the THD that may be owed to a drift


class _Periods(NamedTuple):
    level: str
    first: str  # the times of two rising crossings
    last: str
    length: str  # of one period
    number: str  # of whole periods
    rise: Callable[[str], str]  # the time of a rising crossing, counted from 1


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
    """The RMS of the harmonics over that of the fundamental, in the last settled whole periods.

    The periods are halved until that no longer changes the result, which leaves the start-up out.
    """
    trace, script = given.trace, given.script
    highest = given.call.counts.get("harmonics", _HARMONICS)
    fundamental = given.numbers.get("fundamental")
    periods = None if fundamental else _periods(trace, None)
    period = script.let("period", periods.length if periods else f"1 / {fundamental}")
    most = script.let("periods", f"floor({trace.span} / {period} + 1e-6)")
    script.require(f"{most} ge 1", "the window is shorter than one period of the fundamental")
    count = script.let("periods", f"max(min({most}, 2), floor({most} / 2))")
    result, is_done = script.let("thd", "-1"), script.let("is_done", "0")
    with script.loop(f"{is_done} eq 0"):
        script.assign(is_done, "1")  # so that a line that fails cannot make the loop endless
        if periods:  # those of the start-up may be longer or shorter
            first_rise = periods.rise(f"({periods.number} + 1 - {count})")
            script.assign(period, f"({periods.last} - {first_rise}) / {count}")
        start = script.let("start", f"max({trace.start}, {trace.stop} - {count} * {period})")
        whole = trace.between(start, trace.stop)
        amplitude, harmonics = _spectrum(whole, period, highest)
        found = script.let("thd", f"{harmonics} / ({amplitude} + 1e-300)")
        differs = f"abs({found} - {result}) gt {_AGREEMENT:g} * {found} + 1e-9"
        with script.when(f"({count} gt 1) * ({differs})"):
            script.assign(count, f"floor({count} / 2)")
            script.assign(is_done, "0")
        script.assign(result, found)
    script.require(
        f"vecmax({whole.steps}) * {_POINTS_A_HARMONIC * highest} le {period}",
        f"the time step is too long for {highest} harmonics; shorten it, or set harmonics",
    )
    script.require(
        f"{amplitude} gt {whole.noise} + {whole.swing} / 100",
        f"{trace.label} has next to nothing at the fundamental frequency",
    )
    script.require(
        f"{_LEAKAGE:g} * {_drift(trace, whole, period, amplitude)} le {_LEAKED:g} * {harmonics}",
        f"{trace.label} has no settled period, so its start-up would count as distortion; "
        "simulate for longer",
    )
    return result


def _drift(trace: Trace, whole: Trace, period: str, amplitude: str) -> str:
    """How much the last `whole` periods still change in one period, beyond the time steps' error.

    They are compared with as many before them. If there are none, their two ends are compared.
    """
    script = trace.script
    step = script.let("step", f"2 * pi * vecmax({whole.steps}) / {period}")  # in radians
    bend = f"{amplitude} * {step} * {step}"  # a straight line misses a sine by an eighth of this
    drift = script.let("drift", f"abs({whole.y}[{whole.last}] - {whole.y}[0]) - {bend} / 8")
    start = script.let("start", f"{whole.start} - {whole.span}")
    with script.when(f"{start} ge {trace.start} - 1e-6 * {period}"):
        earlier = trace.between(script.let("start", f"max({start}, {trace.start})"), whole.start)
        means = [part.mean for part in (earlier, whole)]
        sizes = [
            part.with_values("ac", f"{part.y} - {mean}").rms
            for part, mean in zip((earlier, whole), means, strict=True)
        ]
        change = f"abs({means[1]} - {means[0]}) + abs({sizes[1]} - {sizes[0]})"
        script.assign(drift, f"({change}) * {period} / {whole.span} - {bend} / 100")
    return f"({drift} - {whole.noise})"


def _spectrum(whole: Trace, period: str, highest: int) -> tuple[str, str]:
    """The amplitude of the fundamental, and the root of the sum of the harmonics' squares."""
    script = whole.script
    angle = script.let("angle", f"6.283185307179586 * ({whole.x} - {whole.start}) / {period}")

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
    power = "0"
    for harmonic in range(2, highest + 1):
        power = script.let("power", f"{power} + mag({amplitude(rest.y, harmonic)})^2")
    return script.let("fundamental", f"mag({first})"), script.let("harmonics", f"sqrt({power})")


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
    return _Periods(level, first, last, length, count, rise)
