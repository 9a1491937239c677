"""A corner's temperature and parameters win: what the deck itself says of them is taken out."""

import re
from collections.abc import Sequence

from sizer.spec import Corner
from sizer.spice.netlist.blocks import called_subcircuit
from sizer.spice.netlist.cards import Card, assignments
from sizer.spice.parameters.definitions import Parameters
from sizer.spice.render.template import without_temperature

_SETTING = ("set", "setcs", "option", "options", "unset")
_TEMPERATURE = re.compile(r"""\s+temp\b(?:\s*=\s*(?:"[^"]*"|\S+))?""", re.IGNORECASE)
_ALTERED = re.compile(r"alterparam\s+(?:\S+\s+)??(\w+)\s*=", re.IGNORECASE)


def overruled_command(card: Card, corner: Corner) -> Card:
    """What is left of a command; an empty card if nothing is."""
    if (altered := _ALTERED.match(card.text)) and altered[1].lower() in corner.parameters:
        return card.reworded("")
    if corner.temperature is None or card.keyword.removeprefix("pre_") not in _SETTING:
        return card
    text = _TEMPERATURE.sub("", card.text)
    return card if text == card.text else card.reworded(text if text.split()[1:] else "")


def overruled_commands(commands: Sequence[Card], corner: Corner) -> list[Card]:
    return [left for card in commands if (left := overruled_command(card, corner)).text]


def overruled_circuit(cards: Sequence[Card], corner: Corner) -> list[Card]:
    """The cards, one for one."""
    if corner.temperature is not None:
        cards = [without_temperature(card) if card.text[:1] == "." else card for card in cards]
    if not corner.parameters:
        return list(cards)
    # A subcircuit's parameter may also be set on each line that calls it.
    parameters = Parameters(cards)
    owned = {(block.name, name) for name in corner.parameters for block in parameters.owners(name)}
    return [_without_arguments(card, owned) if card.text[:1] == "x" else card for card in cards]


def _without_arguments(call: Card, owned: set[tuple[str, str]]) -> Card:
    text = call.text
    for item in reversed(assignments(text)):
        if (called_subcircuit(call), item.name) in owned:
            text = text[: item.start] + text[item.value_end :]
    return call if text == call.text else call.reworded(text.strip().removesuffix(" params:"))
