"""Simulate one design at every corner, without the preparation that a run needs."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial

from sizer.circuit.dies.mismatch import mismatch_warnings
from sizer.circuit.dies.sampling import usual_corners
from sizer.circuit.dies.sigma import add_sigmas
from sizer.circuit.evaluate.assemble import Assembler
from sizer.circuit.evaluate.jobs import Job, local_workers, run_jobs
from sizer.circuit.listener import Listener, warn_once
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.coverage import Coverage, where_needed
from sizer.circuit.model.records import Conditions, Readings, conditions_of
from sizer.circuit.model.rulebook import Rulebook
from sizer.circuit.model.spec_queries import needed_names, set_names
from sizer.circuit.prepare import cautions, checks
from sizer.circuit.prepare.influence import idle_corner_axes
from sizer.circuit.prepare.lenient_reading import read_leniently
from sizer.circuit.prepare.own_behaviour import with_keep
from sizer.circuit.prepare.prepare import check_decks, checked_names, netlist_values, refuse
from sizer.circuit.prepare.result_names import name_results, with_units
from sizer.circuit.prepare.trials import DeckTrial, Trials
from sizer.circuit.prepare.verdicts import (
    Verdict,
    cached_verdict,
    compare_with_plain,
    known_verdict,
)
from sizer.circuit.read.all_benches import AllForms
from sizer.circuit.rules.adding import under, with_rules
from sizer.circuit.scoring.design import Design
from sizer.spec import Spec, SpecError, parse_quantity
from sizer.spec.corners import merged
from sizer.spice.netlist.numbers import Typed
from sizer.spice.workers.pool import available_cores
from sizer.xschem.kept_netlist import update_netlists

_AS_IN_A_DECK = re.compile(r"[-+]?[\d.]+(e[-+]?\d+|[fpnukgt]|meg|m)?")


def simulate_once(
    spec: Spec,
    settings: Mapping[str, float],
    *,
    everything: bool = False,
    listener: Listener | None = None,
    rulebook: Rulebook | None = None,
    workers: int | None = None,
) -> tuple[Circuit, Design]:
    """Simulate the netlist's own sizing, changed by `settings`, which may name any parameter.

    The deck is never flattened. Unless a verdict is cached, plain ngspice checks this design.
    A run's `rulebook` takes the place of the one that [rules] would give.
    """
    update_netlists(spec.schematic, (listener or Listener()).warn)
    resized = settings.keys() - set_names(spec)
    spec, all_forms = _read(spec, settings, everything, workers)
    decks = all_forms.decks
    conditions = [conditions_of(spec, corner, settings) for corner in range(len(all_forms.plan))]
    with Trials(spec, all_forms, workers or available_cores()) as trials:
        trials.pool.keep_timeout()
        verdicts = [
            _verdict(all_forms, trials, deck, [conditions[at] for at in all_forms.corners_of(deck)])
            for deck in range(len(decks))
        ]
        tried = [
            [DeckTrial(deck, verdicts[deck].trial_form, at) for deck in plan]
            for plan, at in zip(all_forms.plan, conditions, strict=True)
        ]
        trials.readings(trial for group in tried for trial in group)  # side by side
        by_corner = [trials.readings(group) for group in tried]
        by_deck = [
            trials.readings(trial for group in tried for trial in group if trial.deck == deck)
            for deck in range(len(decks))
        ]
    circuit = _circuit(spec, all_forms, settings, verdicts, by_deck, trials)
    spec, sizing = circuit.spec, circuit.defaults
    assembler = Assembler(circuit)
    outcomes = {
        corner: assembler.outcome(corner, conditions[corner].parameters, readings)
        for corner, readings in enumerate(by_corner)
    }
    warn_once(
        listener or Listener(),
        cautions.deck_warnings(spec, decks),
        *(cautions.ngspice_warnings(*each) for each in zip(decks, by_deck, strict=True)),
        idle_corner_axes(spec, lambda at: [circuit.measured(outcomes[c]) for _, c in at], sizing),
        (
            v.warning(d.bench.label)
            for v, d in zip(verdicts, decks, strict=True)
            if v.form == "unconfirmed"
        ),
    )
    circuit = _with_rules_and_keep(
        circuit, all_forms, resized, listener or Listener(), workers, rulebook
    )
    if circuit.spec.kept or circuit.spec.rule_limits:  # again, now that it is known what to read
        with local_workers(circuit, workers) as pool:
            jobs = [Job(settings, corner) for corner in outcomes]
            outcomes = dict(zip(outcomes, run_jobs(circuit, pool, jobs), strict=True))
    if spec.statistical:
        corner = usual_corners(circuit)[0]
        warn_once(listener or Listener(), mismatch_warnings(circuit, [settings], corner))
        with local_workers(circuit, workers) as pool:
            simulate = partial(run_jobs, circuit, pool)
            outcomes = dict(
                enumerate(add_sigmas(circuit, settings, [*outcomes.values()], simulate))
            )
    return circuit, Design.judged(circuit, sizing, outcomes)


def _with_rules_and_keep(
    circuit: Circuit,
    all_forms: AllForms,
    resized: set[str],
    listener: Listener,
    workers: int | None,
    rulebook: Rulebook | None = None,
) -> Circuit:
    if rulebook:
        circuit = under(circuit, rulebook)
    elif circuit.spec.rules:
        own = replace(circuit, defaults=_own_values(circuit.spec, all_forms, resized))
        circuit = replace(with_rules(own, workers, listener), defaults=circuit.defaults)
    return with_keep(circuit, listener, workers, resized=resized)


def _own_values(spec: Spec, all_forms: AllForms, resized: set[str]) -> dict[str, float]:
    """What the netlist gives the variables, and the other parameters that have been set."""
    given = {name: value for name, value in spec.parameters.items() if name not in resized}
    values = netlist_values(spec, all_forms, given)
    for forms in all_forms.decks:
        values = forms.parameters.values(resized, given) | values
    return values


def prepare_once(
    spec: Spec,
    settings: Mapping[str, float],
    also: Collection[str],
    listener: Listener,
    workers: int | None,
) -> Circuit:
    """The circuit for one design, with each deck tried at one corner only.

    Each bench also runs at its corners in the blocks `also`, even if nothing needs it there.
    """
    spec, all_forms = _read(spec, settings, False, workers, also)
    decks = all_forms.decks
    with Trials(spec, all_forms, workers or available_cores()) as trials:
        trials.pool.keep_timeout()
        verdicts, readings = _first_trials(spec, all_forms, settings, trials, range(len(decks)))
    warn_once(listener, cautions.deck_warnings(spec, decks))
    circuit = _circuit(spec, all_forms, settings, verdicts, [[each] for each in readings], trials)
    return _with_rules_and_keep(circuit, all_forms, set(), listener, workers)


def _read(
    spec: Spec,
    settings: Mapping[str, float],
    everything: bool,
    workers: int | None,
    also: Collection[str] = (),
) -> tuple[Spec, AllForms]:
    """The spec and its checked decks, at the corners where something needs them."""
    spec = _with_settings(spec.as_written(), settings)
    everything = everything or not needed_names(spec)
    all_forms = read_leniently(spec, everything=everything, also=["area"])
    decks = all_forms.decks
    on_lines = {name for name, variable in spec.variables.items() if variable.sets}
    for name in (name for name in settings if name not in on_lines):
        if problem := checks.not_a_parameter(spec, decks, name):
            raise SpecError(f"cannot set {name}: {problem}")
    check_decks(spec, all_forms)
    if everything or not spec.names_corners:
        return spec, all_forms
    # Only running a bench tells for certain what it measures.
    with Trials(spec, all_forms, workers or available_cores()) as trials:
        trials.pool.keep_timeout()
        _, readings = _first_trials(spec, all_forms, settings, trials, all_forms.leading)
    labels = [decks[deck].bench.label for deck in all_forms.leading]
    naming = name_results(spec, [d.pruned for d in decks], zip(labels, readings, strict=True))
    refuse(spec, Coverage(spec, naming.benches, all_forms.plan).problems())
    spec, kept, plan = where_needed(spec, naming.benches, all_forms.plan, also)
    return spec, all_forms._replace(decks=[decks[deck] for deck in kept], plan=plan)


def _first_trials(
    spec: Spec,
    all_forms: AllForms,
    settings: Mapping[str, float],
    trials: Trials,
    decks: Sequence[int],
) -> tuple[list[Verdict], list[Readings]]:
    """The verdict on each of some decks, and what it gives at its first corner."""
    cases = [conditions_of(spec, all_forms.first_corner(deck), settings) for deck in decks]
    verdicts = [_verdict(all_forms, trials, d, [at]) for d, at in zip(decks, cases, strict=True)]
    tried = zip(decks, (verdict.trial_form for verdict in verdicts), cases, strict=True)
    return verdicts, trials.readings(map(DeckTrial._make, tried))


def _circuit(
    spec: Spec,
    all_forms: AllForms,
    settings: Mapping[str, float],
    verdicts: Sequence[Verdict],
    readings: Sequence[Sequence[Readings]],
    trials: Trials,
) -> Circuit:
    """From each deck's verdict and readings. Its `defaults` are the design's sizes."""
    benches = [each.bench(forms) for each, forms in zip(verdicts, all_forms.decks, strict=True)]
    naming = checked_names(spec, all_forms, benches, readings)
    sizing = netlist_values(spec, all_forms, {**spec.parameters, **settings}) | dict(settings)
    results = tuple(naming.benches), all_forms.plan, naming.measurements, naming.margins
    spec = with_units(spec, naming.benches)
    return Circuit(spec, *results, sizing, trials.pool.timeout, ngspice=trials.pool.version)


def _verdict(
    all_forms: AllForms, trials: Trials, deck: int, cases: Sequence[Conditions]
) -> Verdict:
    forms = all_forms.decks[deck]
    return (
        cached_verdict(forms)
        or known_verdict(forms)
        or compare_with_plain(trials, deck, forms, cases)
    )


def read_settings(spec: Spec, values: Mapping[str, object]) -> dict[str, float]:
    """Parse values as people write them, such as "20u", and put their names in lower case."""
    settings: dict[str, float] = {}
    for name, value in values.items():
        try:
            number = parse_quantity(value, spec.unit_of(name) or None)
        except SpecError as error:
            raise SpecError(f"cannot set {name}: {error}") from None
        is_typed = isinstance(value, str) and _AS_IN_A_DECK.fullmatch(value.strip())
        settings[name.strip().lower()] = Typed(number, str(value).strip()) if is_typed else number
    return settings


def _with_settings(spec: Spec, settings: Mapping[str, float]) -> Spec:
    """A value that is set holds at every corner. A variable that is not set changes nothing."""
    variables = {n: v if n in settings else v.as_drawn() for n, v in spec.variables.items()}
    fixed = {name: value for name, value in settings.items() if name not in spec.variables}
    corners = (
        corner.model_copy(
            update={"parameters": {n: v for n, v in corner.parameters.items() if n not in fixed}}
        )
        for corner in spec.corners
    )
    changes = {"parameters": spec.parameters | fixed, "corners": merged(corners)}
    return spec.model_copy(update={**changes, "variables": variables})
