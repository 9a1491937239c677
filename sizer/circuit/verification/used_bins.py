"""Leave out of the Monte Carlo decks the model bins that one sizing does not use.

A deck that draws random numbers goes to ngspice as written, where every transistor gets its own
copy of every bin: on sky130, most of a sample's time.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import conditions_of
from sizer.circuit.read.deck_forms import pruned_deck
from sizer.spice.netlist.blocks import defined_name, model_family
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.deck import Deck
from sizer.spice.render.bins import OutsideBinsError
from sizer.spice.render.template import Template

_DEVIATIONS = (0, -6, 6)  # since a deck may draw the sizes themselves
_FIXED_DRAWS = (
    ".func agauss(mean,spread,sigmas) {{mean+({0})*spread/sigmas}}",
    ".func gauss(mean,spread,sigmas) {{mean*(1+({0})*spread/sigmas)}}",
)


def with_sized_bins(
    circuit: Circuit, sizing: Mapping[str, float], corners: Sequence[int]
) -> Circuit:
    """Only the statistical decks of these corners change."""
    benches = list(circuit.benches)
    for index, bench in enumerate(circuit.benches):
        at = [corner for corner in corners if index in circuit.plan[corner]]
        # A deck that was not flattened for the run is not understood well enough.
        if at and bench.deck.flatten and any(map(_is_bin, bench.statistics.cards)):
            cases = [conditions_of(circuit.spec, corner, sizing).parameters for corner in at]
            deck = pruned_deck(_with_used_bins(bench.statistics, cases), circuit.spec)
            benches[index] = replace(bench, statistics=deck)
    return replace(circuit, benches=tuple(benches))


def _with_used_bins(deck: Deck, cases: Sequence[Mapping[str, float]]) -> Deck:
    used: set[Card] = set()
    for deviations in _DEVIATIONS:
        draws = (Card(function.format(deviations)) for function in _FIXED_DRAWS)
        fixed = replace(deck, cards=(*draws, *deck.cards), flatten=True)
        templates = {names: Template(fixed, names) for names in set(map(tuple, cases))}
        try:
            for case in cases:
                # What cannot be flattened comes back whole, and so keeps every bin.
                used.update(templates[tuple(case)].render(case).origins)
        except OutsideBinsError:
            return deck
    kept = (card for card in deck.cards if card in used or not _is_bin(card))
    return replace(deck, cards=tuple(kept))


def _is_bin(card: Card) -> bool:
    return card.text.startswith(".model") and model_family(name := defined_name(card)) != name
