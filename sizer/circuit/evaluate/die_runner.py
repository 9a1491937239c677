"""Simulate dies in one bench, and tell what each has drawn. Only a worker may use this."""

from collections.abc import Mapping
from typing import Any

from sizer.circuit.evaluate.bench_runner import BenchRunner, runner_for
from sizer.circuit.evaluate.used_bins import UsedBins
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Conditions, Drawn
from sizer.spice.netlist.cards import Card
from sizer.spice.ngspice.deck_results import DeckResults
from sizer.spice.ngspice.listing import worked_out_numbers


class DieRunner:
    """A design's dies come one after another, so it keeps the deck of the last sizing only."""

    def __init__(self, circuit: Circuit, index: int) -> None:
        self._bins = UsedBins(circuit, index)
        self._sizing: Mapping[str, float] | None = None
        self._unused: frozenset[Card] | None = None

    def for_sizing(self, sizing: Mapping[str, float]) -> BenchRunner[Any]:
        if sizing != self._sizing:
            unused = self._bins.unused(sizing)
            if unused != self._unused:
                self._bench = self._bins.bench_without(unused)
                self._runner = runner_for(self._bench, statistics=True)
            self._sizing, self._unused = dict(sizing), unused
        return self._runner

    def drawn(self, sizing: Mapping[str, float], conditions: Conditions) -> Drawn:
        """Read the same die again, without its analyses. Plain ngspice cannot be asked."""
        from sizer.spice.ngspice.library_session import LibrarySession  # which imports PySpice

        self.for_sizing(sizing)
        deck = self._bench.statistics
        if deck.is_plain:
            return {}
        with LibrarySession(deck, [], DeckResults(deck)).loaded(*conditions) as ngspice:
            # The session's title is a comment, which ngspice leaves out of the listing.
            return worked_out_numbers(["title", *ngspice.command("listing runnable")])
