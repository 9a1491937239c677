"""How ngspice hands a subcircuit's `m` on to the elements inside."""

import re
from collections.abc import Sequence

from sizer.spice.netlist.blocks import Block, called_subcircuit
from sizer.spice.netlist.cards import Card, assignments
from sizer.spice.program import program_version

_WITHOUT_MULTIPLIER = "vehaknopstuwy."
_MULTIPLIES_BEHAVIOURAL_CURRENTS = 45  # the first version of ngspice that does
_BEHAVIOURAL_VOLTAGE = re.compile(r"b\S* \S+ \S+ v ?=")


def pass_multipliers(top: Block, cards: Sequence[Card], hspice: bool) -> None:
    """Give `m` to each subcircuit that is called with it, and pass it to the elements inside.

    ngspice does so in one pass over the deck, so the order of the definitions matters.
    """
    positions = {card: position for position, card in enumerate(cards)}
    calls = sorted(
        (positions[card], index, id(block), block)
        for block in top.descendants()
        for index, card in enumerate(block.body)
        if card.text.startswith("x")
    )
    for _, index, _, block in calls:
        card = block.body[index]
        called = block.subcircuit(called_subcircuit(card))
        has_m = any(item.name == "m" for item in assignments(card.text))
        if has_m and called is not None and "m" not in called.parameters:
            called.parameters["m"] = "1"
            called.body = [_multiplied(inner, hspice) for inner in called.body]


def _takes_multiplier(card: Card) -> bool:
    if card.text.startswith("b"):
        is_current = not _BEHAVIOURAL_VOLTAGE.match(card.text)
        return is_current and program_version() >= _MULTIPLIES_BEHAVIOURAL_CURRENTS
    return card.text[0] not in _WITHOUT_MULTIPLIER


def _multiplied(card: Card, hspice: bool) -> Card:
    if not _takes_multiplier(card):
        return card
    for item in assignments(card.text) if hspice else ():
        if item.name == "m":
            product = "{m*(" + item.value.strip("{}'") + ")}"
            text = card.text[: item.value_start] + product + card.text[item.value_end :]
            return card.reworded(text)
    return card.reworded(card.text + " m={m}")
