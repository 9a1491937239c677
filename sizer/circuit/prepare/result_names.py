"""Give each bench's results the names by which the spec knows them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from sizer.circuit.measurements.inspection.deck_waveforms import measurement_units
from sizer.circuit.model.bench import TRANSISTOR_MEASUREMENTS, Bench
from sizer.circuit.model.records import Readings
from sizer.circuit.model.spec_queries import set_names
from sizer.spec import BUILTINS, SATURATION_MARGIN, Spec
from sizer.spice.control.definitions import SHOWN
from sizer.spice.netlist.blocks import is_parameter
from sizer.spice.netlist.cards import assignments
from sizer.spice.ngspice.deck_results import DeckResults


class Naming(NamedTuple):
    """The benches with their `names` filled in, and the circuit's columns."""

    benches: list[Bench]
    measurements: tuple[str, ...]  # the objectives and constraints first
    margins: tuple[str, ...]
    ambiguous: dict[str, list[str]]  # a name that several decks use, and what to write instead


def name_results(
    spec: Spec, benches: Sequence[Bench], readings: Iterable[tuple[str, Readings]]
) -> Naming:
    """Name the results. `readings` pairs a bench's label with what it gave for some design.

    The spec's own names come first. A deck's own measurement takes the place of a built-in one.
    Where a name is still taken twice, the bench's label goes before it.
    """
    by_label = {bench.label: bench for bench in benches}
    seen = [(label, reading.own) for label, reading in readings if not reading.refusal]
    own, shown, waveforms = {}, {}, {}
    for label, bench in by_label.items():
        made, waveforms[label] = _own_results(bench, [n for at, n in seen if at == label])
        made = [name for name in made if name not in bench.probes.names]
        own[label] = [name for name in made if not name.startswith(SHOWN)]
        shown[label] = [name for name in made if name.startswith(SHOWN)]
    builtins = {
        label: tuple(name for name in bench.builtins if name not in own[label])
        for label, bench in by_label.items()
    }
    reserved = {*spec.variables, *spec.measurements, "design", "feasible"}
    reserved.update(name for bench in benches for name in bench.probes.names)
    own_count = Counter(name for names in own.values() for name in names)
    names: dict[str, dict[str, str]] = {}
    ambiguous: dict[str, list[str]] = {}
    for label, bench in by_label.items():
        alone = {name: own_count[name] == 1 for name in own[label]}
        for name in builtins[label]:
            having = [other for other in by_label if name in builtins[other]]
            is_first = name in TRANSISTOR_MEASUREMENTS and having[0] == label
            alone[name] = not own_count[name] and bool(
                bench.procedure or is_first or having == [label]
            )
        names[label] = {
            name: name if is_alone and name not in reserved else f"{label}_{name}"
            for name, is_alone in alone.items()
        }
        names[label] |= {name: name for name in bench.probes.names}
        for name, is_alone in alone.items():
            if not is_alone:
                ambiguous.setdefault(name, []).append(names[label][name])
    _name_shown(
        shown, names, {*reserved, *ambiguous, *set_names(spec), *_parameters(benches)}, ambiguous
    )
    measured = (name for table in names.values() for name in table.values())
    results = dict.fromkeys([*measured, *spec.measurements])
    scored = [name for name in (*spec.objectives, *spec.constraints) if name in results]
    margins: list[str] = []
    for label, bench in by_label.items():
        of_transistors = _margins(bench, builtins[label], names[label])
        names[label] |= of_transistors
        margins += of_transistors.values()
    named = [
        replace(
            bench,
            builtins=builtins[bench.label],
            waveforms=waveforms[bench.label],
            names=names[bench.label],
        )
        for bench in benches
    ]
    return Naming(named, tuple(dict.fromkeys([*scored, *results])), tuple(margins), ambiguous)


def _name_shown(
    shown: dict[str, list[str]],
    names: dict[str, dict[str, str]],
    reserved: set[str],
    ambiguous: dict[str, list[str]],
) -> None:
    """Name the results that a deck only prints. They give way to all other names."""
    taken = reserved.union(*(table.values() for table in names.values()))
    count = Counter(own for results in shown.values() for own in results)
    for label, results in shown.items():
        for own in results:
            name = own.removeprefix(SHOWN)
            if name not in taken and count[own] > 1:
                ambiguous.setdefault(name, []).append(f"{label}_{name}")
            if name in taken or count[own] > 1:
                name = f"{label}_{name}"
            names[label][own] = own if name in taken else name


def _parameters(benches: Sequence[Bench]) -> set[str]:
    """The names of the decks' parameters, which are reserved since a formula may read them."""
    cards = {card for bench in benches for card in bench.deck.cards if is_parameter(card)}
    return {item.name for card in cards for item in assignments(card.text)}


def _margins(bench: Bench, builtins: Sequence[str], names: dict[str, str]) -> dict[str, str]:
    """Name each transistor's saturation margin, after the name of the least of them."""
    if SATURATION_MARGIN not in builtins:
        return {}
    least = names[SATURATION_MARGIN]
    each = (bench.procedure or bench.probes).margin_names
    return {own: own.replace(SATURATION_MARGIN, least, 1) for own in each}


def _own_results(bench: Bench, seen: list[tuple[str, ...]]) -> tuple[list[str], tuple[str, ...]]:
    """A deck's measurements and its waveforms, which only running it tells apart."""
    written = DeckResults(bench.deck).names
    waveforms = tuple(name for name in written if any(name not in names for names in seen))
    made = dict.fromkeys([*written, *(name for names in seen for name in names)])
    return [name for name in made if name not in waveforms], waveforms


def with_units(spec: Spec, benches: Sequence[Bench]) -> Spec:
    """The spec, with the units that only the decks can tell, such as that of a crossing."""
    found: dict[str, str] = {}
    for bench in benches:
        own = measurement_units(bench.deck)
        found |= {bench.names[name]: own[name] for name in own if name in bench.names}
        found |= bench.probes.units
    for bench in benches:  # a built-in one may have the deck's label before it
        found |= {bench.names[n]: BUILTINS[n].unit for n in bench.builtins if n in bench.names}
    unknown = {name: unit for name, unit in found.items() if not spec.unit_of(name)}
    return spec.model_copy(update={"units": spec.units | unknown}) if unknown else spec
