"""Find in the recording of the netlist's own sizing what is worth holding."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sizer.circuit.model.behaviour import SWEEP, Behaviour, Levels, Recording, Response, Watch
from sizer.circuit.model.records import Bools, Floats

Vectors = Mapping[str, NDArray[Any]]

# These are shares of the supply.
_AT_REST = 0.005  # the most that a node at rest moves in the last tenth of the time between edges
_OSCILLATING = 0.1  # the least swing of an oscillation that may pause between its own edges
_ON_A_RAIL = 0.005
_STEEP = 0.1  # the most that a held node moves within a fortieth of a DC sweep, either way
_FOLLOWING = 0.01  # the most by which a node differs from an input that it follows
_LEAST_SIGNAL = 0.02  # a smaller swing is taken for an error, such as a regulator's under load
_LEAST_ERROR = 0.0004  # a smaller one gets the room of this one
# Where a level may move by 1% of the supply, a swing may by 3% of itself, and an error by half.
_SWING_SCALE, _ERROR_SCALE = 3.0, 50.0
_MOST_PLACES = 200  # for each node and analysis
_MATTERS = 40.0  # dB below its peak, down to which a response is held both ways
_SILENT = 1e-12  # volts


def behaviour_of(recording: Recording) -> Behaviour:
    """The levels at rest and the responses of a sizing, as the reference for others."""
    watch, supply = recording.watch, _supply(recording)
    levels: list[Levels] = []
    responses: list[Response] = []
    for analysis, vectors in recording.analyses.items():
        if analysis.startswith("ac"):
            responses += _responses(watch, analysis, vectors)
        elif supply > _SILENT:
            find = _transient_levels if analysis.startswith("tran") else _static_levels
            levels += find(watch, analysis, vectors, supply)
    levels = [each for each in levels if each.places]
    outputs = (each for each in levels if each.node in watch.outputs and not each.inputs)
    swings = [swing for each in outputs for swing in _small_swing(each, supply)]
    return Behaviour(supply, levels + swings, responses)


def by_supply_alone(behaviour: Behaviour) -> Behaviour:
    """Without the closer hold on small swings and on nodes that follow an input."""
    return behaviour._replace(levels=[each for each in behaviour.levels if not each.scales])


def volts_at(levels: Levels, vectors: Vectors) -> Floats:
    """What some vectors give for the same node, at the same places."""
    if levels.kind == "swing":
        is_timed = levels.analysis.startswith("tran")
        return np.diff(volts_at(levels._replace(kind="rest" if is_timed else "point"), vectors))
    volts, places = vectors[levels.node], np.asarray(levels.places)
    if levels.kind == "point":
        return np.asarray(np.interp(places, np.arange(len(volts)), volts))
    time = vectors[SWEEP]
    if levels.kind == "rest":
        return np.asarray(np.interp(places, time, volts))
    time, volts = _between(time, volts, places[0], time[-1])
    if levels.kind == "amplitude":
        return np.array([np.ptp(volts) / 2])
    # Under a Hann window, the mean hardly depends on where in a cycle the transient ends.
    weights = np.hanning(4096)
    evenly = np.interp(np.linspace(time[0], time[-1], len(weights)), time, volts)
    return np.array([np.average(evenly, weights=weights)])


def decibels(vector: NDArray[Any]) -> Floats:
    return np.asarray(20 * np.log10(np.maximum(np.abs(vector), 1e-30)))


def _supply(recording: Recording) -> float:
    """The span of the rails; in a circuit without any, that of its voltages."""
    static = [v for name, v in recording.analyses.items() if not name.startswith("ac")]
    watch = recording.watch
    voltages = [node for node in (*watch.ports, *watch.stimuli) if not node.startswith("@")]
    for nodes in (watch.rails, voltages):
        found = [vectors[node] for vectors in static for node in nodes if node in vectors]
        if (span := float(np.ptp(np.concatenate([[0.0], *found])))) > _SILENT:
            return span
    return 0.0


def _responses(watch: Watch, analysis: str, vectors: Vectors) -> Iterator[Response]:
    # What a ripple on the supply leaves at the output is unwanted, so all of it may fall.
    is_ripple = any(np.abs(vectors[rail]).max() > _SILENT for rail in watch.rails & vectors.keys())
    for node in watch.outputs:
        if node in vectors and np.abs(vectors[node]).max() > _SILENT:
            gain = decibels(vectors[node])
            lowest = float(gain.max()) + (1 if is_ripple else -_MATTERS)
            yield Response(node, analysis, vectors[SWEEP].real.tolist(), gain.tolist(), lowest)


def _static_levels(
    watch: Watch, analysis: str, vectors: Vectors, supply: float
) -> Iterator[Levels]:
    """At an operating point, and along a DC sweep except where the least shift moves them far."""
    for node in (node for node in (*watch.ports, *watch.logic) if node in vectors):
        volts = vectors[node]
        rows, reach = np.arange(len(volts)), max(1, len(volts) // 40)
        around = volts[np.clip(rows[:, None] + np.arange(-reach, reach + 1), 0, len(volts) - 1)]
        # A coarse sweep's steps are large even where its curve is gentle.
        steep = _STEEP * supply * max(1, 40 / len(volts))
        is_held = np.abs(around - volts[:, None]).max(axis=1) <= min(steep, supply / 2)
        if node in watch.logic:
            is_held &= _is_on_a_rail(watch, vectors, node, supply)
        rows = _thinned(rows[is_held])
        yield Levels(node, analysis, "point", rows.tolist(), volts[rows].tolist())


def _transient_levels(
    watch: Watch, analysis: str, vectors: Vectors, supply: float
) -> Iterator[Levels]:
    """Just before each edge of an input, and at the end."""
    time = vectors[SWEEP]
    edges = [_edges(vectors[source]) for source in watch.stimuli if source in vectors]
    rows = np.unique(np.concatenate([[0, len(time) - 1], *edges]))
    spans = _thinned(np.column_stack([rows[:-1], rows[1:]]))
    for node in (node for node in (*watch.ports, *watch.logic) if node in vectors):
        volts = vectors[node]
        resting = [b for a, b in spans if _is_at_rest(time[a : b + 1], volts[a : b + 1], supply)]
        if node in watch.logic:
            is_on_a_rail = _is_on_a_rail(watch, vectors, node, supply)
            resting = [row for row in resting if is_on_a_rail[row]]
        yield Levels(node, analysis, "rest", time[resting].tolist(), volts[resting].tolist())
        if node in watch.ports:
            yield from _following(
                watch, analysis, vectors, node, spans[np.isin(spans[:, 1], resting)], supply
            )
        halfway = float(time[0] + time[-1]) / 2
        if node in watch.ports and not (time[resting] > halfway).any():
            mean = Levels(node, analysis, "mean", [halfway], [])
            for levels in (mean, mean._replace(kind="amplitude")):
                yield levels._replace(volts=volts_at(levels, vectors).tolist())


def _small_swing(levels: Levels, supply: float) -> Iterator[Levels]:
    """From an output's lowest level to its highest, where a share of the supply is too coarse."""
    ends = [levels.places[int(find(levels.volts))] for find in (np.argmin, np.argmax)]
    swing = float(np.ptp(levels.volts))
    if _LEAST_SIGNAL * supply < swing < supply / _SWING_SCALE:
        yield Levels(levels.node, levels.analysis, "swing", ends, [swing], [_SWING_SCALE * swing])


def _following(
    watch: Watch, analysis: str, vectors: Vectors, node: str, spans: NDArray[np.intp], supply: float
) -> Iterator[Levels]:
    """The levels at the ends of `spans` where a node tracks an input, or holds a sample of it."""
    ends = spans[:, 1]
    volts = vectors[node][ends]
    for source in (each for each in watch.stimuli if each in vectors and each[0] != "@"):
        present, sampled = vectors[source][ends], vectors[source][spans[:, 0]]
        inputs = np.where(np.abs(volts - sampled) < np.abs(volts - present), sampled, present)
        errors = np.abs(volts - inputs)
        is_near = errors <= _FOLLOWING * supply
        is_near &= ~_is_on_a_rail(watch, vectors, node, supply)[ends]  # as logic is near its clock
        # At one level alone, the two may be near by chance.
        if is_near.any() and np.ptp(inputs[is_near]) > _LEAST_SIGNAL * supply:
            scales = _ERROR_SCALE * np.maximum(errors, _LEAST_ERROR * supply)
            columns = (vectors[SWEEP][ends], volts, scales, inputs)
            yield Levels(node, analysis, "rest", *(each[is_near].tolist() for each in columns))


def _edges(stimulus: Floats) -> NDArray[np.intp]:
    """The last row before each change that follows a pause. ngspice puts a point just there."""
    is_moving = np.abs(np.diff(stimulus)) > 1e-9 * np.ptp(stimulus)
    return np.flatnonzero(is_moving[1:] & ~is_moving[:-1]) + 1


def _is_at_rest(time: Floats, volts: Floats, supply: float) -> bool:
    """Whether a node has come to rest by the end of the time between two edges."""
    tenth, half = (
        _between(time, volts, time[-1] - share * np.ptp(time), time[-1])[1] for share in (0.1, 0.6)
    )
    crossings = np.count_nonzero(np.diff(half > (half.min() + half.max()) / 2))
    oscillates = crossings > 1 and np.ptp(half) > _OSCILLATING * supply
    return bool(np.ptp(tenth) <= _AT_REST * supply and not oscillates)


def _is_on_a_rail(watch: Watch, vectors: Vectors, node: str, supply: float) -> Bools:
    rails = [0.0, *(vectors[rail] for rail in watch.rails if rail in vectors)]
    distance = np.min([np.abs(vectors[node] - rail) for rail in rails], axis=0)
    return np.asarray(distance <= _ON_A_RAIL * supply)


def _between(time: Floats, volts: Floats, start: float, stop: float) -> tuple[Floats, Floats]:
    inside = np.concatenate([[start], time[(time > start) & (time < stop)], [stop]])
    return inside, np.interp(inside, time, volts)


def _thinned(rows: NDArray[np.intp]) -> NDArray[np.intp]:
    """Pairs of neighbours, so that both phases of a clock are among them."""
    if len(rows) <= _MOST_PLACES:
        return rows
    firsts = np.linspace(0, len(rows) - 2, _MOST_PLACES // 2).astype(np.intp)
    return rows[np.union1d(firsts, firsts + 1)]
