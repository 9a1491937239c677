"""Warnings about decks that run, but may not do what the designer meant."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from sizer.circuit.measurements.loop.switching import switching_card
from sizer.circuit.model.records import Readings
from sizer.circuit.model.spec_queries import set_names
from sizer.circuit.prepare.checks import one_per_bench
from sizer.circuit.read.deck_forms import DeckForms
from sizer.spec import Spec
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.deck import Deck
from sizer.spice.netlist.letter_codes import letter_codes
from sizer.spice.parameters.definitions import Parameters
from sizer.spice.statistics.calls import is_nominal_function
from sizer.spice.statistics.scripts import with_repetition
from sizer.spice.statistics.tolerance import parameter_around, varies

_NOISE_SOURCE = re.compile(r"^[vi].*\btrnoise ?[( ]")
# A model's check of the values that follow from one size, as in "Eta0 = -0.07 is negative".
_MODEL_CHECK = re.compile(r"ngspice warns: ([\w() +]+ = -?\d|.*conductance reset)")
_MOST_WARNINGS = 5  # a library may draw the same warning for each of its models


def unseeded_noise(deck: Deck) -> Card | None:
    """A source whose noise differs in every process, since no seed reaches it."""
    return next((c for c in deck.cards if _NOISE_SOURCE.match(c.text)), None)


def deck_warnings(spec: Spec, decks: Sequence[DeckForms]) -> Iterator[str]:
    """The warnings that need no simulation."""
    for forms in one_per_bench(decks):
        if source := unseeded_noise(forms.pruned.deck):
            yield (
                f"{source.place}: ngspice seeds the trnoise of {source.keyword} anew in each "
                "process. Results will vary, and neither the seed nor plain ngspice repeats them."
            )
        yield from _switching_loops(spec, forms)
        yield from islice(_misread_values(forms), _MOST_WARNINGS)
        yield from _own_monte_carlo(forms)
        yield from _lost_tolerances(spec, forms)
        yield from _tied_parameters(spec, forms)
        yield from _repeated_libraries(forms)


def ngspice_warnings(forms: DeckForms, readings: Sequence[Readings]) -> Iterator[str]:
    """What ngspice warned of in a user's deck, each kind once. `readings[0]` is as drawn."""
    amplifier = forms.spec.amplifier
    if forms.bench.procedure and amplifier and amplifier.netlist.builtin:
        return
    warnings = [
        text
        for index, each in enumerate(readings)
        for text in each.warnings
        if index == 0 or not _MODEL_CHECK.match(text)
    ]
    kinds = {
        re.sub(r"(?<![a-z_])(?<!line )[\d.]+(e[-+]?\d+)?", "", text): text for text in warnings
    }
    for text in list(kinds.values())[:_MOST_WARNINGS]:
        yield f"{forms.bench.label}: {text}"
    if (more := len(kinds) - _MOST_WARNINGS) > 0:
        yield f"{forms.bench.label}: there are {more} more. Run the deck in ngspice to see them."


def _switching_loops(spec: Spec, forms: DeckForms) -> Iterator[str]:
    def number(text: str) -> float:
        return forms.parameters.values([text], spec.parameters).get(text, 0.0)

    deck, loops = forms.pruned.deck, forms.pruned.probes.loops
    if loops and (card := switching_card(deck.cards, deck.commands, number)):
        probes = " and ".join(loop.source for loop in loops)
        yield (
            f"{card.place}: this line seems to make the circuit switch, and a loop that switches "
            f"has no small-signal gain. The loop through {probes} is measured as if time stood "
            "still, so its gain and margins may mean nothing. Measure it in an averaged model."
        )


def _misread_values(forms: DeckForms) -> Iterator[str]:
    deck = forms.pruned.deck
    for card in (*forms.bench.originals, *deck.cards):
        for written, meant, read in letter_codes(card, deck.dialect):
            if read != meant:
                yield (
                    f"{card.place}: ngspice reads {written} as {read} here, not as {meant}. "
                    f"Write {meant}."
                )


def _own_monte_carlo(forms: DeckForms) -> Iterator[str]:
    """A loop that loads the same circuit again and again can only mean to draw new dies."""
    deck = forms.pruned.deck
    repeated = {c.keyword: c for c, is_repeated in with_repetition(deck.commands) if is_repeated}
    loading = repeated.get("reset") or repeated.get("mc_source")
    if loading and "alterparam" not in repeated and any(map(is_nominal_function, deck.cards)):
        yield (
            f"{loading.place}: {loading.keyword} draws no new die in sizer, so a spread that this "
            "loop measures is 0. Measure once, and take sigma() of that under [measurements]."
        )


def _lost_tolerances(spec: Spec, forms: DeckForms) -> Iterator[str]:
    deck = forms.pruned.deck
    if not forms.pruned.statistics.draws:
        return
    parameters = Parameters([card for card in deck.cards if not is_nominal_function(card)])
    for name in (name for name, each in spec.variables.items() if not each.is_as_drawn):
        for block in parameters.owners(name):
            if varies(block.parameters[name], block) and not parameter_around(name, name, block):
                yield (
                    f"variables.{name}: it replaces {block.parameters[name]}, and the tolerance "
                    "in that. Give the nominal value a parameter of its own, and size that one."
                )


def _repeated_libraries(forms: DeckForms) -> Iterator[str]:
    loaded = {each.path.name for each in forms.nominal.models.inclusions if each.section}
    repeated = (each for each in forms.files.netlist.inclusions if each.path.name in loaded)
    if forms.technology and (first := next(repeated, None)):
        yield (
            f"{first.card.place}: the technology {forms.technology.name} loads {first.path.name} "
            "too, and this line may overrule its corners. Remove the line, or `technology`."
        )


def _tied_parameters(spec: Spec, forms: DeckForms) -> Iterator[str]:
    for name in set_names(spec):
        owners = forms.parameters.owners(name)
        if len({block.parameters[name] for block in owners}) > 1:
            values = " and ".join(f"{block.parameters[name]} in {block.name}" for block in owners)
            yield (
                f"{name} is {values}, and the spec gives them all one value. "
                "To size them apart, rename one in the netlist."
            )
