"""Make a circuit read what its sizing rules limit, and hold every design to them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from sizer.circuit.evaluate.jobs import local_workers, run_jobs
from sizer.circuit.listener import Listener
from sizer.circuit.measurements.amplifier.datasheet import Datasheet
from sizer.circuit.measurements.operating_point.ruled import result_name
from sizer.circuit.model.bench import Bench
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.probes import Ruled
from sizer.circuit.model.rulebook import QUANTITIES, Rulebook, shown
from sizer.circuit.model.spec_queries import formula_names, set_names
from sizer.circuit.rules.finding import find_rules
from sizer.circuit.rules.own_sizing import transistors_of
from sizer.circuit.scoring.limits import unused_name
from sizer.spec import Limit
from sizer.spec.rules import RULE_UNITS

_MOST_LISTED = 6


def with_rules(circuit: Circuit, workers: int | None, listener: Listener) -> Circuit:
    """The circuit under its spec's [rules], if there are any. Tells of those that are eased."""
    if circuit.spec.rules is None:
        return circuit
    with local_workers(circuit, workers) as pool:
        book = find_rules(circuit, partial(run_jobs, circuit, pool))
    for note in _notes(book):
        listener.note(note)
    return under(circuit, book)


def under(circuit: Circuit, book: Rulebook) -> Circuit:
    """Each kind of rule becomes a measurement, its least margin, with a limit of 0."""
    spec = circuit.spec
    assert spec.rules is not None
    taken = {*circuit.measurements, *set_names(spec), *formula_names(spec)}
    kinds = [kind for kind in RULE_UNITS if any(rule.kind == kind for rule in book.rules)]
    names = {kind: unused_name(f"{kind}_rule", taken) for kind in kinds}
    book = replace(book, names=names)
    limits = {name: Limit(min=0, unit=RULE_UNITS[kind]) for kind, name in names.items()}
    changes = {
        "constraints": spec.constraints | limits,
        "rules": spec.rules.model_copy(update={"added": tuple(limits)}),
    }
    return replace(
        circuit,
        spec=spec.model_copy(update=changes),
        benches=tuple(_reading(bench, book) for bench in circuit.benches),
        measurements=(*circuit.measurements, *limits),
        margins=(*circuit.margins, *book.columns),
        rulebook=book,
    )


def _reading(bench: Bench, book: Rulebook) -> Bench:
    devices = {device.label: device for device in transistors_of(bench)}
    rules = [r for r in book.rules if r.bench == bench.label and r.transistor in devices]
    ruled = tuple(Ruled(rule.kind, devices[rule.transistor]) for rule in rules)
    names = bench.names | {result_name(place): rule.column for place, rule in enumerate(rules)}
    if isinstance(bench.procedure, Datasheet):
        return replace(bench, names=names, procedure=replace(bench.procedure, ruled=ruled))
    return replace(bench, names=names, probes=replace(bench.probes, ruled=ruled))


def _notes(book: Rulebook) -> Iterator[str]:
    if not book.rules:
        yield (
            "[rules] holds nothing: no transistor has a role that has rules. `sizer check` shows "
            "the roles, and [rules.transistors] changes them."
        )
    if book.doubt:
        yield (
            f"The netlist's own sizing is not taken to work, since {book.doubt}. So the roles "
            "come from the wiring alone, and no rule is eased."
        )
    eased = defaultdict(list)
    for rule in book.rules:
        if rule.eased_to is not None:
            eased[rule.kind].append(f"{shown(rule.kind, rule.eased_to)} for {rule.transistor}")
    for kind, each in eased.items():
        more = f", and for {len(each) - _MOST_LISTED} more" if each[_MOST_LISTED:] else ""
        yield (
            f"The netlist's own sizing breaks the {kind} rule, so its limit on {QUANTITIES[kind]} "
            f"is eased to {', '.join(each[:_MOST_LISTED])}{more}. With ease = false under [rules], "
            "it is not."
        )
