"""Tell which levels and responses of a design have moved from the netlist's own, by node."""

from collections.abc import Mapping
from contextlib import suppress

from sizer.circuit.evaluate.jobs import Job, Simulate
from sizer.circuit.measurements.keep.changes import RESULTS, Change, changes
from sizer.circuit.measurements.keep.reference import behaviour_of, by_supply_alone
from sizer.circuit.model.circuit import Circuit
from sizer.measure import MeasurementError
from sizer.spec.keep import DEFAULT_LEVELS, DEFAULT_RESPONSE


def changes_of(
    circuit: Circuit, sizing: Mapping[str, float], simulate: Simulate, corner: int = 0
) -> list[Change]:
    """The largest change of each node's level and response, with or without [keep].

    What either sizing fails to simulate is left out.
    """
    benches, found = circuit.benches_at(corner), list[Change]()
    name = circuit.corners[corner].name
    references = [bench.own[name] for bench in benches if name in bench.own]
    sizings = [sizing] if references else [sizing, {}]
    design, *own = simulate([Job(each, corner, record=True) for each in sizings])
    references = references or [by_supply_alone(behaviour_of(r)) for r in own[0].recordings]
    for bench, reference, recording in zip(benches, references, design.recordings, strict=False):
        label = bench.label if len(benches) > 1 else ""
        for kind in RESULTS:
            with suppress(MeasurementError):
                found += (c._replace(bench=label) for c in changes(reference, recording, kind))
    return sorted(found, key=lambda change: -severity(circuit, change))


def severity(circuit: Circuit, change: Change) -> float:
    """A change as a multiple of what [keep] allows, or would allow by default."""
    default = DEFAULT_LEVELS if change.kind == "levels" else DEFAULT_RESPONSE
    allowed: float = getattr(circuit.spec.keep, change.kind, None) or default
    return abs(change.amount) / allowed
