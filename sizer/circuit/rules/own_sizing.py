"""Simulate the netlist's own sizing, judge whether it works, and find each transistor's role."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sizer.circuit.evaluate.jobs import Job, Simulate
from sizer.circuit.measurements.amplifier.datasheet import Datasheet
from sizer.circuit.model.bench import Bench
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Outcome, conditions_of
from sizer.circuit.model.spec_queries import middle_sizing
from sizer.circuit.read.target_search import ownership_of
from sizer.circuit.scoring.limits import excess
from sizer.spice.hierarchy.model import Hierarchy
from sizer.spice.hierarchy.operating_point import OperatingPoint
from sizer.spice.hierarchy.probed_devices import ProbedDevice, is_mos
from sizer.topology.circuit import Topology
from sizer.topology.roles import BIASED, roles

_MOST_OUT_OF_REGION = 0.25  # of the biased transistors, in a sizing that works
_FEWEST_ALIKE = 4


class Biasing(NamedTuple):
    """One bench at one corner, with the netlist's own sizing. Transistors go by their labels."""

    points: Mapping[str, OperatingPoint]
    roles: Mapping[str, str]
    doubt: str  # why the sizing is not taken to work here; "" if it is


class Survey(NamedTuple):
    """One bench at every corner where it runs."""

    label: str
    lines: Mapping[str, object]  # each transistor's line, which other benches may have too
    corners: Sequence[Biasing]
    places: Sequence[int]  # those of `corners` among the circuit's


def survey(circuit: Circuit, simulate: Simulate) -> list[Survey]:
    """Each bench that has transistors."""
    sizing = middle_sizing(circuit.spec) | circuit.defaults
    corners = range(len(circuit.corners))
    benches = [bench for bench in circuit.leading if transistors_of(bench)]
    inspections = {
        (bench.label, corner): Job(sizing, corner, inspect=True, left_out=frozenset(plan) - {index})
        for bench in benches
        for corner, plan in enumerate(circuit.plan)
        for index in plan
        if circuit.benches[index].label == bench.label
    }
    jobs = [*(Job(sizing, corner) for corner in corners), *inspections.values()]
    outcomes = simulate(jobs) if benches else ()
    found: dict[str, dict[int, Outcome]] = {bench.label: {} for bench in benches}
    for (label, corner), outcome in zip(inspections, outcomes[len(corners) :], strict=True):
        found[label][corner] = outcome
    return [_survey(circuit, bench, sizing, outcomes, found[bench.label]) for bench in benches]


def transistors_of(bench: Bench) -> Sequence[ProbedDevice]:
    if isinstance(bench.procedure, Datasheet):
        return bench.procedure.transistors
    return bench.probes.transistors


def _survey(
    circuit: Circuit,
    bench: Bench,
    sizing: Mapping[str, float],
    results: Sequence[Outcome],
    inspections: Mapping[int, Outcome],
) -> Survey:
    labels = {device.path: device.label for device in transistors_of(bench)}
    ownership = ownership_of(circuit.spec)
    topologies: dict[object, Topology] = {}
    lines: dict[str, object] = {}
    corners = []
    for corner, inspection in inspections.items():
        # The wiring is the same in every process, but a parameter may switch a part on or off.
        values = conditions_of(circuit.spec, corner, sizing).parameters
        if (key := tuple(values.items())) not in topologies:
            hierarchy = Hierarchy(bench.deck.cards, bench.deck.dialect, values)
            topologies[key] = Topology(hierarchy, ownership)
        topology = topologies[key]
        named = {
            device: labels[device.transistor.spice_name]
            for device in topology.devices
            if device.kind == "fet" and is_mos(device.transistor)
            if device.transistor.spice_name in labels
        }
        lines |= {
            label: (device.block.name, device.name, device.nodes) for device, label in named.items()
        }
        points = {p.name: p for p in (inspection.details.devices if inspection.details else ())}
        own = {device: points[label] for device, label in named.items() if label in points}
        by_wiring = roles(topology, own, works=False)
        by_bias = roles(topology, own)
        biased = [(own[d], by_bias[d]) for d in own if by_wiring[d] in BIASED]
        doubt = (
            _doubt(circuit, corner, results[corner], biased)
            if points
            else "it has no operating point"
        )
        found = by_wiring if doubt else by_bias
        corners.append(Biasing(points, {label: found[d] for d, label in named.items()}, doubt))
    return Survey(bench.label, lines, corners, list(inspections))


def _doubt(
    circuit: Circuit, corner: int, result: Outcome, biased: Sequence[tuple[OperatingPoint, str]]
) -> str:
    """Why a sizing is taken for a placeholder, or for one that does not work."""
    spec, values = circuit.spec, circuit.measured(result)
    if len(circuit.defaults) < len(spec.variables) / 2:
        return "the netlist has no values for its variables"
    scored = [
        name for name in (*spec.objectives, *spec.constraints) if name not in spec.statistical
    ]
    failed = [name for name in scored if name in result.failures]
    if spec.keep and not failed:  # which says that the netlist works as it stands
        return ""
    points = [point for point, _ in biased]
    sizes, polarities = {(p.w, p.l) for p in points}, {p.polarity for p in points}
    if len(points) >= _FEWEST_ALIKE and len(sizes) == 1 and len(polarities) == 2:
        # Counts of one unit transistor may be a real sizing, but then all are saturated.
        is_counted = len({p.m for p in points}) > 1
        if not is_counted or any(p.region == "triode" for p in points):
            return "all its transistors have one size"
    if failed:
        return f"it gives no {failed[0]}"
    here = circuit.corners[corner]
    limits = ((n, limit) for n, limit in spec.limits if n in values and here.is_in(limit.corners))
    meets_limits = all(excess(name, limit, values[name]) <= 0 for name, limit in limits)
    # Where the limits are met, what carries no current is powered down, or in reset.
    counted = [(point, role) for point, role in biased if role != "off" or not meets_limits]
    out = [point for point, role in counted if role == "off" or point.region == "triode"]
    if len(out) > max(1, _MOST_OUT_OF_REGION * len(counted)):
        return f"{len(out)} of its {len(counted)} biased transistors are off or in triode"
    return ""
