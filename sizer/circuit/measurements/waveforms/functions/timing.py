"""When a waveform crosses a level, and how long another takes to follow."""

from sizer.circuit.measurements.waveforms.script import all_of
from sizer.circuit.measurements.waveforms.trace import Arguments, Crossings, Trace

_VERBS = {"rise": "rise through", "fall": "fall through", "either": "cross"}
_EDGE_BEGINS = 0.1  # of the swing
_LEAST_RESPONSE = 0.1  # of the input's swing; less is taken for feedthrough
_MIDDLE = "the middle of its range"


def crossing(given: Arguments) -> str:
    edge, n = given.call.words.get("edge", "either"), given.call.counts.get("n", 1)
    found = Crossings(given.trace, given.numbers["level"], edge)
    return found.place(found.nth(n, _too_few(given.trace, edge, given.written("level", ""), n)))


def delay(given: Arguments) -> str:
    """From a crossing of the first waveform to the first of the second once that edge has begun.

    So a gate that switches before its slow input is halfway has a negative delay.
    """
    (cause, effect), script, call = given.traces, given.script, given.call
    level, to_level = _levels(given)
    edge, n = call.words.get("edge", "either"), call.counts.get("n", 1)
    causes = Crossings(cause, level, edge)
    k = causes.nth(n, _too_few(cause, edge, given.written("level", _MIDDLE), n))
    begins = _beginning_of_edge(cause, causes, k)

    to_edge, to_n = call.words.get("to_edge", "either"), call.counts.get("to_n", 1)
    written = given.written("to_level", given.written("level", _MIDDLE))
    effects = Crossings(effect, to_level, to_edge)
    later = effects.where(f"{effects.places} ge {begins}")
    reason = f"{_too_few(effect, to_edge, written, to_n)} after the edge of {cause.label}"
    arrival = effects.place(effects.nth(to_n, reason, later))
    if "to_n" not in call.counts:
        # A glitch would pass for a fast answer. It must last halfway to the input's next edge.
        is_next = all_of(f"{causes.direction} ne 0", f"{cause.x} gt {arrival}")
        limits = f"{is_next} * ({cause.x} + {arrival}) / 2 + (1 - {is_next}) * {cause.stop}"
        again = all_of(f"{effects.places} gt {arrival}", f"{effects.places} lt vecmin({limits})")
        script.require(
            f"vecmax({effects.mask} * {again}) eq 0",
            f"{effect.label} crosses {written} more than once after the edge of {cause.label}; "
            "to_edge or to_n can say which crossing is meant",
        )
    return f"{arrival} - {causes.place(k)}"


def _levels(given: Arguments) -> tuple[str, str]:
    (cause, effect), script = given.traces, given.script
    level = given.numbers.get("level")
    to_level = given.numbers.get("to_level", level)
    if level is None:
        script.require(f"{cause.swing} gt {cause.noise}", f"{cause.label} does not change")
        level = script.let("level", cause.middle)
    if to_level is None:
        share = _LEAST_RESPONSE if cause.unit == effect.unit else 0
        script.require(
            f"{effect.swing} gt {effect.noise} + {share:g} * {cause.swing}",
            f"{effect.label} hardly follows {cause.label}; if that is meant, give to_level",
        )
        to_level = script.let("level", effect.middle)
    return level, to_level


def _beginning_of_edge(trace: Trace, crossings: Crossings, k: str) -> str:
    """The last time before a crossing at which the waveform was still near its old level."""
    toward = trace.script.let("toward", f"{trace.y} * {crossings.direction}[{k}]")
    is_near = f"{toward} le vecmin({toward}) + {_EDGE_BEGINS:g} * {trace.swing}"
    waiting = f"vecmax({trace.index} * {all_of(is_near, f'{trace.index} le {k}')})"
    is_earlier = all_of(f"{crossings.direction} ne 0", f"{trace.index} lt {k}")
    after_earlier = f"vecmax(({trace.index} + 1) * {is_earlier})"
    return trace.script.let("begins", f"{trace.x}[max({waiting}, {after_earlier})]")


def _too_few(trace: Trace, edge: str, level: str, n: int) -> str:
    times = f" {abs(n)} times" if abs(n) > 1 else ""
    return f"{trace.label} does not {_VERBS[edge]} {level}{times}"
