"""The parameters with which a foundry's model is told over how many copies mismatch averages."""

from sizer.spice.netlist.blocks import Block, called_subcircuit
from sizer.spice.netlist.cards import Card
from sizer.spice.statistics.calls import ARGUMENTS, NAME, calls_any, expressions

COUNTS = ("mult", "par", "mf")  # those of sky130 and gf180mcu


def only_counts_mismatch(around: Block, call: Card, name: str) -> bool:
    """Whether a parameter on an X line is such a count, and makes no copies itself."""
    is_candidate = name in COUNTS and call.text.startswith("x")
    block = around.subcircuit(called_subcircuit(call)) if is_candidate else None
    if block is None or name not in block.parameters:
        return False
    reached = {name}
    while derived := {
        other
        for other, text in block.parameters.items()
        if other not in reached and _reads(text, reached)
    }:
        reached |= derived
    cards = [*block.body, *(family[0] for family in block.models.values())]
    return not any(
        _reads(span.of(card.text), reached) and not only_counts_mismatch(block, card, key)
        for card in cards
        for key, span in expressions(card)
    )


def _reads(text: str, names: set[str]) -> bool:
    """Whether a formula without a random function uses any of the names."""
    return not names.isdisjoint(NAME.findall(text)) and not calls_any(text, ARGUMENTS)
