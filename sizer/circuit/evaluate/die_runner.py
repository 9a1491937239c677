"""Simulate dies in one bench, with only the model bins that the sizing uses. For workers only.

A deck that draws random numbers goes to ngspice as written, where every transistor gets its own
copy of every bin: on sky130, nine tenths of a die's time.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sizer.circuit.evaluate.bench_runner import BenchRunner, runner_for
from sizer.circuit.model.bench import Bench
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Conditions, Drawn, conditions_of
from sizer.circuit.read.deck_forms import pruned_deck
from sizer.spice.netlist.blocks import defined_name, model_family
from sizer.spice.netlist.cards import Card
from sizer.spice.ngspice.deck_results import DeckResults
from sizer.spice.ngspice.listing import worked_out_numbers
from sizer.spice.render.bins import OutsideBinsError
from sizer.spice.render.template import Template

_DEVIATIONS = (0, -6, 6)  # since a deck may draw the sizes themselves
_FIXED_DRAWS = (
    ".func agauss(mean,spread,sigmas) {{mean+({0})*spread/sigmas}}",
    ".func gauss(mean,spread,sigmas) {{mean*(1+({0})*spread/sigmas)}}",
)


class _UsedBins:
    """Finds the model bins that a sizing does not use, in one of a circuit's benches."""

    def __init__(self, circuit: Circuit, index: int) -> None:
        self._spec, self._bench = circuit.spec, circuit.benches[index]
        self._corners = [corner for corner, plan in enumerate(circuit.plan) if index in plan]
        self._templates: dict[tuple[object, ...], Template] = {}
        # A deck that was not flattened for the run is not understood well enough.
        cards = self._bench.statistics.cards if self._bench.deck.flatten else ()
        self._bins = frozenset(filter(_is_bin, cards))

    def unused(self, sizing: Mapping[str, float]) -> frozenset[Card]:
        if not self._bins:
            return self._bins
        cases = (conditions_of(self._spec, corner, sizing).parameters for corner in self._corners)
        used: set[Card] = set()
        try:
            for case in {tuple(case.items()): case for case in cases}.values():
                for deviations in _DEVIATIONS:
                    # What cannot be flattened comes back whole, and so keeps every bin.
                    used.update(self._template(deviations, tuple(case)).render(case).origins)
        except OutsideBinsError:
            return frozenset()
        return self._bins - used

    def bench_without(self, unused: frozenset[Card]) -> Bench:
        if not unused:
            return self._bench
        deck = self._bench.statistics
        deck = replace(deck, cards=tuple(card for card in deck.cards if card not in unused))
        return replace(self._bench, statistics=pruned_deck(deck, self._spec))

    def _template(self, deviations: int, names: tuple[str, ...]) -> Template:
        if (deviations, names) not in self._templates:
            deck = self._bench.statistics
            draws = (Card(function.format(deviations)) for function in _FIXED_DRAWS)
            fixed = replace(deck, cards=(*draws, *deck.cards), flatten=True)
            self._templates[deviations, names] = Template(fixed, names)
        return self._templates[deviations, names]


def _is_bin(card: Card) -> bool:
    return card.text.startswith(".model") and model_family(name := defined_name(card)) != name


class DieRunner:
    """Runs dies in one bench. A design's dies come together, so it keeps only the last deck."""

    def __init__(self, circuit: Circuit, index: int) -> None:
        self._bins = _UsedBins(circuit, index)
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
        """The random numbers of one die, from loading it again. Empty in plain ngspice."""
        from sizer.spice.ngspice.library_session import LibrarySession  # which imports PySpice

        self.for_sizing(sizing)
        deck = self._bench.statistics
        if deck.is_plain:
            return {}
        with LibrarySession(deck, [], DeckResults(deck)).loaded(*conditions) as ngspice:
            # The session's title is a comment, which ngspice leaves out of the listing.
            return worked_out_numbers(["title", *ngspice.command("listing runnable")])
