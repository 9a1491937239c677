"""Simulate one design at every corner, without the preparation that a run needs."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from sizer.circuit.dies.mismatch import mismatch_warnings
from sizer.circuit.dies.sampling import usual_corners
from sizer.circuit.dies.sigma import add_sigmas
from sizer.circuit.evaluate.assemble import Assembler
from sizer.circuit.evaluate.jobs import Job, local_workers, run_jobs
from sizer.circuit.listener import Listener, warn_once
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Conditions, conditions_of
from sizer.circuit.model.rulebook import Rulebook
from sizer.circuit.model.spec_queries import needed_names, set_names
from sizer.circuit.prepare import cautions, checks
from sizer.circuit.prepare.influence import idle_corner_axes
from sizer.circuit.prepare.lenient_reading import read_leniently
from sizer.circuit.prepare.own_behaviour import with_keep
from sizer.circuit.prepare.prepare import check_decks, checked_names, netlist_values
from sizer.circuit.prepare.result_names import with_units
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
    spec = _with_settings(spec.as_written(), settings)
    all_forms = read_leniently(spec, everything=everything or not needed_names(spec), also=["area"])
    decks = all_forms.decks
    on_lines = {name for name, variable in spec.variables.items() if variable.sets}
    for name in (name for name in settings if name not in on_lines):
        if problem := checks.not_a_parameter(spec, decks, name):
            raise SpecError(f"cannot set {name}: {problem}")
    check_decks(spec, all_forms)
    conditions = [conditions_of(spec, corner, settings) for corner in range(len(all_forms.plan))]
    with Trials(spec, all_forms, workers or available_cores()) as trials:
        timeout = trials.pool.timeout
        trials.pool.keep_timeout()
        verdicts = _verdicts(all_forms, trials, conditions)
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
    benches = [verdict.bench(forms) for verdict, forms in zip(verdicts, decks, strict=True)]
    naming = checked_names(spec, all_forms, benches, by_deck)
    sizing = netlist_values(spec, all_forms, {**spec.parameters, **settings}) | dict(settings)
    results = tuple(naming.benches), all_forms.plan, naming.measurements, naming.margins
    spec = with_units(spec, naming.benches)
    circuit = Circuit(spec, *results, sizing, timeout, ngspice=trials.pool.version)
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
    if rulebook:
        circuit = under(circuit, rulebook)
    elif spec.rules:
        own = replace(circuit, defaults=_own_values(spec, all_forms, resized))
        circuit = replace(with_rules(own, workers, listener or Listener()), defaults=sizing)
    circuit = with_keep(circuit, listener or Listener(), workers, resized=resized)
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


def _own_values(spec: Spec, all_forms: AllForms, resized: set[str]) -> dict[str, float]:
    """What the netlist gives the variables, and the other parameters that have been set."""
    given = {name: value for name, value in spec.parameters.items() if name not in resized}
    values = netlist_values(spec, all_forms, given)
    for forms in all_forms.decks:
        values = forms.parameters.values(resized, given) | values
    return values


def _verdicts(
    all_forms: AllForms, trials: Trials, conditions: Sequence[Conditions]
) -> list[Verdict]:
    verdicts = []
    for deck, forms in enumerate(all_forms.decks):
        cases = [conditions[corner] for corner in all_forms.corners_of(deck)]
        verdicts.append(
            cached_verdict(forms)
            or known_verdict(forms)
            or compare_with_plain(trials, deck, forms, cases)
        )
    return verdicts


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
    changes = {"parameters": spec.parameters | fixed, "corners": tuple(dict.fromkeys(corners))}
    return spec.model_copy(update={**changes, "variables": variables})
