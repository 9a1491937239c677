"""A bench as it was read, before it is known how much of its deck can safely be left out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from sizer.circuit.model.bench import Bench
from sizer.circuit.model.spec_queries import formula_names, middle_sizing, set_names
from sizer.spec import Spec
from sizer.spice.netlist.cards import Card, identifiers
from sizer.spice.netlist.deck import Deck
from sizer.spice.netlist.prune import prune
from sizer.spice.netlist.reader import Source
from sizer.spice.parameters.definitions import Parameters
from sizer.spice.render.template import placeholder, without_temperature

_EXPRESSION = re.compile(r"\{[^}]*\}|'[^']*'|= ?[a-z_]\w*")


@dataclass(frozen=True, eq=False)
class DeckForms:
    """`bench` holds whole decks. `cards` are its circuit, one for each card of `source`."""

    bench: Bench
    source: Source
    cards: Sequence[Card]
    spec: Spec

    @cached_property
    def pruned(self) -> Bench:
        return replace(
            self.bench,
            deck=pruned_deck(self.bench.deck, self.spec),
            statistics=pruned_deck(self.bench.statistics, self.spec),
        )

    @property
    def flat(self) -> Bench:
        return replace(self.pruned, deck=replace(self.pruned.deck, flatten=True))

    @cached_property
    def untouched(self) -> Bench:
        """With ngspice reading for itself every file in which nothing has to change."""
        parameters = Parameters(self.cards)
        always_set = [*self.spec.variables, *self.spec.parameters]
        cards = parameters.assign({name: placeholder(name) for name in always_set})
        by_corner = set(set_names(self.spec))
        touched = {index for index, names in parameters.definitions() if by_corner & set(names)}
        touched |= {index for index, card in enumerate(cards) if without_temperature(card) != card}
        for index in touched:
            cards[index] = cards[index].reworded(cards[index].text + " ")
        kept = [card for card in self.source.untouched(cards) if card.text]
        added = self.bench.deck.cards[sum(bool(card.text) for card in self.cards) :]
        return replace(self.bench, deck=replace(self.bench.deck, cards=(*kept, *added)))

    @cached_property
    def parameters(self) -> Parameters:
        return Parameters(self.pruned.deck.cards)


def pruned_deck(deck: Deck, spec: Spec) -> Deck:
    commands = (identifiers(card.text) for card in deck.commands)
    named = formula_names(spec).union(set_names(spec), *commands)
    return replace(deck, cards=tuple(prune(deck.cards, named)))


def missing_definitions(cards: Sequence[Card], spec: Spec) -> list[Card]:
    """`.param` cards for names that the circuit uses and leaves for the spec to define."""
    reached = prune(cards)
    parameters = Parameters(reached)
    values = spec.parameters | middle_sizing(spec)
    if not (undefined := [name for name in values if name not in parameters]):
        return []
    texts = (card.text for card in reached if not card.text.startswith(".model"))
    used = identifiers(" ".join(_EXPRESSION.findall("\n".join(texts))))
    return [Card(f".param {name}={values[name]!r}") for name in undefined if name in used]


def deck_of(cards: Sequence[Card], added: Sequence[Card], like: Deck) -> Deck:
    return replace(like, cards=(*(card for card in cards if card.text), *added))


def changed_cards(before: Sequence[Card], after: Sequence[Card]) -> tuple[Card, ...]:
    return tuple(old for old, new in zip(before, after, strict=True) if old != new)
