"""A run's circuit, made to take the built-in measurements that its spec did not need."""

from dataclasses import replace

from sizer.circuit.evaluate.assemble import SIGNED_OFFSET
from sizer.circuit.model.bench import Bench
from sizer.circuit.model.circuit import Circuit
from sizer.spec import BUILTINS

_LEAST_TIMEOUT = 60.0  # seconds; the run learned its limit without these analyses


def with_whole_datasheet(circuit: Circuit) -> tuple[Circuit, frozenset[str]]:
    """The circuit, and the measurements that it has gained. `SIGNED_OFFSET` is its last."""
    amplifier = next((bench for bench in circuit.benches if bench.procedure), None)
    if amplifier is None:
        return circuit, frozenset()
    spec = circuit.spec
    taken = {*circuit.measurements, *amplifier.builtins, *spec.variables, *spec.parameters}
    added = tuple(name for name in BUILTINS if name not in taken)
    has_offset = "offset" in added or amplifier.names.get("offset") == "offset"
    columns = (*added, SIGNED_OFFSET) if has_offset else added

    def widened(bench: Bench) -> Bench:
        names = bench.names | {name: name for name in columns}
        return replace(bench, builtins=bench.builtins + added, names=names)

    whole = replace(
        circuit,
        benches=tuple(widened(bench) if bench.procedure else bench for bench in circuit.benches),
        measurements=circuit.measurements + columns,
        timeout=max(circuit.timeout, 0 if spec.simulator.timeout else _LEAST_TIMEOUT),
    )
    return whole, frozenset(added)
