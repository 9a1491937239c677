"""The values in a run's netlists that its variables set."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from sizer.circuit.model.bench import Bench
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.read.targets import sized_values
from sizer.spice.netlist.blocks import defined_name
from sizer.spice.netlist.cards import Card, assignments
from sizer.spice.netlist.device_values import device_values
from sizer.spice.netlist.numbers import spice_number
from sizer.spice.parameters.definitions import Parameters
from sizer.spice.parameters.scope import INPUT_PREFIX
from sizer.spice.statistics.calls import is_nominal_function
from sizer.spice.statistics.tolerance import parameter_around
from sizer.writeback.netlist import MODEL, PARAMETERS
from sizer.writeback.notation import read_number

_SIZE = "sizer_size"


class SizedValue(NamedTuple):
    """A value on a device line or in a `.param`, which is `ratio` times a variable."""

    file: str
    line: int
    subcircuit: str  # empty at the top level
    scope: str  # the same, if the file itself has the .subckt line
    device: str
    key: str
    old: str | None  # as the run read it; None if the line leaves it out
    variable: str
    ratio: float
    line_values: tuple[tuple[str, str], ...] = ()  # all of the device's, as the run read them
    sized_keys: tuple[str, ...] = ()  # those of them that variables set
    tolerance: tuple[str, str] | None = None  # the text before and after the size, if it has one

    @property
    def name(self) -> str:
        if self.device == PARAMETERS:
            return self.key
        name = f"{self.device.removeprefix(MODEL)}.{self.key}" if self.key else self.device
        return f"{self.subcircuit}/{name}" if self.subcircuit else name

    @property
    def old_number(self) -> float | None:
        """The value in the run's netlist, if that has a plain number or implies one."""
        is_implied = self.old is None and self.key in ("m", "nf")
        return 1.0 if is_implied else read_number(self.old or "")

    def value(self, sizing: Mapping[str, float]) -> float:
        return self.ratio * sizing[self.variable]


def sized_values_of(circuit: Circuit) -> list[SizedValue]:
    found = [
        change
        for bench in circuit.benches
        for change in (*_on_devices(bench), *_in_parameters(circuit, bench))
    ]
    return list(dict.fromkeys(found))


def subcircuit_names(circuit: Circuit) -> set[str]:
    cards = (card for bench in circuit.benches for card in bench.deck.cards)
    return {defined_name(card) for card in cards if card.text.startswith(".subckt")}


def _on_devices(bench: Bench) -> Iterator[SizedValue]:
    originals = {card.place: card for card in bench.originals}
    for card, (subcircuit, scope) in zip(bench.deck.cards, _scopes(bench.deck.cards), strict=True):
        if original := originals.get(card.place):
            spans = device_values(original.text)
            line = {key: span.of(original.text) for key, span in spans.items()}
            device = MODEL + defined_name(card) if card.keyword == ".model" else original.keyword
            place, sized = (card.file, card.line, subcircuit, scope, device), sized_values(card)
            beside = tuple(line.items()), tuple(sized)
            for key, (variable, ratio, before, after) in sized.items():
                tolerance = (before, after) if before or after else None
                yield SizedValue(*place, key, line.get(key), variable, ratio, *beside, tolerance)


def _in_parameters(circuit: Circuit, bench: Bench) -> Iterator[SizedValue]:
    cards = bench.deck.cards
    scopes = list(_scopes(cards))
    parameters = Parameters(
        [card.reworded("") if is_nominal_function(card) else card for card in cards]
    )
    for index, names in parameters.definitions():
        card = cards[index]
        olds = {item.name: item.value for item in assignments(card.text)}
        for name in filter(circuit.spec.variables.__contains__, names):
            old = olds[name]
            if INPUT_PREFIX in old and name in circuit.defaults:  # as run folders of format 1 may
                old = spice_number(circuit.defaults[name])
            if card.line:  # sizer's own cards have none
                around = parameter_around(name, _SIZE, parameters.owners(name)[0])
                tolerance = around.partition(_SIZE)[::2] if around else None
                place = card.file, card.line, *scopes[index], PARAMETERS
                yield SizedValue(*place, name, old, name, 1, tolerance=tolerance)


def _scopes(cards: Sequence[Card]) -> Iterator[tuple[str, str]]:
    """For each card its subcircuit, and that name again if it is defined in the card's file."""
    headers: list[Card] = []
    for card in cards:
        if card.text.startswith(".subckt"):
            headers.append(card)
        # sizer itself wraps an amplifier that is drawn at the top level.
        name = defined_name(headers[-1]) if headers and headers[-1].line else ""
        yield name, name if name and headers[-1].file == card.file else ""
        if card.text.startswith(".ends"):
            headers.pop()
