"""Turn on the statistics of a deck that comes with no technology file."""

import re
from collections.abc import Sequence

from sizer.spice.netlist.cards import Card

# The switches of sky130, gf180mcu and generic180. Any deck may use the last for its own.
MISMATCH_SWITCHES = ("mc_mm_switch", "sw_stat_mismatch", "mismatch_switch")
PROCESS_SWITCHES = ("mc_pr_switch", "sw_stat_global", "process_switch")
_SEED = re.compile(r" seed ?= ?\S+")


def switches(process: str | None) -> list[Card]:
    """A process corner stands for the process, so only mismatch is added to it."""
    names = MISMATCH_SWITCHES + (() if process else PROCESS_SWITCHES)
    return [Card(f".param {name}=1") for name in names]


def unseeded(cards: Sequence[Card]) -> list[Card]:
    """Without `.option seed`, with which every sample would be the same die."""
    return [
        card.reworded(_SEED.sub("", card.text)) if card.text.startswith(".opt") else card
        for card in cards
    ]
