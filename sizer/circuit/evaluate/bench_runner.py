"""Measure designs in one bench, in this process's ngspice."""

from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from sizer.circuit.evaluate import output_probes
from sizer.circuit.model.bench import RESPONSE_MEASUREMENTS, Bench, Hopeless
from sizer.circuit.model.records import Conditions, Readings
from sizer.circuit.response.measure import response_bode, response_measurements
from sizer.spice.ngspice.deck_results import RESULT_PREFIX, UNSET, DeckResults
from sizer.spice.ngspice.messages import is_refusal
from sizer.spice.ngspice.session import Session
from sizer.spice.render.bins import OutsideBinsError
from sizer.spice.render.template import Template

if TYPE_CHECKING:
    from sizer.spice.ngspice.simulator import Simulator


class BenchRunner:
    def __init__(
        self,
        simulator: "Simulator",
        bench: Bench,
        *,
        statistics: bool = False,
    ) -> None:
        self._bench = bench
        self._deck = bench.statistics if statistics else bench.deck
        self._procedure = bench.procedure
        self._builtins = frozenset(bench.builtins)
        self._results = DeckResults(self._deck, bench.waveforms)
        self._session = Session(
            simulator, self._deck, output_probes.tapped_commands(bench, self._results)
        )
        self._templates: dict[tuple[object, ...], Template] = {}

    def measure(
        self,
        conditions: Conditions,
        hopeless: Hopeless,
        without: frozenset[str] = frozenset(),
    ) -> Readings:
        """Where `hopeless` holds for the values so far, the costly analyses are skipped."""
        try:
            with self._loaded(conditions) as simulator:
                if self._procedure and not is_refusal(simulator.complaints):
                    wanted = self._builtins - without
                    readings = Readings(*self._procedure.measure(simulator, wanted, hopeless))
                else:
                    readings = self._collect(simulator)
                if is_refusal(simulator.complaints):
                    return Readings({}, {}, self._session.error())
                return readings
        except OutsideBinsError as error:
            return Readings({}, {}, str(error))

    def inspect(self, conditions: Conditions) -> dict[str, Any]:
        """A Bode plot and operating points, as far as this bench has them."""
        try:
            with self._loaded(conditions) as simulator:
                if self._procedure:
                    return self._procedure.inspect(simulator)
                sweep = _tapped_sweep(simulator)
                return response_bode(*sweep) if sweep else {}
        except OutsideBinsError:
            return {}

    def _loaded(self, conditions: Conditions) -> AbstractContextManager["Simulator"]:
        parameters, temperature, seed = conditions
        key = (temperature is None, *parameters)
        if key not in self._templates:
            names = list(parameters)
            self._templates[key] = Template(self._deck, names, own_temperature=temperature is None)
        return self._session.loaded(self._templates[key].render(parameters).at(temperature), seed)

    def _collect(self, simulator: "Simulator") -> Readings:
        values, failures = self._results.collect(simulator, self._session.error)
        own = (*values, *failures)
        wanted = self._builtins.difference(own)
        if responses := [name for name in RESPONSE_MEASUREMENTS if name in wanted]:
            if sweep := _tapped_sweep(simulator):
                measured, failed = response_measurements(*sweep, responses)
                values |= measured
                failures |= failed
            else:
                reason = f"the AC analysis gave no response at node {self._bench.output}"
                failures |= dict.fromkeys(responses, reason)
        if "power" in wanted:
            power = simulator.scalar(f"const.{RESULT_PREFIX}{output_probes.POWER}")
            if power is None or power == UNSET:
                sources = ", ".join(self._bench.supplies)
                failures["power"] = f"no operating point gave the power of {sources}"
            else:
                values["power"] = power
        return Readings(values, failures, own=own)


def _tapped_sweep(simulator: "Simulator") -> tuple[NDArray[Any], NDArray[Any]] | None:
    frequency = simulator.vector(f"const.{RESULT_PREFIX}{output_probes.FREQUENCY}")
    response = simulator.vector(f"const.{RESULT_PREFIX}{output_probes.RESPONSE}")
    if frequency is None or response is None or UNSET in (frequency[0], response[0]):
        return None
    return (frequency, response) if len(frequency) == len(response) else None
