"""A deck with some parameters left open: it gives the lines for any one design."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.deck import Deck
from sizer.spice.netlist.numbers import spice_number
from sizer.spice.parameters.definitions import Parameters
from sizer.spice.parameters.evaluator import OtherBranchError
from sizer.spice.parameters.formula import CannotFlattenError, as_read
from sizer.spice.parameters.scope import INPUT_PREFIX, placeholder
from sizer.spice.render.bins import OutsideBinsError
from sizer.spice.render.flat_deck import FlatDeck
from sizer.spice.render.flatten import Flattener

_MOST_WAYS = 32
_INPUT = re.compile(r"\{" + INPUT_PREFIX + r"(\w+)\}")
_TEMPERATURE_OPTION = re.compile(r" temp ?= ?(?:\{[^}]*\}|'[^']*'|\S+)")
_ALTERS = re.compile(r"\s*alterparam\s+(\w+)\s*=", re.IGNORECASE)
_NEEDS_HIERARCHY = re.compile(r"\s*(alterparam\s+[^\s=]+\s+\w|altermod|mc_source)", re.IGNORECASE)
_RESIZES = re.compile(r"\s*alter\b.*[\[ ][wl]\b", re.IGNORECASE)


class Rendering(NamedTuple):
    lines: list[str]
    origins: Sequence[Card]

    def at(self, temperature: float | None) -> "Rendering":
        if temperature is None:
            return self
        return Rendering([*self.lines, f".temp {temperature!r}"], self.origins)


def altered_parameters(commands: Sequence[Card]) -> list[str]:
    return [match[1].lower() for card in commands if (match := _ALTERS.match(card.text))]


def without_temperature(card: Card) -> Card:
    if card.keyword.partition("=")[0] == ".temp":
        return card.reworded("")
    if card.text.startswith(".opt"):
        return card.reworded(_TEMPERATURE_OPTION.sub("", card.text))
    return card


class Template:
    """`not_flat_because` says why designs go to ngspice with their parameters, if they do."""

    def __init__(self, deck: Deck, names: Sequence[str], *, own_temperature: bool = True) -> None:
        cards = list(deck.cards if own_temperature else map(without_temperature, deck.cards))
        parameters = Parameters(cards)
        self._names = [name for name in names if name in parameters]
        marked = parameters.assign({name: placeholder(name) for name in self._names})
        self._cards = [card for card in marked if card.text]
        self._open = [i for i, card in enumerate(self._cards) if INPUT_PREFIX in card.text]
        self._dialect = deck.dialect
        self._altered = altered_parameters(deck.commands)
        self._flat: list[FlatDeck] = []  # one for each way through the deck's conditions
        self.not_flat_because = ""
        if deck.flatten:
            own = parameters.values(self._names)
            try:
                _refuse_commands(deck)
                self._flatten([own.get(name, math.nan) for name in self._names])
            except CannotFlattenError as error:
                self.not_flat_because = str(error)

    def render(self, values: Mapping[str, float]) -> Rendering:
        """The circuit's lines. Raises OutsideBinsError where no model fits a size."""
        if self._flat:
            try:
                return self._flat_rendering([as_read(values[name]) for name in self._names])
            except OutsideBinsError:
                raise
            except CannotFlattenError:
                pass  # ngspice has the last word on this design, and its own message
        lines = [card.text for card in self._cards]
        for index in self._open:
            lines[index] = _INPUT.sub(lambda match: spice_number(values[match[1]]), lines[index])
        return Rendering(lines, self._cards)

    def _flat_rendering(self, inputs: Sequence[float]) -> Rendering:
        for flat in self._flat:
            try:
                return Rendering(*flat.render(inputs))
            except OtherBranchError:
                continue
        return Rendering(*self._flatten(inputs).render(inputs))

    def _flatten(self, sample: Sequence[float]) -> FlatDeck:
        try:
            flat = Flattener(self._cards, self._names, self._dialect, self._altered, sample)
        except RecursionError:
            raise CannotFlattenError("its expressions nest too deep") from None
        self._flat = [FlatDeck(flat), *self._flat[: _MOST_WAYS - 1]]
        return self._flat[0]


def _refuse_commands(deck: Deck) -> None:
    if "s3" in deck.dialect or "spe" in deck.dialect:
        raise CannotFlattenError(f"it is written in another dialect (ngbehavior={deck.dialect})")
    has_bins = any(re.match(r"\.model \S+\.\d+ ", card.text) for card in deck.cards)
    for card in deck.commands:
        if _NEEDS_HIERARCHY.match(card.text) or (has_bins and _RESIZES.match(card.text)):
            raise CannotFlattenError(f"{card.place}: {card.keyword} changes the circuit as it runs")
    options = " ".join([*deck.settings, *(card.text for card in deck.commands)]).lower()
    if has_bins and re.search(r"\b(scale|wnflag)\s*=", options):
        raise CannotFlattenError("a command sets scale or wnflag")
