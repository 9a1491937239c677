"""Functions of a frequency response: its bandwidth, its cut-offs and its notch."""

import math
from typing import NamedTuple

from sizer.circuit.measurements.waveforms.script import all_of
from sizer.circuit.measurements.waveforms.trace import Arguments, Crossings, Trace

_HALF_POWER = 10 * math.log10(2)  # dB
_FLAT_END = 0.5  # dB a decade; one pole has that slope at a sixth of its frequency
_FLAT = 2.0  # dB a decade, on a shelf
_LEAST_WIDTH = 1.4  # the ratio of a shelf's frequencies; the top of a resonance is narrower
_LEAST_RISE = 1.5  # dB by which a shelf is above those before it; less is ripple
_PEAKING = 20.0  # dB; a response that rises further above every shelf is a band-pass
_FINE = 1024  # points on which an extreme is sought between two others
_AGREEMENT = 0.5  # dB between two estimates of a notch's floor


class _PassBand(NamedTuple):
    gain: Trace  # in dB
    point: str  # the index of one within it
    level: str  # dB
    is_peak: str
    begins_flat: str
    ends_flat: str


def bandwidth(given: Arguments) -> str:
    """The cut-off of a low-pass or a high-pass, or the distance between those of a band-pass."""
    band = _pass_band(given)
    lower, upper = _cutoffs(given, band)
    script, label, by = given.script, given.trace.label, given.written("drop", "3 dB")
    script.require(
        f"({upper} gt 0) + ({lower} gt 0) * {band.ends_flat}",
        f"{label} does not fall by {by} within the sweep",
    )
    script.require(
        f"({lower} gt 0) + {band.begins_flat}",
        f"{label} is neither flat nor {by} below its pass band where the sweep begins",
    )
    y, edge = band.gain.y, _edge_level(given, band)
    script.require(
        f"({lower} gt 0) * ({upper} gt 0) + (min({y}[0], {y}[{band.gain.last}]) lt {edge})",
        f"{label} comes back to its pass band, as a band-stop does; take each edge with "
        "crossing, or leave the return out with start or stop",
    )
    return f"abs({upper} - {lower})"


def lower_cutoff(given: Arguments) -> str:
    band = _pass_band(given)
    lower, upper = _cutoffs(given, band)
    _require_fall(given, lower, "below")
    given.script.require(
        f"({upper} gt 0) + {band.ends_flat} + 1 - {band.is_peak}",
        f"{given.trace.label} has not reached its pass band where the sweep ends",
    )
    return lower


def upper_cutoff(given: Arguments) -> str:
    upper = _cutoffs(given, _pass_band(given))[1]
    _require_fall(given, upper, "above")
    return upper


def notch_frequency(given: Arguments) -> str:
    gain = _in_decibels(given)
    return _extreme(gain, _notch(gain), 1, reach=2)[0]


def notch_depth(given: Arguments) -> str:
    """How far the floor of the notch is below the pass band, in dB."""
    band = _pass_band(given)
    k = _notch(band.gain)
    rough, floor = (_extreme(band.gain, k, 1, reach)[1] for reach in (1, 2))
    given.script.require(
        f"(abs({rough} - {floor}) lt {_AGREEMENT:g}) * ({floor} gt {band.gain.y}[{k}] - 100)",
        f"the sweep has too few points to show the floor of the notch of {given.trace.label}",
    )
    return f"{band.level} - {floor}"


def _in_decibels(given: Arguments) -> Trace:
    gain = given.trace
    if gain.unit == "dB":
        return gain
    given.script.require(
        f"(vecmin({gain.y}) ge 0) * (vecmax({gain.y}) gt 0)",
        f"{gain.label} is zero or negative; {given.call.function} takes a response, or db() of one",
    )
    return gain.with_values("db", f"db({gain.y} + 1e-300)")


def _pass_band(given: Arguments) -> _PassBand:
    """The highest shelf, which is a flat stretch or a flat end; or else a peak far above it."""
    gain, script = _in_decibels(given), given.script
    y, index, last = gain.y, gain.index, gain.last
    decades = script.let("decades", f"{gain.along(gain.x)} / ln(10)")
    widths = f"max({gain.following(decades)} - {decades}, 1e-300)"
    slope = script.let("slope", f"({gain.following(y)} - {y}) / {widths}")
    steepness = script.let("steepness", f"abs({slope}[0,{last}-1]) + 0 * {y}")
    begins_flat = script.let("begins_flat", f"{steepness}[0] lt {_FLAT_END:g}")
    ends_flat = script.let("ends_flat", f"{steepness}[{last}] lt {_FLAT_END:g}")
    point = script.let("point", "0")
    level = script.let("level", f"{y}[0] - 1e6 * (1 - {begins_flat})")

    flat = script.let("flat", f"{steepness} lt {_FLAT:g}")
    is_flattest = script.let("is_flattest", f"{steepness} le {gain.following(steepness)}")
    with script.loop(f"vecmax({flat}) gt 0"):
        first = _first(gain, flat)
        end = _first(gain, f"(1 - {flat}) * ({index} gt {first})")
        k = _first(gain, f"{flat} * {is_flattest}")
        is_end = script.let("is_end", f"{flat}[{last}] * ({end} eq {last}) * {ends_flat}")
        with script.when(f"{is_end} * ({y}[{k}] lt {y}[{last}] + {_LEAST_RISE:g})"):
            script.assign(k, last)
        is_wide = f"({decades}[{end}] - {decades}[{first}] gt {math.log10(_LEAST_WIDTH):g})"
        with script.when(f"({is_wide} + {is_end}) * ({y}[{k}] gt {level} + {_LEAST_RISE:g})"):
            after = script.let("k", f"min({k} + 1, {last})")
            script.assign(point, f"{k} + ({y}[{after}] gt {y}[{k}])")
            script.assign(level, f"{y}[{point}]")
        script.assign(flat, f"{flat} * ({index} gt {end})")

    # A resonance that stands on a floor has no other band to offer.
    top = script.let("top", f"vecmax({y})")
    is_alone = f"(vecmin({y}) gt {level} - {_HALF_POWER:g}) * ({top} gt {level} + {_HALF_POWER:g})"
    is_peak = script.let("is_peak", f"({top} gt {level} + {_PEAKING:g}) + {is_alone} gt 0")
    with script.when(is_peak):
        script.assign(point, _first(gain, f"{y} ge {top}"))
        script.assign(level, top)
    script.require(
        f"({slope}[0] gt -{_FLAT_END:g}) + ({level} gt {y}[0] + {_LEAST_RISE:g})",
        f"{gain.label} is already falling where the sweep begins; start it at a lower frequency",
    )
    is_top = f"{level} ge vecmax({_around(gain, point)})"
    with script.when(all_of(f"{point} gt 0", f"{point} lt {last}", is_top)):
        between = _extreme(gain, point, -1, reach=1)[1]
        script.assign(level, f"min({between}, {level} + {_HALF_POWER / 2:g})")
    return _PassBand(gain, point, level, is_peak, begins_flat, ends_flat)


def _edge_level(given: Arguments, band: _PassBand) -> str:
    """The gain at a cut-off, in dB."""
    drop = given.numbers.get("drop", repr(_HALF_POWER))
    return given.script.let("level", f"{band.level} - {drop}")


def _cutoffs(given: Arguments, band: _PassBand) -> tuple[str, str]:
    """Where the gain first falls by `drop` below and above the pass band; 0 if it does not."""
    gain, script, point = band.gain, given.script, band.point
    level = _edge_level(given, band)
    lower, upper = script.let("lower", "0"), script.let("upper", "0")
    rises, falls = Crossings(gain, level, "rise"), Crossings(gain, level, "fall")
    below, above = rises.where(f"{gain.index} lt {point}"), falls.where(f"{gain.index} ge {point}")
    with script.when(f"vecmax({below}) gt 0"):
        script.assign(lower, rises.place(script.let("k", f"vecmax({gain.index} * {below})")))
    with script.when(f"vecmax({above}) gt 0"):
        script.assign(upper, falls.place(_first(gain, above)))
    script.require(
        f"(vecmin({_around(gain, point)}) gt {level}) + 1 - {band.is_peak}",
        f"the sweep has too few points within the peak of {gain.label}",
    )
    return lower, upper


def _require_fall(given: Arguments, cutoff: str, side: str) -> None:
    fall = f"does not fall by {given.written('drop', '3 dB')} {side} its pass band"
    given.script.require(f"{cutoff} gt 0", f"{given.trace.label} {fall} within the sweep")


def _notch(gain: Trace) -> str:
    """The lowest point of the dip from which the gain rises furthest on both sides."""
    script, y, index, last = gain.script, gain.y, gain.index, gain.last
    falls = script.let("falls", f"{gain.following(y)} lt {y}")
    before = script.let("before", f"{falls} * (1 - {gain.following(falls)})")  # each dip
    point, depth = script.let("point", "0"), script.let("depth", "0")
    with script.loop(f"vecmax({before}) gt 0"):
        k = script.let("k", f"vecmax({index} * {before}) + 1")
        script.assign(f"{before}[{k}-1]", "0")
        rise = script.let("rise", f"min(vecmax({y}[0,{k}]), vecmax({y}[{k},{last}])) - {y}[{k}]")
        with script.when(f"{rise} gt {depth}"):
            script.assign(point, k)
            script.assign(depth, rise)
    script.require(f"{depth} gt {_HALF_POWER:g}", f"{gain.label} has no notch within the sweep")
    script.require(
        all_of(f"{point} ge 2", f"{point} le {last} - 2"),
        f"the notch of {gain.label} is at the end of the sweep",
    )
    script.require(
        f"vecmax({_around(gain, point)}) lt {y}[{point}] + {depth} - {_HALF_POWER / 2:g}",
        f"the sweep has too few points within the notch of {gain.label}",
    )
    return point


def _extreme(gain: Trace, k: str, sign: int, reach: int) -> tuple[str, str]:
    """The frequency and the gain of a notch (sign 1) or a peak (-1) that lies beside point `k`.

    The power is nearly a parabola at a notch, and its inverse at a peak. So this takes the least
    value of a polynomial through `reach` points to each side.
    """
    script, count = gain.script, 2 * reach + 1
    around = f"[{k}-{reach},{k}+{reach}]"
    u = script.let("u", gain.along(f"{gain.x}{around}"))
    power = script.let("power", f"10^({sign / 10:g} * ({gain.y}{around} - {gain.y}[{k}]))")
    low, high = f"{u}[{reach - 1}]", f"{u}[{reach + 1}]"
    for _ in range(2):  # the second time, close around the first result
        step = script.let("step", f"({high} - {low}) / {_FINE}")
        t = script.let("t", f"{low} + {step} * vector({_FINE + 1})")
        curve = script.let("curve", "0")
        for n in range(count):  # Lagrange's formula
            others = (f"({t} - {u}[{m}]) / ({u}[{n}] - {u}[{m}])" for m in range(count) if m != n)
            script.assign(curve, f"{curve} + {power}[{n}] * {' * '.join(others)}")
        place = script.let(
            "place", f"{t}[vecmax(vector({_FINE + 1}) * ({curve} le vecmin({curve})))]"
        )
        low, high = f"({place} - {step})", f"({place} + {step})"
    level = f"{gain.y}[{k}] + {10 * sign} * log10(max(vecmin({curve}), 1e-30))"
    return script.let("hertz", f"exp({place}) - {gain.log_offset}"), script.let("level", level)


def _around(gain: Trace, k: str) -> str:
    """The values at a point and at its neighbours."""
    low, high = (
        gain.script.let("k", f"max({k} - 1, 0)"),
        gain.script.let("k", f"min({k} + 1, {gain.last})"),
    )
    return f"{gain.y}[{low},{high}]"


def _first(gain: Trace, mask: str) -> str:
    """The first index at which a mask is 1, or else the last index."""
    return gain.script.let(
        "k", f"min(vecmin({gain.index} + {gain.last} * (1 - ({mask}))), {gain.last})"
    )
