"""What sizer is to measure in each deck, beside what the deck measures itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

from sizer.draft.deck_measurements import DeckMeasurements
from sizer.draft.drawn_deck import DrawnDeck
from sizer.draft.quantities import Quantity, described
from sizer.draft.signals import loop_probe, output_currents, output_of
from sizer.draft.suggestions import Suggestion, Suggestions


@dataclass
class AddedMeasurements:
    output: str | None
    keys: dict[str, object]  # `output`, `input`, `supply` and `loop`
    suggestions: dict[str, Suggestion]
    suffix: str  # makes the suggestions' names differ from all others
    # These two are known after the first simulation.
    keeps_response: bool = False
    is_amplifier: bool = False

    def table(self) -> dict[str, object]:
        formulas = {name + self.suffix: each.formula for name, each in self.suggestions.items()}
        return self.keys | ({"measure": formulas} if formulas else {})


def guessed_measurements(
    drawn_decks: Sequence[DrawnDeck], own: Sequence[DeckMeasurements]
) -> list[AddedMeasurements]:
    """Each key goes to one deck only, so that the names of results stay short."""
    taken = {name for deck in own for name in deck.names}
    taken.update(name for each in drawn_decks for name in each.top.parameters)
    given = {"supply", "mean_power"} if any("cost" in families(deck) for deck in own) else set()
    found = []
    for drawn, deck in zip(drawn_decks, own, strict=True):
        output = deck.amplified_node() or output_of(drawn)
        keys, suggested = _candidates(drawn, output, families(deck))
        keys = {key: value for key, value in keys.items() if key not in given}
        suggestions = {each.name: each for each in suggested if each.name not in given}
        suffixes = (f"_{number}" if number > 1 else "" for number in count(1))
        suffix = next(s for s in suffixes if taken.isdisjoint(name + s for name in suggestions))
        taken.update(name + suffix for name in suggestions)
        given |= {*keys, *(["input"] if "output" in keys else [])}
        found.append(AddedMeasurements(output, keys, suggestions, suffix))
    return found


def families(deck: DeckMeasurements) -> set[str]:
    """What the deck measures itself: gain, speed, cost and so on."""
    names = [name for name in deck.names if deck.is_scalar(name) and not deck.is_helper(name)]
    kinds = (described(deck, name, Quantity(name, None)).kind for name in names)
    return {kind.family for kind in kinds if kind}


def _candidates(
    drawn: DrawnDeck, output: str | None, measured: set[str]
) -> tuple[dict[str, object], list[Suggestion]]:
    suggestions = Suggestions(drawn)
    keys: dict[str, object] = {}
    if "gain" not in measured and (probe := loop_probe(drawn)):
        keys["loop"] = probe
    suggested = list(suggestions.of_output(output, in_ac=not keys)) if output else []
    suggested += [each for name in output_currents(drawn) for each in suggestions.of_current(name)]
    # Without a phase margin, the search would buy gain and speed with instability.
    if "stability" not in measured and any(each.name == "peak_gain" for each in suggested):
        keys["output"] = output
        if node := suggestions.ac_input():
            keys["input"] = node
    # Beside a transient, an `op` is mostly there to annotate the schematic.
    if suggestions.has("tran") and not any(map(suggestions.has, ("ac", "dc"))):
        suggested += suggestions.mean_power()
    elif drawn.supplies:
        keys["supply"] = [supply.name for supply in drawn.supplies]
    return keys, suggested
