"""Foundry models draw one mismatch for all `m` copies of a device, unless told the count."""

import re
from collections.abc import Iterator, Mapping

from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import conditions_of
from sizer.spice.netlist.blocks import Block, called_subcircuit
from sizer.spice.netlist.cards import Card, assignments, identifiers, with_values
from sizer.spice.parameters.definitions import Parameters
from sizer.spice.parameters.evaluator import RANDOM_FUNCTIONS

_COUNTS = ("mult", "par", "mf")  # what the models of sky130 and gf180mcu take instead
_MOST_LISTED = 6
_FORMULA = re.compile(r"\{[^}]*\}|'[^']*'")


def ignored_multipliers(
    circuit: Circuit, sizing: Mapping[str, float], corner: int
) -> Iterator[str]:
    given = conditions_of(circuit.spec, corner, sizing).parameters
    calls: dict[str, str] = {}
    for bench in circuit.benches_at(corner):
        parameters = Parameters(bench.statistics.cards)
        for block in parameters.top.descendants():
            for card in (card for card in block.body if card.text.startswith("x")):
                model = block.subcircuit(called_subcircuit(card))
                if model and _has_copies(card, parameters, given) and _ignores_m(model):
                    calls[card.keyword] = next((n for n in _COUNTS if n in model.parameters), "")
    if calls:
        names = ", ".join(list(calls)[:_MOST_LISTED]) + (
            " and more" if len(calls) > _MOST_LISTED else ""
        )
        count = max(calls.values())
        fix = (
            f"Give each line {count}= with the value of its m"
            if count
            else "Draw the copies singly"
        )
        yield (
            f"The models of {names} ignore m in their mismatch, so the spreads are those of one "
            f"copy, and too wide. {fix}."
        )


def _has_copies(call: Card, parameters: Parameters, given: Mapping[str, float]) -> bool:
    """Whether its `m` is not 1, and no other value on the line is the same count."""
    texts = {item.name: item.value for item in assignments(call.text)}
    if "m" not in texts:
        return False
    values = parameters.values(texts.values(), given)
    copies = values.get(texts["m"], texts["m"])
    return copies != 1 and all(
        values.get(texts[n], texts[n]) != copies for n in _COUNTS if n in texts
    )


def _ignores_m(model: Block) -> bool:
    """Whether it draws random numbers, and no formula in it reads `m`."""
    cards = [*model.body, *(card for family in model.models.values() for card in family)]
    texts = [with_values(card, {"m": ""}).text for card in cards]  # `m={m}` only hands it on
    words = identifiers(" ".join([*model.parameters.values(), *_FORMULA.findall(" ".join(texts))]))
    return not words.isdisjoint(RANDOM_FUNCTIONS) and "m" not in words
