"""One bench's topology, for one sizing at one corner."""

from collections.abc import Mapping

from sizer.circuit.model.bench import Bench
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import conditions_of
from sizer.circuit.read.target_search import ownership_of
from sizer.spice.hierarchy.model import Hierarchy
from sizer.topology.circuit import Topology


def topology_of(
    circuit: Circuit, bench: Bench, sizing: Mapping[str, float], corner: int = 0
) -> Topology:
    values = conditions_of(circuit.spec, corner, sizing).parameters
    hierarchy = Hierarchy(bench.deck.cards, bench.deck.dialect, values)
    return Topology(hierarchy, ownership_of(circuit.spec))
