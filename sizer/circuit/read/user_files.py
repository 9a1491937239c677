"""How a bench's deck differs from the user's files, so that plain ngspice can run those instead."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from sizer.circuit.read.corner_overrides import overruled_circuit
from sizer.spec import Corner
from sizer.spice.netlist.blocks import is_parameter, split_control
from sizer.spice.netlist.cards import Card, assignments, with_values
from sizer.spice.netlist.deck import Deck, Edit
from sizer.spice.netlist.reader import Source
from sizer.spice.netlist.spiceinit import StartUp
from sizer.spice.parameters.definitions import Parameters
from sizer.spice.plain.gathering import Recipe
from sizer.technology.netlists import has_title


class Circuitry(NamedTuple):
    """A bench's circuit, in the order in which ngspice reads it."""

    models: Source  # a technology's
    own: Sequence[Card]  # one for each card of the user's netlist
    added: Sequence[Card]

    @property
    def cards(self) -> tuple[Card, ...]:
        return tuple(card for card in (*self.models.cards, *self.own, *self.added) if card.text)


@dataclass(frozen=True, eq=False)
class UserFiles:
    folder: Path
    netlist: Source
    as_written: Sequence[Card]  # one for each card of `netlist`; what `Circuitry.own` may change
    start_up: StartUp
    corner: Corner
    overruled: Mapping[Card, Card]  # what is left of each command, also of the start-up file's
    settings: Sequence[str] = ()  # a technology's
    commands: Sequence[Card] = ()
    others: Sequence[Source] = ()  # further circuits that the commands load

    def recipe(
        self,
        circuitry: Circuitry,
        pruned: Deck,
        names: Collection[str],
        changes: Mapping[Card, Card] | None = None,
    ) -> Recipe:
        """`names` are the parameters that designs set. `changes` are to the cards of `pruned`."""
        main, circuit = next(iter(self.netlist.texts)), next(reversed(self.netlist.texts))
        defined = _defined(pruned.cards, names)
        edits = [
            *self._edits(
                circuitry.models.cards, _changed(circuitry.models.cards, changes), defined
            ),
            *self._edits(self.as_written, _changed(circuitry.own, changes), defined),
        ]
        for other in self.others:
            cards = split_control(other.cards)[0]
            edits += self._edits(
                cards, overruled_circuit(cards, self.corner), _defined(cards, names)
            )
        return Recipe(
            folder=self.folder,
            main=main,
            circuits=[circuit, *(name for other in self.others for name in other.texts)],
            source=sum(self.others, circuitry.models + self.netlist),
            edits=edits,
            added=[
                Edit(card, _names_in(card, defined)) for card in _changed(circuitry.added, changes)
            ],
            commands=self.commands,
            start_up=self.start_up,
            overruled=self.overruled,
            is_titled=has_title(self.netlist.texts[circuit]),
            models=next(iter(circuitry.models.texts), None),
            settings=self.settings,
            files=pruned.files,
        )

    @staticmethod
    def _edits(
        before: Sequence[Card], after: Sequence[Card], defined: dict[tuple[str, int], list[str]]
    ) -> Iterator[Edit]:
        for old, new in zip(before, after, strict=True):
            if old != new or new[1:] in defined:
                yield Edit(new, _names_in(new, defined))


def _changed(cards: Sequence[Card], changes: Mapping[Card, Card] | None) -> Sequence[Card]:
    """Pruning gives each parameter a card of its own, so those are found by their place."""
    if not changes:
        return cards
    values: dict[tuple[str, int], dict[str, str]] = defaultdict(dict)
    for card in filter(is_parameter, changes.values()):
        values[card[1:]] |= {item.name: item.value for item in assignments(card.text)}
    return [
        with_values(card, values[card[1:]])
        if card[1:] in values and is_parameter(card)
        else changes.get(card, card)
        for card in cards
    ]


def _defined(cards: Sequence[Card], names: Collection[str]) -> dict[tuple[str, int], list[str]]:
    """Those of `names` that are defined at each file and line."""
    found = defaultdict(list)
    for index, defined in Parameters(cards).definitions():
        for name in set(defined).intersection(names):
            found[cards[index].file, cards[index].line].append(name)
    return dict(found)


def _names_in(card: Card, defined: dict[tuple[str, int], list[str]]) -> tuple[str, ...]:
    is_definition = is_parameter(card) or card.keyword == ".subckt"
    return tuple(sorted(set(defined.get((card.file, card.line), ())))) if is_definition else ()
