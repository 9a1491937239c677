"""How far a design's levels and responses are from those of the netlist's own sizing."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from sizer.circuit.measurements.keep.reference import Vectors, decibels, volts_at
from sizer.circuit.model.behaviour import SWEEP, Behaviour, Levels, Recording, Response
from sizer.circuit.model.records import Floats
from sizer.measure import MeasurementError
from sizer.spec import format_quantity
from sizer.spec.keep import Keep

Kind = Literal["levels", "response"]  # as the keys of [keep]

# A bench's own names for its results. Rise and fall are apart since each is smooth where a design
# passes through the own sizing, and the larger of the two is not.
RESULTS: dict[Kind, tuple[str, str]] = {
    "levels": ("keep.level_rise", "keep.level_fall"),
    "response": ("keep.response_rise", "keep.response_fall"),
}
_FLOOR = 80.0  # dB below its peak, under which a response is as good as none
_DIGITS = 6  # beyond them, the own sizing would differ from itself by round-off


class Change(NamedTuple):
    """A level or a response at one node, at the place where it has risen, or fallen, the most."""

    kind: Kind
    node: str
    place: str  # such as "at 4.6 ns"
    own: float  # volts, or dB
    value: float
    amount: float  # `value` less `own`: for a level, as a share of the supply or its own scale
    bench: str = ""  # its label, if the spec has several
    has_own_scale: bool = False

    def describe(self) -> str:
        """The change in words.

        >>> Change("levels", "out", "at 2 µs", 0.9, 0.81, -0.05).describe()
        'v(out) at 2 µs is 810 mV, and 900 mV in the netlist as it is (5% of the supply)'
        """
        subject = f"v({self.node}) {self.place}" + (f" in {self.bench}" if self.bench else "")
        if self.kind == "response":
            way = "above" if self.amount > 0 else "below"
            return f"{subject} is {abs(self.amount):.3g} dB {way} that of the netlist as it is"
        value, own = (format_quantity(round(volts, 6), "V", 4) for volts in (self.value, self.own))
        share = "" if self.has_own_scale else f" ({100 * abs(self.amount):.3g}% of the supply)"
        return f"{subject} is {value}, and {own} in the netlist as it is{share}"


class _Curve(NamedTuple):
    """A design's values beside the own sizing's, and how far each has risen and fallen."""

    held: Levels | Response
    values: Floats
    rises: Floats
    falls: Floats


def results(
    own: Behaviour, recording: Recording, keep: Keep
) -> tuple[dict[str, float], dict[str, str]]:
    """The largest rise and fall of each kind; and why each has failed, or where it is too large.

    The reasons hold no value, so that a run can count the designs that miss at one place.
    """
    values: dict[str, float] = {}
    reasons: dict[str, str] = {}
    for kind, names in RESULTS.items():
        limit = getattr(keep, kind)
        try:
            curves = list(_curves(kind, own, recording)) if limit else []
        except MeasurementError as error:
            reasons |= dict.fromkeys(names, str(error))
            continue
        for name, way in zip(names, ("above", "below"), strict=True):
            moves = [curve.rises if way == "above" else curve.falls for curve in curves]
            largest = max((float(each.max()) for each in moves), default=-np.inf)
            values[name] = round(largest, _DIGITS) + 0.0 if np.isfinite(largest) else 0.0
            if limit and values[name] > limit:
                worst = int(np.argmax([each.max() for each in moves]))
                held = curves[worst].held
                place = _place(held, int(moves[worst].argmax()), recording.analyses[held.analysis])
                allowed = f"{100 * limit:g}% of the supply" if kind == "levels" else f"{limit:g} dB"
                far = "too far" if _has_own_scale(held) else f"over {allowed}"
                reasons[name] = f"v({held.node}) {place} is {far} {way} the netlist's own"
    return values, reasons


def changes(own: Behaviour, recording: Recording, kind: Kind) -> list[Change]:
    """The largest change at each node, the worst first. Raises if an analysis has failed."""
    found: list[Change] = []
    for held, values, rises, falls in _curves(kind, own, recording):
        amounts = np.where(rises >= falls, np.maximum(rises, 0), -np.maximum(falls, 0))
        row = int(np.abs(amounts).argmax())
        before = held.volts[row] if isinstance(held, Levels) else held.decibels[row]
        place = _place(held, row, recording.analyses[held.analysis])
        change = Change(kind, held.node, place, before, float(values[row]), float(amounts[row]))
        found.append(change._replace(has_own_scale=_has_own_scale(held)))
    largest: dict[str, Change] = {}
    for change in sorted(found, key=lambda change: -abs(change.amount)):
        largest.setdefault(change.node, change)
    return list(largest.values())


def _curves(kind: Kind, own: Behaviour, recording: Recording) -> Iterator[_Curve]:
    for held in own.levels if kind == "levels" else own.responses:
        vectors = recording.analyses.get(held.analysis, {})
        if held.node not in vectors or not np.isfinite(vectors[held.node]).all():
            missing = f"the {held.analysis} analysis gave no v({held.node})"
            raise MeasurementError(recording.failure or missing)
        if isinstance(held, Levels):
            volts = volts_at(held, vectors)
            scales, ideal = np.asarray(held.scales or own.supply), held.inputs or held.volts
            errors = np.abs(np.subtract(held.volts, ideal))
            above = volts - ideal
            yield _Curve(held, volts, (above - errors) / scales, (-above - errors) / scales)
        else:
            yield _response_curve(held, vectors)


def _has_own_scale(held: Levels | Response) -> bool:
    return isinstance(held, Levels) and bool(held.scales)


def _response_curve(held: Response, vectors: Vectors) -> _Curve:
    own = np.asarray(held.decibels)
    gain = np.interp(held.frequencies, vectors[SWEEP].real, decibels(vectors[held.node]))
    matters = own >= held.lowest
    # In the stop band, a notch may move or fill up to the level of its neighbours.
    padded = np.pad(own, 1, mode="edge")
    is_notch = (own < padded[:-2]) & (own < padded[2:]) & ~matters
    ceiling = np.maximum(own, own.max() - _FLOOR)
    for row in np.flatnonzero(is_notch).tolist():
        near = np.abs(np.asarray(held.frequencies) / max(held.frequencies[row], 1e-30) - 1) < 0.25
        near[row - 1 : row + 2] = True
        ceiling[near & ~matters] = ceiling[near & ~matters].max()
    return _Curve(held, gain, gain - ceiling, np.where(matters, own - gain, -np.inf))


def _place(held: Levels | Response, row: int, vectors: Vectors) -> str:
    is_later = held.analysis[-1].isdigit()
    analysis = f" of {held.analysis}" if is_later else ""
    if isinstance(held, Response):
        return f"at {format_quantity(held.frequencies[row], 'Hz', 3)}{analysis}"
    if held.kind == "swing":
        return f"in its swing{analysis}"
    if held.kind != "point":
        time = format_quantity(held.places[row], "s", 4)
        time += ", where it follows an input," if held.inputs else ""
        return (
            f"at {time}{analysis}"
            if held.kind == "rest"
            else f"in its {held.kind} from {time} on{analysis}"
        )
    if SWEEP not in vectors:
        return f"at the operating point{analysis}"
    swept = vectors[SWEEP][min(int(held.places[row]), len(vectors[SWEEP]) - 1)]
    return f"at {swept:.4g} in the DC sweep{analysis}"
