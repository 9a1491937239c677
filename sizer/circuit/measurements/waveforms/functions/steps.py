"""Functions of a step or an edge: overshoot, settling time, rise and fall time, slew rate."""

from typing import NamedTuple

from sizer.circuit.measurements.waveforms.script import all_of
from sizer.circuit.measurements.waveforms.trace import Arguments, Crossings, Trace

TAIL = 0.2  # the share of the window, at its end, in which a waveform shows that it has settled
QUIET = 0.01  # of the step, by which it may still move there
_TOLERANCE = 0.01
_LEAST_STEP = 0.1  # of the swing
_ARRIVED = 0.9  # of the way to a `final` that was given
_VERBS = {"rise": "rise", "fall": "fall", "either": "change"}
# Shares of the time from one edge to the next, between which a pulse must be flat.
_PLATEAU = (0.5, 0.75)


def overshoot(given: Arguments) -> str:
    return f"max(vecmax({_progress(given)}) - 1, 0)"


def undershoot(given: Arguments) -> str:
    """How far a step goes the wrong way from its initial value, as a share of the step."""
    return f"max(0 - vecmin({_progress(given)}), 0)"


def _progress(given: Arguments) -> str:
    """A settled step, scaled to go from 0 to 1."""
    trace, script = given.trace, given.script
    initial = given.numbers.get("initial", f"{trace.y}[0]")
    end = f"{trace.y}[{trace.last}]"
    step = _step(trace, initial, given.numbers.get("final", end), "set start and stop around one")
    progress = script.let("progress", f"({trace.y} - {initial}) / {step}")
    # A response that is still on its way has no overshoot yet.
    is_quiet = f"{tail_movement(trace, end)} le {QUIET:g} * abs({step})"
    script.require(f"({is_quiet}) * ({progress}[{trace.last}] ge {_ARRIVED:g})", unsettled(trace))
    return progress


def settling_time(given: Arguments) -> str:
    """From the start of the window until the waveform last enters the band."""
    trace, script = given.trace, given.script
    final = given.numbers.get("final", f"{trace.y}[{trace.last}]")
    band = given.numbers.get("band")
    if band is None:
        step = _step(trace, f"{trace.y}[0]", final, "for a disturbance, give band")
        band = script.let("band", f"{given.numbers.get('tolerance', _TOLERANCE)} * abs({step})")
    # The last value is always within the band around itself, so then the tail must be quieter.
    allowed = band if "final" in given.numbers else f"{band} / 2"
    script.require(f"{tail_movement(trace, final)} lt {allowed}", unsettled(trace))
    return f"{settles_at(trace, final, band)} - {trace.start}"


def settles_at(trace: Trace, final: str, band: str) -> str:
    """The time at which a waveform last enters `final` ± `band`."""
    script = trace.script
    miss = script.let("miss", f"{trace.y} - {final}")
    is_outside = script.let("outside", f"abs({miss}) ge {band}")
    settled = script.let("settled", trace.start)
    with script.when(f"vecmax({is_outside}) gt 0"):
        k = script.let("k", f"vecmax({trace.index} * {is_outside})")
        toward = trace.with_values("toward", f"{miss} * (2 * ({miss}[{k}] gt 0) - 1)")
        script.assign(settled, Crossings(toward, band, "fall").place(k))
    return settled


def movement(trace: Trace, level: str, start: str, stop: str) -> str:
    """The furthest that a waveform is from a level between two times."""
    inside = f"abs({trace.y} - {level}) * ({trace.x} ge {start}) * ({trace.x} le {stop})"
    return trace.script.let("movement", f"max(vecmax({inside}), abs({trace.at(start)} - {level}))")


def tail_movement(trace: Trace, level: str) -> str:
    start = trace.script.let("tail", f"{trace.stop} - {TAIL:g} * {trace.span}")
    return movement(trace, level, start, trace.stop)


def unsettled(trace: Trace) -> str:
    return f"{trace.label} has not settled before the last fifth of the window"


def _step(trace: Trace, initial: str, final: str, fix: str) -> str:
    step = trace.script.let("step", f"{final} - {initial}")
    trace.script.require(
        f"abs({step}) gt {trace.noise} + {_LEAST_STEP:g} * {trace.swing}",
        f"{trace.label} ends where it began, so it makes no step; {fix}",
    )
    return step


class _Edge(NamedTuple):
    initial: str
    final: str
    after: str  # the time from which to look for it


def rise_time(given: Arguments) -> str:
    return _transition(given, "rise", 0.1, 0.9)[1]


def fall_time(given: Arguments) -> str:
    return _transition(given, "fall", 0.1, 0.9)[1]


def slew_rate(given: Arguments) -> str:
    """The mean slope of an edge, between the same levels as an [amplifier]'s; always positive."""
    change, duration = _transition(given, given.call.words.get("edge", "either"), 0.2, 0.8)
    return f"abs({change}) / {duration}"


def _transition(given: Arguments, edge: str, low: float, high: float) -> tuple[str, str]:
    """The change from the low to the high share of the edge, and the time that it takes."""
    trace, script = given.trace, given.script
    has_levels = {"initial", "final"} <= given.numbers.keys()
    initial, final, after = (_between_levels if has_levels else _first_edge)(given, edge)
    lower, upper = given.numbers.get("low", repr(low)), given.numbers.get("high", repr(high))
    progress = trace.with_values("progress", f"({trace.y} - {initial}) / ({final} - {initial})")
    reason = (
        f"{trace.label} does not {_VERBS[edge]} from {given.written('low', f'{low:.0%}')} "
        f"to {given.written('high', f'{high:.0%}')} of the way"
    )
    leaves, arrives = Crossings(progress, lower, "rise"), Crossings(progress, upper, "rise")
    first = leaves.place(leaves.nth(1, reason, leaves.where(f"{leaves.places} ge {after}")))
    end = arrives.place(arrives.nth(1, reason, arrives.where(f"{arrives.places} gt {first}")))
    start = leaves.place(leaves.nth(-1, reason, leaves.where(f"{leaves.places} lt {end}")))
    return f"({upper} - {lower}) * ({final} - {initial})", script.let("time", f"{end} - {start}")


def _between_levels(given: Arguments, edge: str) -> _Edge:
    """The edge between two given levels. For a rise or a fall, their order does not matter."""
    initial, final = given.numbers["initial"], given.numbers["final"]
    given.script.require(f"{initial} ne {final}", "initial and final are the same")
    lower, upper = f"min({initial}, {final})", f"max({initial}, {final})"
    levels = {"rise": (lower, upper), "fall": (upper, lower), "either": (initial, final)}[edge]
    return _Edge(*levels, given.trace.start)


def _first_edge(given: Arguments, edge: str) -> _Edge:
    """The levels at which the waveform rests before and after its first such edge."""
    trace, script = given.trace, given.script
    never = f"{trace.label} does not {_VERBS[edge]}"
    script.require(f"{trace.swing} gt {trace.noise}", never)
    edges = Crossings(trace, script.let("middle", trace.middle), "either")
    sign = {"rise": "gt", "fall": "lt", "either": "ne"}[edge]
    k = edges.nth(1, never, edges.where(f"{edges.direction} {sign} 0"))
    time, direction = edges.place(k), f"{edges.direction}[{k}]"

    # A step that rings may cross the middle again. Those crossings are no edges.
    end = f"{trace.y}[{trace.last}]"
    net = script.let("net", f"({end} - {trace.y}[0]) * {direction}")
    is_quiet = f"{tail_movement(trace, end)} le {QUIET:g} * {net}"
    is_step = script.let("is_step", all_of(is_quiet, f"{net} gt {trace.swing} / 3"))
    earlier = edges.where(f"{trace.index} lt {k}")
    later = edges.where(f"({trace.index} gt {k}) * (1 - {is_step})")
    restless = script.let("restless", "0")

    after, initial = script.let("after", trace.start), given.numbers.get("initial")
    if initial is None:
        initial = script.let("initial", f"{trace.y}[0]")
        with script.when(f"vecmax({earlier}) gt 0"):
            previous = script.let("previous", f"vecmax({edges.places} * {earlier})")
            start, stop = (f"({previous} + {s:g} * ({time} - {previous}))" for s in _PLATEAU)
            script.assign(after, stop)
            script.assign(initial, trace.at(stop))
            script.assign(restless, movement(trace, initial, start, stop))
    final = given.numbers.get("final")
    if final is None:
        start = script.let("start", f"{trace.stop} - {TAIL:g} * ({trace.stop} - {time})")
        stop = script.let("stop", trace.stop)
        with script.when(f"vecmax({later}) gt 0"):
            coming = f"vecmin({edges.places} * {later} + {trace.stop} * (1 - {later}))"
            for name, share in zip((start, stop), _PLATEAU, strict=True):
                script.assign(name, f"{time} + {share:g} * ({coming} - {time})")
        final = trace.at(stop)
        script.assign(restless, f"max({restless}, {movement(trace, final, start, stop)})")
    script.require(f"({final} - {initial}) * {direction} gt {trace.swing} / 3", never)
    script.require(
        f"{restless} le {QUIET:g} * abs({final} - {initial})",
        f"{trace.label} does not come to rest around its edge; "
        "initial and final can give its two levels",
    )
    return _Edge(initial, final, after)
