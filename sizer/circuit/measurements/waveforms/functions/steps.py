"""The response to one step: how far it overshoots, and when it has settled."""

from sizer.circuit.measurements.waveforms.functions.arguments import Arguments
from sizer.circuit.measurements.waveforms.trace import Crossings, Trace

TAIL = 0.2  # the share of the window, at its end, in which a waveform shows that it has settled
QUIET = 0.01  # of the step, by which it may still move there
_TOLERANCE = 0.01
_LEAST_STEP = 0.1  # of the swing
_ARRIVED = 0.9  # of the way to a `final` that was given


def overshoot(given: Arguments) -> str:
    trace, script = given.trace, given.script
    initial = given.numbers.get("initial", f"{trace.y}[0]")
    end = f"{trace.y}[{trace.last}]"
    step = _step(trace, initial, given.numbers.get("final", end), "set start and stop around one")
    progress = script.let("progress", f"({trace.y} - {initial}) / {step}")
    # A response that is still on its way has no overshoot yet.
    is_quiet = f"{tail_movement(trace, end)} le {QUIET:g} * abs({step})"
    script.require(f"({is_quiet}) * ({progress}[{trace.last}] ge {_ARRIVED:g})", unsettled(trace))
    return f"max(vecmax({progress}) - 1, 0)"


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
    miss = script.let("miss", f"{trace.y} - {final}")
    is_outside = script.let("outside", f"abs({miss}) ge {band}")
    settled = script.let("settled", trace.start)
    with script.when(f"vecmax({is_outside}) gt 0"):
        k = script.let("k", f"vecmax({trace.index} * {is_outside})")
        toward = trace.with_values("toward", f"{miss} * (2 * ({miss}[{k}] gt 0) - 1)")
        script.assign(settled, Crossings(toward, band, "fall").place(k))
    return f"{settled} - {trace.start}"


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
