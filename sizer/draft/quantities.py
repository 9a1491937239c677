"""Each measurement's unit, and which way it is better, from its definition and its name."""

import re
from dataclasses import dataclass
from typing import Literal, NamedTuple

from sizer.draft.deck_measurements import RATIO, SCALED, UNKNOWN, DeckMeasurements

# "small" and "large" go by magnitude; "hold" is for a value that is meant to be what it is.
Better = Literal["max", "min", "small", "large", "margin", "hold"]


class Kind(NamedTuple):
    """`units` are those that its definition may show; the first holds if that shows none."""

    family: str
    better: Better
    units: tuple[str, ...]
    words: str = ""


_CURRENT = Kind(
    "cost", "small", ("A",), r"i_?(v?dd|v?cc|sup|q|tot|leak|avg|dc|stat|dyn)\w*|current"
)
_DELAY = Kind(
    "speed",
    "small",
    ("s",),
    r"\w*delay\w*|t_?(p[dlh]\w*|prop\w*|d[rf]?|r|f|rise|fall|s|settl\w*|start\w*|clk\w*)|settl\w*",
)
_BANDWIDTH = Kind(
    "speed",
    "max",
    ("Hz",),
    r"\w*gbw?p?|ug[fb]w?|f?bw|\w*bandwidth\w*|f_?(3_?db|t|u|ug|unity)|unity\w*",
)
_PHASE_MARGIN = Kind("stability", "margin", ("°",), r"pm|phm|phase_?margin")
_GAIN = Kind(
    "gain",
    "large",
    ("", "dB"),
    r"\w*gain\w*|a_?(v|v0|0|ol|dc|vd|dm)|gdc|transfer_function|s_?(21|2_1)",
)
# The first that fits holds: `gain_error` is an error, and `gain_margin` a margin.
_KINDS = (
    _PHASE_MARGIN,
    Kind("stability", "margin", ("dB",), r"gain_?margin"),
    Kind("accuracy", "small", ("", "V", "A"), r"\w*err(or)?|offset|v_?os\d*|voff|ripple|[id]nl"),
    Kind("accuracy", "small", ("", "V"), r"overshoot|undershoot|droop|dropout|(line|load)_?reg\w*"),
    Kind("accuracy", "small", ("",), r"tc|tempco|ppm"),
    Kind("accuracy", "min", ("", "dB"), r"thd|hd[23]|distortion"),
    Kind("noise", "min", ("", "V", "A", "dB"), r"\w*noise\w*|nf(min)?|vn(rms|in)?|irn"),
    Kind("reflection", "min", ("", "dB"), r"s_?(11|22|1_1|2_2)|refl\w*|vswr"),
    Kind("rejection", "large", ("", "dB"), r"\w*(psrr?|cmrr)\w*|snr|sndr|sfdr|return_?loss"),
    _BANDWIDTH,
    Kind("speed", "large", ("", "V/s"), r"slew\w*|sr[pnrf]?"),
    _DELAY,
    _GAIN,
    Kind("cost", "small", ("W",), r"power|pwr|p_?(diss|dc|tot\w*|avg|sup|stat\w*|dyn\w*)"),
    Kind("cost", "small", ("J",), r"energy|pdp"),
    _CURRENT,
    Kind("range", "large", ("V",), r"\w*swing"),
    Kind("range", "max", ("",), r"eff(iciency)?|pae"),
)
# These say that a number is about a quantity, and is not that quantity itself.
_ASIDE = re.compile(
    r"(^|_)(at|freq|phase|ph|idx|index|target|spec|limit|ref|level|cm|vdd|out)(_|$)"
)
_PREFIXED = re.compile(r"_(u|m|n|p|k|meg|g)(a|v|w|s|hz)$")


@dataclass
class Quantity:
    name: str
    value: float | None
    unit: str = ""
    kind: Kind | None = None  # None if sizer cannot tell
    failure: str = ""
    is_sizers: bool = False  # whether sizer measures it, and not the deck
    is_score: bool = False  # the least change in what it builds on moves it far
    is_inner: bool = False  # a device's own parameter
    builds_on: frozenset[str] = frozenset()


def kind_by_name(name: str) -> Kind | None:
    return next((k for k in _KINDS if re.search(rf"(^|_)({k.words})\d*(db)?(_|$)", name)), None)


def described(deck: DeckMeasurements, own_name: str, quantity: Quantity) -> Quantity:
    """With the unit and the kind of one of a deck's own measurements."""
    unit = deck.unit(own_name)
    kind = kind_by_name(own_name)
    if kind and not _can_be(kind, unit, own_name):
        kind = None
    if kind is None and unit == "s" and deck.is_delay(own_name):
        kind = _DELAY
    elif kind is None and unit == "Hz" and deck.is_corner_frequency(own_name):
        kind = _BANDWIDTH
    elif kind is None and unit in ("dB", RATIO) and deck.is_gain(own_name):
        kind = _GAIN
    elif kind is None and unit == "°" and quantity.value and deck.is_at_unity_gain(own_name):
        kind = _PHASE_MARGIN
    elif kind is None and unit == "A" and deck.is_supply_current(own_name):
        kind = _CURRENT
    if unit == UNKNOWN and kind and not _PREFIXED.search(own_name):
        unit = "dB" if "dB" in kind.units and own_name.endswith("db") else kind.units[0]
    if kind and kind.units == ("°",) and not 20 < (quantity.value or 90) < 180:
        kind = None  # a phase, from which a margin is still to be worked out
    quantity.unit = "" if unit in (UNKNOWN, SCALED, RATIO, "log", "rad") else unit
    quantity.kind, quantity.is_score = kind, deck.is_score(own_name)
    quantity.is_inner = deck.is_device_parameter(own_name)
    quantity.builds_on = frozenset(deck.builds_on(own_name))
    if quantity.is_score and kind and kind.family != "accuracy":
        quantity.kind = None  # `gain_dev` is no gain
    return quantity


def _can_be(kind: Kind, unit: str, name: str) -> bool:
    if kind.family == "gain" and re.search(r"cm|psr|vdd|supply|phase|freq", name):
        return False
    if kind is _BANDWIDTH and "phase" in name:
        return False
    if kind.family in ("gain", "cost") and _ASIDE.search(name) and "vdd" not in name:
        return False
    if unit in (RATIO, "V") and "" in kind.units:
        return True
    return unit in (UNKNOWN, SCALED, *kind.units)
