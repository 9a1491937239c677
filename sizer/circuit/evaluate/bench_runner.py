"""Measure designs in one bench, in whichever ngspice its deck asks for."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from sizer.circuit.evaluate import output_probes
from sizer.circuit.evaluate.tapped_readings import tapped_bodes, tapped_readings
from sizer.circuit.measurements.inspection.inspector import Inspector
from sizer.circuit.measurements.keep.recording import DeckRecorder, record_follower
from sizer.circuit.measurements.operating_point.script import read_table
from sizer.circuit.model.bench import Bench, Procedure, StopEarly
from sizer.circuit.model.details import Bode, Details
from sizer.circuit.model.records import Conditions, Readings
from sizer.spec import Spec
from sizer.spice.errors import PlainError
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.deck import Deck
from sizer.spice.ngspice.deck_results import DeckResults
from sizer.spice.ngspice.messages import deck_warnings, is_refusal
from sizer.spice.ngspice.simulator import DeckSession, Session, Simulator, Vectors
from sizer.spice.plain.batch_session import BatchSession
from sizer.spice.plain.driven_session import DrivenSession
from sizer.spice.render.bins import OutsideBinsError

if TYPE_CHECKING:
    from sizer.spice.ngspice.library_session import LibrarySession

Ngspice = TypeVar("Ngspice", bound=Vectors)


class BenchRunner(ABC, Generic[Ngspice]):
    _session: Session[Ngspice]

    def measure(
        self, conditions: Conditions, stop_early: StopEarly, without: frozenset[str] = frozenset()
    ) -> Readings:
        """Where `stop_early` holds for the values so far, the costly analyses are skipped."""
        try:
            with self._session.loaded(*conditions) as ngspice:
                if not is_refusal(ngspice.complaints):
                    warnings = deck_warnings(ngspice.complaints)
                    readings = self._measure(ngspice, stop_early, without)
                    if not is_refusal(ngspice.complaints):
                        return readings._replace(warnings=warnings + readings.warnings)
                return Readings({}, {}, self._session.error())
        except (OutsideBinsError, PlainError) as error:
            return Readings({}, {}, str(error))

    def inspect(self, conditions: Conditions) -> Details:
        """What there is to look at. The runner must be one from `inspecting_runner`."""
        try:
            with self._session.loaded(*conditions) as ngspice:
                return self._inspect(ngspice, conditions)
        except (OutsideBinsError, PlainError):
            return Details()

    @abstractmethod
    def _measure(
        self, ngspice: Ngspice, stop_early: StopEarly, without: frozenset[str]
    ) -> Readings: ...

    def _inspect(self, ngspice: Ngspice, conditions: Conditions) -> Details:
        return Details()


def runner_for(bench: Bench) -> BenchRunner[Any]:
    """Only a worker may call this: it loads ngspice, and writes in the working folder."""
    if bench.procedure:
        return _ProcedureRunner(bench, bench.deck, bench.procedure)
    return _DeckRunner(bench, bench.deck, output_probes.tapped_commands(bench))


def inspecting_runner(spec: Spec, bench: Bench) -> BenchRunner[Any]:
    """As `runner_for`, but a user's deck also keeps its waveforms and operating points."""
    return runner_for(bench) if bench.procedure else _InspectingRunner(spec, bench)


class _ProcedureRunner(BenchRunner[Simulator]):
    """sizer runs the analyses."""

    def __init__(self, bench: Bench, deck: Deck, procedure: Procedure) -> None:
        self._procedure, self._builtins = procedure, frozenset(bench.builtins)
        self._watch = bench.watch
        self._session = (
            DrivenSession(deck) if deck.is_plain else _in_library(deck, [], DeckResults(deck))
        )

    def _measure(
        self, ngspice: Simulator, stop_early: StopEarly, without: frozenset[str]
    ) -> Readings:
        recording = record_follower(ngspice, self._watch) if self._watch else None
        values, failures = self._procedure.measure(ngspice, self._builtins - without, stop_early)
        return Readings(values, failures, recording=recording)

    def _inspect(self, ngspice: Simulator, conditions: Conditions) -> Details:
        found = self._procedure.inspect(ngspice)
        return Details(list(filter(None, [Bode.of("", found)])), devices=found["devices"])


class _DeckRunner(BenchRunner[Vectors]):
    """The user's deck runs the analyses."""

    _session: DeckSession

    def __init__(self, bench: Bench, deck: Deck, commands: list[Card]) -> None:
        self._bench, self._builtins = bench, frozenset(bench.builtins)
        results = DeckResults(deck, bench.waveforms)
        self._recorder = DeckRecorder(deck, bench.watch) if bench.watch else None
        commands = self._recorder.among(commands) if self._recorder else commands
        self._session = (BatchSession if deck.is_plain else _in_library)(deck, commands, results)

    def _measure(
        self, ngspice: Vectors, stop_early: StopEarly, without: frozenset[str]
    ) -> Readings:
        values, failures, warnings = self._session.results()
        own = (*values, *failures)
        for measured, failed in tapped_readings(self._bench, self._builtins - {*own}, ngspice):
            for name in (*measured, *failed):  # the spec's own names come before the deck's
                values.pop(name, None)
                failures.pop(name, None)
            values |= measured
            failures |= failed
        recording = self._recorder.read(ngspice) if self._recorder else None
        return Readings(values, failures, own=own, warnings=tuple(warnings), recording=recording)


class _InspectingRunner(_DeckRunner):
    def __init__(self, spec: Spec, bench: Bench) -> None:
        self._inspector = Inspector(spec, bench)
        commands = output_probes.tapped_commands(bench, is_inspection=True)
        super().__init__(bench, bench.deck, self._inspector.among(commands))

    def _inspect(self, ngspice: Vectors, conditions: Conditions) -> Details:
        values = self._measure(ngspice, lambda _: False, frozenset()).values
        return self._inspector.read(ngspice, conditions.parameters, values)._replace(
            bodes=tapped_bodes(self._bench, ngspice),
            devices=read_table(self._bench.probes.transistors, ngspice),
        )


def _in_library(deck: Deck, commands: list[Card], results: DeckResults) -> "LibrarySession":
    from sizer.spice.ngspice.library_session import LibrarySession  # which imports PySpice

    return LibrarySession(deck, commands, results)
