"""Find the place on a waveform where a measurement was taken.

The value is always ngspice's. A place that has to be searched for is marked only if it gives that
value, so a measurement that is not understood here goes unmarked instead of being marked wrongly.
"""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from sizer.circuit.model.details import Waveform
from sizer.circuit.model.records import Floats

Points = list[tuple[float, float]]
# What the value is: a height, a level that lasts, a swing, a place, a time between two edges, or
# the inverse of that. A formula may build on the lowest or the highest point.
Kind = Literal[
    "height", "lowest", "highest", "level", "swing", "place", "interval", "rate", "other"
]

_TOLERANCE = 0.01
_MOST_EDGES = 300


class MarkRule(NamedTuple):
    """How to find a measurement's place on its waveforms. Any of `numbers` may be missing."""

    kind: Kind
    numbers: Mapping[str, float]  # at, start, stop, level and to_level
    shares: tuple[float, float] = (0.5, 0.5)  # of the range, for the levels that are not given


def locate(rule: MarkRule, waveforms: Sequence[Waveform], value: float) -> Points:
    """One point or two, on the first and the last of `waveforms`; none if it cannot be told."""
    kind, numbers = rule.kind, rule.numbers
    x, y = _within(waveforms[0], numbers)
    if len(x) < 2:
        return []
    if kind == "place":
        return [(value, _at(x, y, value))] if x.min() <= value <= x.max() else []
    if kind in ("interval", "rate") and value:
        return _edges(rule, waveforms, value if kind == "interval" else 1 / value)
    extremes = [(float(x[row]), float(y[row])) for row in (y.argmin(), y.argmax())]
    if kind in ("lowest", "highest"):
        return [extremes[kind == "highest"]]
    if kind == "swing":
        return extremes if _agree(float(np.ptp(y)), value) else []
    if kind == "height":
        places = [(numbers["at"], _at(x, y, numbers["at"]))] if "at" in numbers else extremes
        if "level" in numbers:  # it was found when the last waveform crossed that
            moments = _crossings(*_within(waveforms[-1], numbers), numbers["level"])
            places = [(moment, _at(x, y, moment)) for moment in moments.tolist()]
        # A formula may turn the sign, as for a supply's current.
        found = [p for signed in (value, -value) for p in places if _agree(p[1], signed)]
        return sorted(found, key=lambda point: abs(abs(point[1]) - abs(value)))[:1]
    if kind == "level":
        mean, square = (np.trapezoid(each, x) / (x[-1] - x[0]) for each in (y, y**2))
        for level in (float(mean), float(np.sqrt(square))):
            if _agree(abs(level), abs(value)):
                return [(float(x[0]), level), (float(x[-1]), level)]
    return []


def _edges(rule: MarkRule, waveforms: Sequence[Waveform], interval: float) -> Points:
    """The pair of crossings that lie that far apart."""
    ends = [_within(waveform, rule.numbers) for waveform in (waveforms[0], waveforms[-1])]
    if len(ends[1][0]) < 2:
        return []
    given = (
        rule.numbers.get("level"),
        rule.numbers.get("to_level", rule.numbers.get("level")),
    )
    for spare in (0, 0.05):  # an edge runs between the extremes, or between levels of rest
        levels = [
            _level(x, y, share, spare) if level is None else level
            for (x, y), level, share in zip(ends, given, rule.shares, strict=True)
        ]
        first, second = (_crossings(*end, level) for end, level in zip(ends, levels, strict=True))
        errors = np.abs(second[None, :] - first[:, None] - interval)
        if errors.size and errors.min() <= _TOLERANCE * abs(interval):
            one, other = np.unravel_index(errors.argmin(), errors.shape)
            return [(float(first[one]), levels[0]), (float(second[other]), levels[1])]
    return []


def _level(x: Floats, y: Floats, share: float, spare: float) -> float:
    """A share of the way up, leaving out the `spare` share of the time at each extreme."""
    evenly = np.interp(np.linspace(x[0], x[-1], 2000), x, y) if spare else y
    low, high = np.quantile(evenly, [spare, 1 - spare])
    return float(low + share * (high - low))


def _within(waveform: Waveform, numbers: Mapping[str, float]) -> tuple[Floats, Floats]:
    order = np.argsort(waveform.x, kind="stable")
    x, y = waveform.x[order], waveform.y[order]
    start, stop = max(numbers.get("start", -np.inf), x[0]), min(numbers.get("stop", np.inf), x[-1])
    if start >= stop:
        return x[:0], y[:0]
    inside = np.concatenate([[start], x[(x > start) & (x < stop)], [stop]])
    return inside, np.interp(inside, x, y)


def _crossings(x: Floats, y: Floats, level: float) -> Floats:
    rows = np.flatnonzero(np.diff(y > level))[:_MOST_EDGES]
    return np.asarray(x[rows] + (level - y[rows]) / np.diff(y)[rows] * np.diff(x)[rows])


def _at(x: Floats, y: Floats, place: float) -> float:
    return float(np.interp(place, x, y))


def _agree(a: float, b: float) -> bool:
    return abs(a - b) <= _TOLERANCE * max(abs(a), abs(b))
