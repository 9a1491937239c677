"""Put the readings of a corner's benches together, and work out the formulas on them."""

import math
from collections.abc import Mapping, Sequence

from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Outcome, Readings
from sizer.spice.parameters.definitions import Parameters


class Assembler:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._parameters: dict[int, Parameters] = {}

    def outcome(
        self, corner: int, parameters: Mapping[str, float], readings: Sequence[Readings]
    ) -> Outcome:
        circuit, spec = self._circuit, self._circuit.spec
        values: dict[str, float] = {}
        failures: dict[str, str] = {}
        for bench, reading in zip(circuit.benches_at(corner), readings, strict=True):
            for own, name in bench.names.items():
                if own in reading.values:
                    values[name] = reading.values[own]
                else:
                    failures[name] = reading.failures.get(own) or reading.refusal or "no value"
        for name, formula in spec.measurements.items():
            if causes := sorted(formula.names & failures.keys()):
                failures[name] = f"needs {causes[0]}, which failed"
                continue
            constants = self.constants(corner, parameters, formula.names - values.keys())
            try:
                values[name] = formula.evaluate(constants | values)
            except ArithmeticError as error:
                failures[name] = str(error)
        for name, objective in spec.objectives.items():
            if objective.scale == "log" and values.get(name, 1) <= 0:
                failures[name] = 'is not positive, as a log scale needs: set scale = "linear"'
        shown = {name: failures[name] for name in circuit.measurements if name in failures}
        return Outcome([values.get(name, math.nan) for name in circuit.columns], shown)

    def constants(
        self, corner: int, parameters: Mapping[str, float], names: frozenset[str]
    ) -> dict[str, float]:
        """The values of some parameters: those given, or else the netlist's."""
        known = {name: parameters[name] for name in names if name in parameters}
        for index in self._circuit.plan[corner]:
            if missing := names - known.keys():
                if index not in self._parameters:
                    self._parameters[index] = Parameters(self._circuit.benches[index].deck.cards)
                known |= self._parameters[index].values(missing, parameters)
        return known
