"""Simulate the circuit as it is drawn, and keep those of the added measurements that make sense."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from sizer.circuit.listener import Listener
from sizer.circuit.model.bench import RESPONSE_MEASUREMENTS, Bench
from sizer.circuit.prepare.simulate_once import simulate_once
from sizer.circuit.scoring.design import Design
from sizer.draft.added_measurements import AddedMeasurements, families
from sizer.draft.deck_measurements import DeckMeasurements
from sizer.draft.quantities import Kind, Quantity, described, kind_by_name
from sizer.draft.signals import has_feedback
from sizer.draft.suggestions import PROBE, Suggestions
from sizer.spec import SATURATION_MARGIN, Spec, SpecError
from sizer.spice.control.definitions import SHOWN
from sizer.topology.devices import TRANSISTORS
from sizer.topology.matching import matches

_LEAST_GAIN = 0.5  # dB; with less, a circuit is a filter or a buffer
_LEAST_LOOP_GAIN = 20.0  # dB; with less, an amplifier is not meant for feedback
_LEAST_OSCILLATION = 0.01  # V
_LEAST_LOGIC_SWING = 0.7  # of the input's
_SLOW_INPUT = 5.0  # times the quicker edge; then the input's level, not a delay, sets its time
_AREA, _SWING = Kind("size", "min", ()), Kind("swing", "max", ("V",))
_THRESHOLDS = ("threshold_to_rise", "threshold_to_fall")

Found = dict[str, Quantity]  # by the names that their bench gives them, without a suffix


def present_results(
    tables: Sequence[Mapping[str, object]],
    additions: Sequence[AddedMeasurements],
    own: Sequence[DeckMeasurements],
    listener: Listener,
) -> list[Quantity]:
    """The most telling first. What is of no use is taken out of `additions`."""
    while True:
        try:
            benches = [
                {**table, **each.table()} for table, each in zip(tables, additions, strict=True)
            ]
            spec = Spec.from_dict({"testbench": benches})
            circuit, design = simulate_once(spec, {}, listener=listener)
            break
        except SpecError as error:
            if not _drop_refused(additions, error):
                raise
    ranked = []
    for bench, deck, added in zip(circuit.benches, own, additions, strict=True):
        found = dict(_quantities(spec, bench, deck, added, design))
        _read_response(found, deck, added)
        _read_transient(found, added)
        added.suggestions = {n: each for n, each in added.suggestions.items() if n in found}
        # What a deck works out last is what its author cares about.
        ranked += [(each.is_sizers, deck.is_used(name), each) for name, each in found.items()]
    return [each for *_, each in sorted(ranked, key=lambda row: row[:2])]


def _drop_refused(additions: Sequence[AddedMeasurements], error: SpecError) -> bool:
    """Those that the error names, or else all. False if there were none."""
    named = {part for problem in error.problems for part in problem.key}
    entries = [
        (table, key, key in named or key + each.suffix in named)
        for each in additions
        for table in (each.keys, each.suggestions)
        for key in table
    ]
    for table, key, _ in [entry for entry in entries if entry[2]] or entries:
        del table[key]
    return bool(entries)


def _quantities(
    spec: Spec, bench: Bench, deck: DeckMeasurements, added: AddedMeasurements, design: Design
) -> Iterator[tuple[str, Quantity]]:
    suggested = {name + added.suffix: each for name, each in added.suggestions.items()}
    for own_name, name in bench.names.items():
        if name not in design.measurements:
            continue
        quantity = Quantity(name, design.measurements[name], failure=design.failures.get(name, ""))
        if each := suggested.get(own_name):
            if quantity.value is not None:
                unit = each.kind.units[0]
                yield each.name, replace(quantity, kind=each.kind, unit=unit, is_sizers=True)
        elif own_name not in deck.names and (builtin := spec.builtin(own_name)):
            kind = _AREA if own_name == "area" else kind_by_name(own_name)
            if own_name != SATURATION_MARGIN and quantity.value is not None:
                yield own_name, replace(quantity, kind=kind, unit=builtin.unit, is_sizers=True)
        elif own_name not in deck.names or not deck.is_helper(own_name):
            # A suggestion may have the same name, but for its suffix.
            key = f"{own_name} of the deck" if own_name in added.suggestions else own_name
            yield key, described(deck, own_name.removeprefix(SHOWN), quantity)


def _values(found: Found) -> dict[str, float]:
    return {n: each.value for n, each in found.items() if each.is_sizers and each.value is not None}


def _working_families(found: Found) -> set[str]:
    """What the deck measures itself. One that fails holds nothing, and so does not count."""
    working = (each for each in found.values() if not each.is_sizers and each.value is not None)
    return {each.kind.family for each in working if each.kind}


def _drop(found: Found, *names: str) -> None:
    for name in _values(found).keys() & names:
        del found[name]


def _read_response(found: Found, deck: DeckMeasurements, added: AddedMeasurements) -> None:
    """Improve an open-loop amplifier's response, or a loop's. Keep any other as it is."""
    values, measured, drawn = _values(found), families(deck), deck.drawn
    if "loop" in added.keys and "loop_gbw" not in values:
        del added.keys["loop"]
        _drop(found, *(name for name in values if name.startswith("loop_")))
    gain = values.get("peak_gain", 0)
    is_high = gain >= _LEAST_LOOP_GAIN
    added.is_amplifier = (
        gain > _LEAST_GAIN
        and any(device.kind in TRANSISTORS for device in drawn.devices)
        and not has_feedback(drawn, added.output or "", direct=not is_high)
    )
    says_so = "stability" in measured or any(map(deck.is_corner_frequency, deck.names))
    if added.is_amplifier or (says_so and (is_high or "peak_gain" not in values)):
        # Without a pair, a stage that passes no DC is not one to close a loop around.
        is_coupled = "lower_corner" in values and all(m.kind != "pair" for m in matches(drawn))
        has_loop = says_so or ("gbw" in values and not is_coupled)
        if is_high and values.get("phase_margin", 1) > 0 and has_loop:
            _drop(found, "bandwidth_3db", *(["lower_corner"] if says_so else []))
        else:
            _drop(found, "gbw", "phase_margin", "gain_margin")
        told = _working_families(found)
        _drop(found, *(["gain"] if "gain" in told else []), *(["gbw"] if "speed" in told else []))
        _drop(found, "amplitude", *(["peak_gain"] if "gain" in {*told, *found} else []))
        _drop(found, "output_span", "output_slope")
    else:
        _drop(found, *RESPONSE_MEASUREMENTS)
        if "lower_corner" in values:  # then the sweep starts below the pass band
            _drop(found, "transimpedance")
        suggestions = Suggestions(drawn)
        is_driven = suggestions.has("ac") and bool(suggestions.ac_inputs)
        added.keeps_response = is_driven and not (says_so or "loop" in added.keys)
        for each in found.values() if added.keeps_response else ():
            if each.kind and (each.kind.family == "gain" or each.unit == "Hz"):
                each.kind = each.kind._replace(family="response", better="hold")
    if not _values(found).keys() & RESPONSE_MEASUREMENTS:
        added.keys = {key: v for key, v in added.keys.items() if key not in ("output", "input")}


def _read_transient(found: Found, added: AddedMeasurements) -> None:
    """Speed up an output that follows edges from rail to rail. Keep any other as it is."""
    values = _values(found)
    probes = {name: found.pop(name) for name in values if name.startswith(PROBE)}

    def probed(what: str) -> dict[str, float]:
        return {name: values[name] for name in probes if name.startswith(PROBE + what)}

    rate, swing = max(probed("rate").values(), default=0), values.get("late_swing", 0)
    if "oscillation" in values and not rate and swing > _LEAST_OSCILLATION:
        found["late_swing"].kind = _SWING
        _drop(found, "settled_level", "full_swing", "output_rise", "output_fall", *_THRESHOLDS)
        return
    _drop(found, "oscillation")
    edges = [values[name] for name in ("output_rise", "output_fall") if name in values]
    least = _LEAST_LOGIC_SWING * min(probed("swing").values(), default=math.inf)
    is_swept = bool(edges) and _SLOW_INPUT * min(edges) < min(probed("edge").values(), default=0)
    is_timed = "speed" in _working_families(found)
    if not is_swept or is_timed:
        _drop(found, *_THRESHOLDS)
    # A pump's or a converter's output rises once, and takes many clock periods to do so.
    is_quick = bool(edges) and max(edges) * rate < 1
    if values.get("full_swing", 0) < least or not (is_quick or swing >= least):
        if abs(values.get("settled_level", 0)) <= swing:
            _drop(found, "settled_level")
        return
    found["full_swing"].kind = _SWING
    _drop(found, "settled_level", "late_swing")
    delays = {}
    for edge in ("rise", "fall") if not (is_swept or is_timed) else ():
        # The input's edge that the output answers is the nearest to its own.
        answered = min(probed(edge), key=lambda name: abs(values[name]), default="")
        if values.get(answered, 0) > 0:
            delays[f"delay_to_{edge}"] = answered
    for name in sorted(delays, key=lambda name: -values[delays[name]]):
        found[name] = replace(probes[delays[name]], name=name + added.suffix)
        added.suggestions[name] = added.suggestions[delays[name]]._replace(name=name)
