"""From a spec to a circuit: read the decks, try them, and check all that can be checked."""

from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from threading import Event
from typing import NamedTuple

from sizer.circuit.dies.sigma import unmeasured_sigmas
from sizer.circuit.evaluate.assemble import Assembler
from sizer.circuit.listener import Listener, warn_once
from sizer.circuit.model.bench import Bench
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.coverage import Coverage, where_needed
from sizer.circuit.model.records import Readings, conditions_of
from sizer.circuit.model.spec_queries import middle_sizing, needed_names, random_sizings, set_names
from sizer.circuit.prepare import cautions, checks, influence, process_limits, target_checks
from sizer.circuit.prepare.lenient_reading import read_leniently
from sizer.circuit.prepare.own_behaviour import with_keep
from sizer.circuit.prepare.preflight import Preflight
from sizer.circuit.prepare.result_names import Naming, name_results, with_units
from sizer.circuit.prepare.trials import DeckTrial, Form, Trials
from sizer.circuit.read.all_benches import AllForms
from sizer.circuit.read.targets import unknown_value_mark
from sizer.circuit.rules.adding import with_rules
from sizer.spec import Spec, SpecError
from sizer.spice.errors import DeckError, SimulatorError
from sizer.spice.netlist.expansion import refuse_circles
from sizer.spice.workers.pool import TIMED_OUT, available_cores
from sizer.xschem.kept_netlist import update_netlists

_RANDOM_DESIGNS = 4
_WHOLE_DECK_SECONDS = 300.0  # on top of the time limit, for reading a library each time


class CheckedDecks(NamedTuple):
    """A spec's decks, read and checked, but not yet simulated."""

    spec: Spec
    all_forms: AllForms
    defaults: dict[str, float]
    sizings: list[dict[str, float]]  # for the trials


def prepare(spec: Spec, workers: int | None = None, listener: Listener | None = None) -> Circuit:
    """The circuit in its fastest faithful form. Raises an InputError for all that blocks a run."""
    listener = listener or Listener()
    return build_circuit(read_and_check(spec, listener), workers, listener)


def read_and_check(spec: Spec, listener: Listener) -> CheckedDecks:
    """Read the decks, and make the checks that need no simulation."""
    update_netlists(spec.schematic, listener.warn)
    listener.announce("Reading the decks")
    spec = spec.as_written()
    all_forms = read_leniently(spec, everything=False)
    decks = all_forms.decks
    check_decks(spec, all_forms)
    spec, off_grid = process_limits.on_the_grid(spec, decks)
    defaults = netlist_values(spec, all_forms, spec.parameters)
    sizings = [middle_sizing(spec) | defaults, *random_sizings(spec, _RANDOM_DESIGNS)]
    _check_ranges(spec, all_forms, sizings[0], listener)
    warn_once(
        listener,
        off_grid,
        checks.odd_stimuli(decks),
        target_checks.warnings(spec, decks),
        cautions.deck_warnings(spec, decks),
    )
    return CheckedDecks(spec, all_forms, defaults, sizings)


def build_circuit(
    decks_read: CheckedDecks,
    workers: int | None,
    listener: Listener,
    *,
    assume_fastest: bool = False,
    called_off: Event | None = None,
) -> Circuit:
    """Simulate the trial designs, choose each deck's form, and name the measurements.

    With `assume_fastest`, each deck gets its fastest form and nothing is compared.
    """
    spec, all_forms, defaults, sizings = decks_read
    decks = all_forms.decks
    listener.announce("Trying a few designs")
    with Trials(spec, all_forms, workers or available_cores(), called_off) as trials:
        preflight = Preflight(spec, all_forms, sizings, trials)
        if assume_fastest:
            preflight.assume_fastest_forms()
        else:
            preflight.run(listener)
        readings = [preflight.readings(deck) for deck in range(len(decks))]
        naming = checked_names(spec, all_forms, preflight.benches, readings)
        fresh = not preflight.is_repeatable()
        timeout = trials.pool.timeout
        is_slow = any(
            f == "whole" and d.has_large_library
            for f, d in zip(preflight.forms, decks, strict=True)
        )
        if is_slow and spec.simulator.timeout is None:
            timeout += _WHOLE_DECK_SECONDS
        results = tuple(naming.benches), all_forms.plan, naming.measurements, naming.margins
        version = trials.pool.version
        spec = with_units(spec, naming.benches)
        circuit = Circuit(spec, *results, defaults, timeout, fresh, version, all_forms.files)
        warn_once(
            listener,
            *(cautions.ngspice_warnings(*each) for each in zip(decks, readings, strict=True)),
            _without_influence(circuit, preflight, trials),
            _always_failing(spec, naming, readings),
            preflight.warnings(),
        )
        for note in trials.notes.values():
            listener.note(note)
    if fresh:
        listener.warn("a deck's results depend on what ran before, so ngspice restarts each time.")
    spec, kept, plan = where_needed(spec, circuit.benches, circuit.plan)
    circuit = replace(
        circuit, spec=spec, benches=tuple(circuit.benches[i] for i in kept), plan=plan
    )
    return with_keep(with_rules(circuit, workers, listener), listener, workers, called_off)


def _without_influence(circuit: Circuit, preflight: Preflight, trials: Trials) -> Iterator[str]:
    spec, assembler = circuit.spec, Assembler(circuit)
    forms: list[Form] = ["plain" if form == "whole" else form for form in preflight.forms]

    def measure(designs: Sequence[tuple[Mapping[str, float], int]]) -> list[Mapping[str, float]]:
        cases = [(corner, conditions_of(spec, corner, sizing)) for sizing, corner in designs]
        tried = [[DeckTrial(deck, forms[deck], c) for deck in circuit.plan[at]] for at, c in cases]
        trials.readings(trial for group in tried for trial in group)  # side by side
        outcomes = (
            assembler.outcome(corner, conditions.parameters, trials.readings(group))
            for (corner, conditions), group in zip(cases, tried, strict=True)
        )
        return [circuit.measured(outcome) for outcome in outcomes]

    def in_every_bench(sizings: Sequence[Mapping[str, float]]) -> list[Mapping[str, float]]:
        corners = circuit.coverage.with_every_bench([0])
        found = iter(measure([(sizing, corner) for sizing in sizings for corner in corners]))
        return [dict(ChainMap(*(dict(next(found)) for _ in corners))) for _ in sizings]

    sizings = preflight.best_sizings(0)
    yield from influence.idle_variables(spec, in_every_bench, sizings[:3])
    yield from influence.idle_objectives(spec, in_every_bench, sizings)
    yield from influence.idle_corner_axes(spec, measure, sizings[0])


def refuse(spec: Spec, problems: Iterable[str]) -> None:
    """Raise a SpecError that lists the problems, if there are any."""
    if found := list(dict.fromkeys(problems)):
        place = f"{spec.source}: " if spec.source else ""
        raise SpecError("\n".join(place + problem for problem in found))


def check_decks(spec: Spec, all_forms: AllForms) -> None:
    """Raise a SpecError for targets, parameters, nodes or files that the decks lack."""
    decks = all_forms.decks
    for forms in decks:
        refuse_circles(forms.parameters.top, forms.pruned.deck.cards, set_names(spec))
    refuse(spec, target_checks.refusals(spec, decks))
    problems = [*checks.unknown_parameters(spec, decks), *checks.missing_nodes_and_sources(decks)]
    refuse(spec, [*problems, *checks.missing_data(decks)])


def netlist_values(spec: Spec, all_forms: AllForms, given: Mapping[str, float]) -> dict[str, float]:
    """The variables' values in the first deck that defines them."""
    values: dict[str, float] = {}
    for forms in reversed(all_forms.decks):
        added = set(forms.nominal.added)
        known = [name for name in spec.variables if unknown_value_mark(name) not in added]
        values |= forms.parameters.values(known, given)
    return {name: values[name] for name in spec.variables if name in values}


def checked_names(
    spec: Spec,
    all_forms: AllForms,
    benches: Sequence[Bench],
    readings: Sequence[Sequence[Readings]],
) -> Naming:
    """Name each bench's results. Raises if a deck never ran, or a needed name is missing."""
    for forms, tried in zip(all_forms.decks, readings, strict=True):
        if all(reading.refusal for reading in tried):
            message = f"ngspice cannot run {forms.bench.label}: {tried[0].refusal}"
            if tried[0].refusal.startswith(TIMED_OUT):
                raise SimulatorError(f"{message}. If it needs longer, set [simulator] timeout.")
            raise DeckError("\n".join([message, *checks.colliding_parameters(spec, [forms])]))
    labelled = [(b.label, r) for b, tried in zip(benches, readings, strict=True) for r in tried]
    naming = name_results(spec, benches, labelled)
    refuse(spec, checks.missing_measurements(spec, all_forms.decks, naming))
    refuse(spec, checks.misread_percentages(spec, naming))
    refuse(spec, unmeasured_sigmas(spec, naming.measurements))
    refuse(spec, Coverage(spec, naming.benches, all_forms.plan).problems())
    if not naming.measurements:
        fix = "Add a .meas card to the deck, or `measure`, `output` or `supply` to [[testbench]]."
        refuse(spec, [f"nothing is measured. {fix}"])
    return naming


def _check_ranges(
    spec: Spec, all_forms: AllForms, usual: Mapping[str, float], listener: Listener
) -> None:
    errors = list(process_limits.outside_technology(spec, all_forms.decks))
    for index in () if errors else all_forms.leading:
        for message, always in process_limits.outside_bins(spec, all_forms.decks[index], usual):
            (errors.append if always else listener.warn)(message)
    refuse(spec, errors)


def _always_failing(
    spec: Spec, naming: Naming, readings: Sequence[Sequence[Readings]]
) -> Iterator[str]:
    reasons: dict[str, str] = {}
    measured = set()
    for bench, tried in zip(naming.benches, readings, strict=True):
        for own, name in bench.names.items():
            reasons.setdefault(name, tried[0].failures.get(own) or tried[0].refusal)
            measured |= {name for reading in tried if own in reading.values}
    for name in sorted(needed_names(spec) & reasons.keys() - measured):
        yield f"{name} failed in every trial design: {reasons[name]}"
