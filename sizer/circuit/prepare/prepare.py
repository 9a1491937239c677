"""From a spec to a circuit: read the decks, try them, and check all that can be checked."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from sizer.circuit.listener import Listener
from sizer.circuit.model.bench import Bench
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Readings
from sizer.circuit.model.spec_queries import middle_sizing, needed_names, random_sizings
from sizer.circuit.prepare import checks, target_checks
from sizer.circuit.prepare.preflight import Preflight
from sizer.circuit.prepare.result_names import Naming, name_results
from sizer.circuit.read.all_benches import AllForms, read_benches
from sizer.spec import Spec, SpecError
from sizer.spice.errors import DeckError, SimulatorError
from sizer.spice.workers.pool import TIMED_OUT, available_cores

_RANDOM_DESIGNS = 4


def prepare(spec: Spec, workers: int | None = None, listener: Listener | None = None) -> Circuit:
    """The circuit in its fastest faithful form. Raises a ValueError for all that blocks a run."""
    listener = listener or Listener()
    listener.announce("Reading the decks")
    all_forms = read_benches(spec, everything=False)
    check_decks(spec, all_forms)
    defaults = netlist_values(spec, all_forms, spec.parameters)
    sizings = [middle_sizing(spec) | defaults, *random_sizings(spec, _RANDOM_DESIGNS)]
    _check_ranges(spec, all_forms, sizings[0], listener)
    for warning in checks.odd_stimuli(all_forms.decks):
        listener.warn(warning)
    for warning in target_checks.warnings(spec, all_forms.decks):
        listener.warn(warning)
    listener.announce("Trying a few designs")
    trials = Preflight(spec, all_forms, sizings, workers or available_cores())
    with trials.prober:
        trials.run()
        naming = named(
            spec, all_forms, [forms.pruned for forms in all_forms.decks], trials.readings
        )
        fresh = not trials.is_repeatable()
        for warning in (*trials.idle_variables(), *_always_failing(spec, naming, trials.readings)):
            listener.warn(warning)
    if fresh:
        listener.warn("a deck's results depend on what ran before, so ngspice restarts each time.")
    benches, timeout = trials.faithful_benches(listener)
    naming = named(spec, all_forms, benches, trials.readings)
    results = tuple(naming.benches), all_forms.plan, naming.measurements, naming.margins
    return Circuit(spec, *results, defaults, timeout, fresh, trials.prober.version, all_forms.files)


def refuse(spec: Spec, problems: Iterable[str]) -> None:
    if found := list(dict.fromkeys(problems)):
        place = f"{spec.source}: " if spec.source else ""
        raise SpecError("\n".join(place + problem for problem in found))


def check_decks(spec: Spec, all_forms: AllForms) -> None:
    """The checks that need no simulation."""
    decks = all_forms.decks
    refuse(spec, target_checks.refusals(spec, decks))
    problems = [*checks.unknown_parameters(spec, decks), *checks.missing_taps(decks)]
    refuse(spec, [*problems, *checks.missing_data(decks)])


def netlist_values(spec: Spec, all_forms: AllForms, given: Mapping[str, float]) -> dict[str, float]:
    """The variables' values in the first deck that defines them."""
    values: dict[str, float] = {}
    for forms in reversed(all_forms.decks):
        values |= forms.parameters.values(spec.variables, given)
    return {name: values[name] for name in spec.variables if name in values}


def named(
    spec: Spec,
    all_forms: AllForms,
    benches: Sequence[Bench],
    readings: Sequence[Sequence[Readings]],
) -> Naming:
    """Names for what each bench gave. Refuses a deck that never ran, and a name none makes."""
    for forms, tried in zip(all_forms.decks, readings, strict=True):
        if all(reading.refusal for reading in tried):
            message = f"ngspice cannot run {forms.bench.label}: {tried[0].refusal}"
            if tried[0].refusal.startswith(TIMED_OUT):
                raise SimulatorError(f"{message}. If it needs longer, set [simulator] timeout.")
            raise DeckError("\n".join([message, *checks.colliding_parameters(spec, [forms])]))
    labelled = [(b.label, r) for b, tried in zip(benches, readings, strict=True) for r in tried]
    naming = name_results(spec, benches, labelled)
    refuse(spec, checks.missing_measurements(spec, all_forms.decks, naming))
    if not naming.measurements:
        fix = "Add a .meas card to the deck, or `output` or `supply` to its [[testbench]]."
        refuse(spec, [f"nothing is measured. {fix}"])
    return naming


def _check_ranges(
    spec: Spec, all_forms: AllForms, usual: Mapping[str, float], listener: Listener
) -> None:
    errors = list(checks.outside_technology(spec, all_forms.decks))
    for index in () if errors else all_forms.plan[0]:
        for found in checks.outside_bins(spec, all_forms.decks[index], usual):
            (errors.append if found.is_always else listener.warn)(found.message)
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
