"""A design's sizes without any test bench."""

from collections.abc import Mapping
from pathlib import Path

from sizer.circuit.export.decks import continued
from sizer.circuit.model.circuit import Circuit
from sizer.spice.errors import DeckError
from sizer.spice.netlist.blocks import called_subcircuit, parse_blocks, with_depth
from sizer.spice.netlist.cards import Card, identifiers
from sizer.spice.netlist.prune import prune
from sizer.spice.parameters.definitions import Parameters


def parameter_lines(values: Mapping[str, float]) -> list[str]:
    return [f".param {name}={value:.12g}" for name, value in values.items()]


def sized_subcircuit(circuit: Circuit, sizing: Mapping[str, float]) -> list[str]:
    """The subcircuits that the variables size, with their parameters but not the model files."""
    values = {**circuit.spec.parameters, **sizing}
    for bench in circuit.benches_at(0):
        parameters = Parameters(bench.deck.cards)
        cards = parameters.assign({n: f"{v:.12g}" for n, v in values.items() if n in parameters})
        own_files = {
            cards[i].file for i, names in parameters.definitions() if sizing.keys() & names
        }
        libraries = {card.file for card in cards if card.text.startswith(".model")} - own_files
        definitions = [
            card
            for depth, card in with_depth(cards)
            if card.file not in libraries
            if depth or card.text.startswith((".para", ".func", ".model", ".global"))
        ]
        called = (called_subcircuit(c) for c in parse_blocks(cards).body if c.text.startswith("x"))
        sized = [name for name in called if _uses(prune(definitions, [name]), sizing)]
        if sized:
            files = ", ".join(sorted({Path(file).name for file in libraries}))
            note = [f"* It needs the models of {files}."] if files else []
            return note + [continued(card.text) for card in prune(definitions, sized)]
    raise DeckError("the variables size no subcircuit. Export the .param lines instead: --params.")


def _uses(cards: list[Card], names: Mapping[str, float]) -> bool:
    return any(identifiers(card.text) & names.keys() for card in cards)
