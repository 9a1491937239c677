"""Measure designs in one bench, in whichever ngspice its deck asks for."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from sizer.circuit.evaluate import output_probes
from sizer.circuit.evaluate.tapped_readings import tapped_bode, tapped_readings
from sizer.circuit.model.bench import Bench, Hopeless, Procedure
from sizer.circuit.model.records import Conditions, Readings
from sizer.spice.errors import PlainError
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.deck import Deck
from sizer.spice.ngspice.deck_results import DeckResults
from sizer.spice.ngspice.messages import deck_warnings, is_refusal
from sizer.spice.ngspice.session import DeckSession, Session
from sizer.spice.ngspice.simulator import Simulator, Vectors
from sizer.spice.plain.batch_session import BatchSession
from sizer.spice.plain.driven_session import DrivenSession
from sizer.spice.render.bins import OutsideBinsError

if TYPE_CHECKING:
    from sizer.spice.ngspice.library_session import LibrarySession

Ngspice = TypeVar("Ngspice", bound=Vectors)


class BenchRunner(ABC, Generic[Ngspice]):
    _session: Session[Ngspice]

    def measure(
        self, conditions: Conditions, hopeless: Hopeless, without: frozenset[str] = frozenset()
    ) -> Readings:
        """Where `hopeless` holds for the values so far, the costly analyses are skipped."""
        try:
            with self._session.loaded(*conditions) as ngspice:
                if not is_refusal(ngspice.complaints):
                    warnings = deck_warnings(ngspice.complaints)
                    readings = self._measure(ngspice, hopeless, without)
                    if not is_refusal(ngspice.complaints):
                        return readings._replace(warnings=warnings + readings.warnings)
                return Readings({}, {}, self._session.error())
        except (OutsideBinsError, PlainError) as error:
            return Readings({}, {}, str(error))

    def inspect(self, conditions: Conditions) -> dict[str, Any]:
        """A Bode plot and operating points, as far as this bench has them."""
        try:
            with self._session.loaded(*conditions) as ngspice:
                return self._inspect(ngspice)
        except (OutsideBinsError, PlainError):
            return {}

    @abstractmethod
    def _measure(
        self, ngspice: Ngspice, hopeless: Hopeless, without: frozenset[str]
    ) -> Readings: ...

    @abstractmethod
    def _inspect(self, ngspice: Ngspice) -> dict[str, Any]: ...


def runner_for(bench: Bench, *, statistics: bool = False) -> BenchRunner[Any]:
    """Only a worker may call this: it loads ngspice, and writes in the working folder."""
    deck = bench.statistics if statistics else bench.deck
    if bench.procedure:
        return _ProcedureRunner(bench, deck, bench.procedure)
    return _DeckRunner(bench, deck)


class _ProcedureRunner(BenchRunner[Simulator]):
    """sizer runs the analyses."""

    def __init__(self, bench: Bench, deck: Deck, procedure: Procedure) -> None:
        self._procedure, self._builtins = procedure, frozenset(bench.builtins)
        self._session = (
            DrivenSession(deck) if deck.is_plain else _in_library(deck, [], DeckResults(deck))
        )

    def _measure(self, ngspice: Simulator, hopeless: Hopeless, without: frozenset[str]) -> Readings:
        return Readings(*self._procedure.measure(ngspice, self._builtins - without, hopeless))

    def _inspect(self, ngspice: Simulator) -> dict[str, Any]:
        return self._procedure.inspect(ngspice)


class _DeckRunner(BenchRunner[Vectors]):
    """The user's deck runs the analyses."""

    _session: DeckSession

    def __init__(self, bench: Bench, deck: Deck) -> None:
        self._bench, self._builtins = bench, frozenset(bench.builtins)
        commands, results = output_probes.tapped_commands(bench), DeckResults(deck, bench.waveforms)
        self._session = (BatchSession if deck.is_plain else _in_library)(deck, commands, results)

    def _measure(self, ngspice: Vectors, hopeless: Hopeless, without: frozenset[str]) -> Readings:
        values, failures, warnings = self._session.results()
        own = (*values, *failures)
        for measured, failed in tapped_readings(self._bench, self._builtins - {*own}, ngspice):
            for name in (*measured, *failed):  # the spec's own names come before the deck's
                values.pop(name, None)
                failures.pop(name, None)
            values |= measured
            failures |= failed
        return Readings(values, failures, own=own, warnings=tuple(warnings))

    def _inspect(self, ngspice: Vectors) -> dict[str, Any]:
        return tapped_bode(self._bench, ngspice)


def _in_library(deck: Deck, commands: list[Card], results: DeckResults) -> "LibrarySession":
    from sizer.spice.ngspice.library_session import LibrarySession  # which imports PySpice

    return LibrarySession(deck, commands, results)
