"""Simulate the circuit as it is drawn, and keep those of the added measurements that make sense."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from sizer.circuit.listener import Listener
from sizer.circuit.model.bench import RESPONSE_MEASUREMENTS, Bench
from sizer.circuit.prepare.simulate_once import simulate_once
from sizer.circuit.scoring.design import Design
from sizer.draft.added_measurements import AddedMeasurements
from sizer.draft.deck_measurements import DeckMeasurements
from sizer.draft.quantities import Kind, Quantity, described, kind_by_name
from sizer.draft.suggestions import answered_edge, probe_names
from sizer.spec import SATURATION_MARGIN, Spec, SpecError
from sizer.spice.control.definitions import SHOWN

_LEAST_GAIN = 3.0  # dB; with less, a circuit is a filter or a buffer
_LEAST_OSCILLATION = 0.01  # V
_AREA = Kind("size", "min", ())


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
        _start_delay_at_its_edge(found, added)
        useless = _useless(found, added)
        added.drop(useless)
        # What a deck works out last is what its author cares about.
        ranked += [(deck.is_used(name), found[name]) for name in found if name not in useless]
    return [quantity for _, quantity in sorted(ranked, key=lambda pair: pair[0])]


def _drop_refused(additions: Sequence[AddedMeasurements], error: SpecError) -> bool:
    """Those that the error names, or else all. False if there were none."""
    named = {part for problem in error.problems for part in problem.key}
    tables = [table for each in additions for table in (each.keys, each.suggestions)]
    refused = [(table, key) for table in tables for key in table if key in named]
    refused = refused or [(table, key) for table in tables for key in table]
    for table, key in refused:
        del table[key]
    return bool(refused)


def _quantities(
    spec: Spec, bench: Bench, deck: DeckMeasurements, additions: AddedMeasurements, design: Design
) -> Iterator[tuple[str, Quantity]]:
    for own_name, name in bench.names.items():
        if name not in design.measurements:
            continue
        quantity = Quantity(name, design.measurements[name], failure=design.failures.get(name, ""))
        if own_name in additions.suggestions:
            kind = additions.suggestions[own_name].kind
            yield own_name, replace(quantity, kind=kind, unit=kind.units[0], is_sizers=True)
        elif own_name not in deck.names and (builtin := spec.builtin(own_name)):
            by_name = _AREA if own_name == "area" else kind_by_name(own_name)
            if own_name != SATURATION_MARGIN and quantity.value is not None:
                yield (
                    own_name,
                    replace(quantity, kind=by_name, unit=builtin.unit, is_sizers=True),
                )
        elif own_name not in deck.names or not deck.is_helper(own_name):
            yield own_name, described(deck, own_name.removeprefix(SHOWN), quantity)


def _values(found: Mapping[str, Quantity]) -> dict[str, float]:
    return {name: each.value for name, each in found.items() if each.value is not None}


def _start_delay_at_its_edge(found: dict[str, Quantity], additions: AddedMeasurements) -> None:
    values, name = _values(found), "output_delay"
    if name in values and name in additions.suggestions:
        edge, found[name].value = answered_edge(values[name], values)
        if edge > 1:
            formula = f"{additions.suggestions[name].formula.removesuffix(')')}, n={edge})"
            additions.suggestions[name] = additions.suggestions[name]._replace(formula=formula)


def _useless(found: dict[str, Quantity], additions: AddedMeasurements) -> set[str]:
    values = _values(found)
    useless = additions.suggestions.keys() - values.keys()
    useless |= additions.suggestions.keys() & probe_names()
    if "loop" in additions.keys and "loop_gbw" not in values:
        del additions.keys["loop"]
        useless |= {name for name in found if name.startswith("loop_")}
    if "output" in additions.keys and "gbw" in values and values.get("gain", 0) > _LEAST_GAIN:
        useless |= {"peak_gain", "bandwidth_3db", "sine_gain"} & additions.suggestions.keys()
        told = {each.kind.family for each in found.values() if each.kind and not each.is_sizers}
        for name, family in (("gain", "gain"), ("gbw", "speed")):
            if family in told and found[name].is_sizers:
                useless.add(name)
    elif additions.keys.pop("output", None):
        useless |= {n for n in RESPONSE_MEASUREMENTS if n in found and found[n].is_sizers}
        if values.get("peak_gain", 0) < _LEAST_GAIN:
            for name in {"peak_gain", "bandwidth_3db", "sine_gain"} & values.keys():
                found[name].kind = Kind("response", "hold", ())
    if "oscillation" in values and values.get("amplitude", 0) > _LEAST_OSCILLATION:
        useless |= {
            name for name in additions.suggestions if name.startswith(("output_", "settled_"))
        }
    else:
        useless |= {"oscillation", "amplitude"} & additions.suggestions.keys()
    if "regulated_level" in values:
        useless |= {"settled_level"} & additions.suggestions.keys()
    return useless
