"""Measure designs in one bench, in this process's ngspice."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any, NamedTuple

from numpy.typing import NDArray

from sizer.circuit import taps
from sizer.circuit.amplifier import response_bode, response_measurements
from sizer.circuit.bench import RESPONSE_MEASUREMENTS, Bench
from sizer.spec import Amplifier, Spec
from sizer.spice.bins import OutsideBinsError
from sizer.spice.messages import is_refusal
from sizer.spice.results import RESULT_PREFIX, UNSET, DeckResults
from sizer.spice.session import Session
from sizer.spice.template import Template

if TYPE_CHECKING:
    from sizer.spice.simulator import Simulator

NOMINAL_SEED = 1  # a deck may draw random numbers even without Monte Carlo


class Conditions(NamedTuple):
    parameters: Mapping[str, float]
    temperature: float | None = None
    seed: int = NOMINAL_SEED


def conditions_of(
    spec: Spec, corner: int, sizing: Mapping[str, float], seed: int = NOMINAL_SEED
) -> Conditions:
    if not spec.corners:
        return Conditions({**spec.parameters, **sizing}, None, seed)
    at = spec.corners[corner]
    return Conditions({**spec.parameters, **sizing, **at.parameters}, at.temperature, seed)


class Readings(NamedTuple):
    """Results under the bench's own names. `refusal` says why the deck did not even load."""

    values: dict[str, float]
    failures: dict[str, str]
    refusal: str = ""
    own: tuple[str, ...] = ()  # those that the deck makes itself


class BenchRunner:
    def __init__(
        self,
        simulator: "Simulator",
        bench: Bench,
        amplifier: Amplifier | None,
        *,
        statistics: bool = False,
    ) -> None:
        self._bench = bench
        self._deck = bench.statistics if statistics else bench.deck
        self._datasheet = bench.follower.datasheet(amplifier) if bench.follower else None
        self._builtins = frozenset(bench.builtins)
        self._results = DeckResults(self._deck, bench.waveforms)
        self._session = Session(simulator, self._deck, taps.tapped_commands(bench, self._results))
        self._templates: dict[tuple[object, ...], Template] = {}

    def measure(
        self,
        conditions: Conditions,
        hopeless: Callable[[Mapping[str, float]], bool],
        without: frozenset[str] = frozenset(),
    ) -> Readings:
        """Where `hopeless` holds for the values so far, the costly analyses are skipped."""
        try:
            with self._loaded(conditions) as simulator:
                if self._datasheet and not is_refusal(simulator.complaints):
                    wanted = self._builtins - without
                    readings = Readings(*self._datasheet.measure(simulator, wanted, hopeless))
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
                if self._datasheet:
                    return self._datasheet.inspect(simulator)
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
            power = simulator.scalar(f"const.{RESULT_PREFIX}{taps.POWER}")
            if power is None or power == UNSET:
                sources = ", ".join(self._bench.supplies)
                failures["power"] = f"no operating point gave the power of {sources}"
            else:
                values["power"] = power
        return Readings(values, failures, own=own)


def _tapped_sweep(simulator: "Simulator") -> tuple[NDArray[Any], NDArray[Any]] | None:
    frequency = simulator.vector(f"const.{RESULT_PREFIX}{taps.FREQUENCY}")
    response = simulator.vector(f"const.{RESULT_PREFIX}{taps.RESPONSE}")
    if frequency is None or response is None or UNSET in (frequency[0], response[0]):
        return None
    return (frequency, response) if len(frequency) == len(response) else None
