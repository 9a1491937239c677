"""Put the readings of a corner's benches together, and work out the formulas on them."""

import math
from collections import ChainMap
from collections.abc import Mapping, Sequence

from sizer.circuit.measurements.keep.changes import results
from sizer.circuit.model.bench import Bench
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Outcome, Readings, is_skipped
from sizer.circuit.scoring.rule_margins import rule_margins
from sizer.spice.parameters.definitions import Parameters

SIGNED_OFFSET = "offset.signed"  # an amplifier's `offset` is the magnitude of this


class Assembler:
    """Makes an `Outcome` from the readings of a corner's benches."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._parameters: dict[int, Parameters] = {}
        # What depends on a sigma needs many dies: see `sizer.circuit.dies.sigma`.
        statistical = set(circuit.spec.statistical)
        self._formulas = {
            name: circuit.coverage.measured(name)
            for name in circuit.spec.measurements
            if name not in statistical
        }
        self._takes_sigmas = bool(statistical)

    def outcome(
        self, corner: int, parameters: Mapping[str, float], readings: Sequence[Readings]
    ) -> Outcome:
        circuit = self._circuit
        values: dict[str, float] = {}
        failures: dict[str, str] = {}
        for bench, raw in zip(circuit.benches_at(corner), readings, strict=True):
            reading = self._with_changes(corner, bench, raw)
            for own, name in bench.names.items():
                if own in reading.values:
                    values[name] = reading.values[own]
                    if name in circuit.spec.kept and own in reading.failures:
                        failures[name] = reading.failures[own]  # the node and place of a miss
                else:
                    failures[name] = reading.failures.get(own) or reading.refusal or "no value"
        if circuit.rulebook:
            margins, unread = rule_margins(circuit.rulebook, corner, values)
            values |= margins
            failures |= unread
        for name, is_measured in self._formulas.items():
            if is_measured[corner]:
                self.work_out(name, corner, parameters, values, failures)
        failures |= self.off_scale(values, corner)
        shown = {name: failures[name] for name in circuit.measurements if name in failures}
        row = [values.get(name, math.nan) for name in circuit.columns]
        return Outcome(row, shown, signed=self._signed(corner, readings))

    def _with_changes(self, corner: int, bench: Bench, reading: Readings) -> Readings:
        """With how far the nodes that [keep] holds are from the netlist's own sizing."""
        keep = self._circuit.spec.keep
        if keep is None or reading.recording is None:
            return reading
        own = bench.own[self._circuit.corners[corner].name]
        values, failures = results(own, reading.recording, keep)
        return reading._replace(
            values=reading.values | values, failures=reading.failures | failures
        )

    def work_out(
        self,
        name: str,
        corner: int,
        parameters: Mapping[str, float],
        values: dict[str, float],
        failures: dict[str, str],
    ) -> None:
        """Add one formula of [measurements] to the values, or else to the failures."""
        formula = self._circuit.spec.measurements[name]
        if causes := sorted(read for read in formula.names if read in failures):
            failed = [cause for cause in causes if not is_skipped(failures[cause])]
            failures[name] = f"needs {failed[0]}, which failed" if failed else failures[causes[0]]
            return
        unmeasured = frozenset(read for read in formula.names if read not in values)
        constants = self.constants(corner, parameters, unmeasured)
        try:
            values[name] = formula.evaluate(ChainMap(values, constants) if constants else values)
        except ArithmeticError as error:
            failures[name] = str(error)

    def off_scale(self, values: Mapping[str, float], corner: int) -> dict[str, str]:
        """A failure for each objective on a log scale whose value is not positive."""
        return {
            name: 'is not positive, as a log scale needs: set scale = "linear"'
            for name, objective in self._circuit.spec.objectives.items()
            if objective.scale == "log" and values.get(name, 1) <= 0
            if self._circuit.corners[corner].is_in(objective.corners)
        }

    def constants(
        self, corner: int, parameters: Mapping[str, float], names: frozenset[str]
    ) -> dict[str, float]:
        """The values of some parameters: those given, or else the netlist's."""
        known = {name: parameters[name] for name in names if name in parameters}
        for index in (*self._circuit.plan[corner], *range(len(self._circuit.benches))):
            if missing := names - known.keys():
                if index not in self._parameters:
                    self._parameters[index] = Parameters(self._circuit.benches[index].deck.cards)
                known |= self._parameters[index].values(missing, parameters)
        return known

    def _signed(self, corner: int, readings: Sequence[Readings]) -> dict[str, float] | None:
        if not self._takes_sigmas:
            return None
        return {
            bench.names["offset"]: reading.values[SIGNED_OFFSET]
            for bench, reading in zip(self._circuit.benches_at(corner), readings, strict=True)
            if SIGNED_OFFSET in reading.values
        }
