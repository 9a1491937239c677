"""How ngspice hands a subcircuit's `m` on to the elements inside."""

import re
from collections.abc import Sequence

from sizer.spice.netlist.blocks import Block, called_subcircuit
from sizer.spice.netlist.cards import Card, assignments
from sizer.spice.program import program_version

_WITHOUT_MULTIPLIER = "vehaknopstuwy."
_MULTIPLIES_BEHAVIOURAL_CURRENTS = 45  # the first version of ngspice that does
_BEHAVIOURAL_VOLTAGE = re.compile(r"b\S* \S+ \S+ v ?=")


def add_multipliers(top: Block, cards: Sequence[Card]) -> set[Block]:
    """Give a parameter `m` to each subcircuit that is called with one and lacks it. Returns those.

    ngspice does so in one pass over the deck, so the order of the definitions matters.
    """
    positions = {card: position for position, card in enumerate(cards)}
    calls = [(c, block) for block in top.descendants() for c in block.body if c.text[0] == "x"]
    multiplied = set()
    for card, block in sorted(calls, key=lambda call: positions[call[0]]):
        called = block.subcircuit(called_subcircuit(card))
        has_m = block in multiplied or any(item.name == "m" for item in assignments(card.text))
        if has_m and called is not None and "m" not in called.parameters:
            called.parameters["m"] = "1"
            multiplied.add(called)
    return multiplied


def _takes_multiplier(card: Card) -> bool:
    if card.text.startswith("b"):
        is_current = not _BEHAVIOURAL_VOLTAGE.match(card.text)
        return is_current and program_version() >= _MULTIPLIES_BEHAVIOURAL_CURRENTS
    return card.text[0] not in _WITHOUT_MULTIPLIER


def with_multiplier(card: Card, hspice: bool) -> Card:
    """A card of such a subcircuit. Its own `m` is multiplied in HSPICE mode, and else overruled."""
    if not _takes_multiplier(card):
        return card
    for item in assignments(card.text) if hspice else ():
        if item.name == "m":
            product = "{m*(" + item.value.strip("{}'") + ")}"
            text = card.text[: item.value_start] + product + card.text[item.value_end :]
            return card.reworded(text)
    return card.reworded(card.text + " m={m}")
