"""What sizer is to measure in each deck, beside what the deck measures itself."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

from sizer.draft.deck_measurements import DeckMeasurements
from sizer.draft.drawn_deck import DrawnDeck
from sizer.draft.quantities import Quantity, described
from sizer.draft.signals import loop_probe, output_of
from sizer.draft.suggestions import Suggestion, Suggestions


@dataclass
class AddedMeasurements:
    keys: dict[str, object] = field(default_factory=dict)  # `output`, `supply` and `loop`
    suggestions: dict[str, Suggestion] = field(default_factory=dict)

    def table(self) -> dict[str, object]:
        formulas = {name: each.formula for name, each in self.suggestions.items()}
        return self.keys | ({"measure": formulas} if formulas else {})

    def drop(self, names: Iterable[str]) -> None:
        for name in names:
            self.suggestions.pop(name, None)


def guessed_measurements(
    drawn_decks: Sequence[DrawnDeck], own: Sequence[DeckMeasurements]
) -> list[AddedMeasurements]:
    """Each key and each name goes to one deck only, so that the names of results stay short."""
    families = [_families(deck) for deck in own]
    taken = {name for deck in own for name in deck.names}
    taken.update(name for each in drawn_decks for name in each.top.parameters)
    if any("cost" in measured for measured in families):
        taken |= {"supply", "mean_power"}
    found = []
    for drawn, deck, measured in zip(drawn_decks, own, families, strict=True):
        keys, suggested = _candidates(drawn, measured)
        # Without a phase margin, the search would buy gain and speed with instability.
        if "stability" not in measured and (node := deck.amplified_node()):
            keys["output"] = node
        additions = AddedMeasurements(
            {key: value for key, value in keys.items() if key not in taken},
            {each.name: each for each in suggested if each.name not in taken},
        )
        taken |= {*additions.keys, *additions.suggestions}
        found.append(additions)
    return found


def _families(deck: DeckMeasurements) -> set[str]:
    names = [name for name in deck.names if deck.is_scalar(name) and not deck.is_helper(name)]
    kinds = (described(deck, name, Quantity(name, None)).kind for name in names)
    return {kind.family for kind in kinds if kind}


def _candidates(
    drawn: DrawnDeck, measured: Collection[str]
) -> tuple[dict[str, object], list[Suggestion]]:
    suggestions = Suggestions(drawn)
    keys: dict[str, object] = {}
    suggested: list[Suggestion] = []
    if "gain" not in measured and "speed" not in measured:
        if probe := loop_probe(drawn):
            keys["loop"] = probe
        if output := output_of(drawn):
            offered = suggestions.of_output(output, in_ac=not probe)
            suggested += [each for each in offered if each.kind.family not in measured]
            if any(each.name == "peak_gain" for each in suggested):
                keys["output"] = output
    # Beside a transient, an `op` is mostly there to annotate the schematic.
    if suggestions.has("tran") and not any(map(suggestions.has, ("ac", "dc"))):
        suggested += suggestions.mean_power()
    elif drawn.supplies:
        keys["supply"] = [supply.name for supply in drawn.supplies]
    return keys, suggested
