"""One design at every corner, with no more preparation than that needs."""

from collections.abc import Mapping

from sizer.circuit.evaluate.assemble import Assembler
from sizer.circuit.judge.design import Design
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Readings, conditions_of
from sizer.circuit.model.spec_queries import needed_names
from sizer.circuit.prepare import checks
from sizer.circuit.prepare.prepare import check_decks, named, netlist_values
from sizer.circuit.prepare.trial_pool import Prober
from sizer.circuit.read.all_benches import read_benches
from sizer.spec import Spec, SpecError, parse_quantity
from sizer.spice.workers.pool import available_cores


def simulate_once(
    spec: Spec, settings: Mapping[str, float], *, everything: bool = False
) -> tuple[Circuit, Design]:
    """The netlist's own sizing, but for `settings`, which may name any parameter.

    ngspice gets the pruned deck, with its parameters and subcircuits as they were written.
    """
    spec = _with_settings(spec, settings)
    all_forms = read_benches(spec, everything=everything or not needed_names(spec), also=["area"])
    for name in settings:
        if problem := checks.not_a_parameter(spec, all_forms.decks, name):
            raise SpecError(f"cannot set {name}: {problem}")
    check_decks(spec, all_forms)
    benches = [d.bench if spec.simulator.faithful else d.pruned for d in all_forms.decks]
    conditions = [conditions_of(spec, corner, settings) for corner in range(len(all_forms.plan))]
    places = [(corner, index) for corner, plan in enumerate(all_forms.plan) for index in plan]
    with Prober(spec, benches, available_cores()) as prober:
        timeout = prober.timeout
        probes = prober.probe([(index, conditions[corner]) for corner, index in places])
    by_bench: list[list[Readings]] = [[] for _ in benches]
    by_corner: list[list[Readings]] = [[] for _ in conditions]
    for (corner, index), probe in zip(places, probes, strict=True):
        by_bench[index].append(probe.readings)
        by_corner[corner].append(probe.readings)
    naming = named(spec, all_forms, benches, by_bench)
    sizing = netlist_values(spec, all_forms, {**spec.parameters, **settings}) | dict(settings)
    results = tuple(naming.benches), all_forms.plan, naming.measurements, naming.margins
    circuit = Circuit(spec, *results, sizing, timeout, ngspice=prober.version)
    assembler = Assembler(circuit)
    outcomes = {
        corner: assembler.outcome(corner, conditions[corner].parameters, readings)
        for corner, readings in enumerate(by_corner)
    }
    return circuit, Design.judged(circuit, sizing, outcomes)


def read_settings(spec: Spec, values: Mapping[str, object]) -> dict[str, float]:
    """Quantities as people write them, under names in lower case."""
    settings = {}
    for name, value in values.items():
        try:
            settings[name.strip().lower()] = parse_quantity(value, spec.unit_of(name) or None)
        except SpecError as error:
            raise SpecError(f"cannot set {name}: {error}") from None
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
