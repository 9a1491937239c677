"""A design's sizes without any test bench."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from sizer.circuit.export.decks import continued
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.read.targets import sized_values, with_values
from sizer.spec import Spec
from sizer.spice.errors import DeckError
from sizer.spice.netlist.blocks import called_subcircuit, parse_blocks, with_depth
from sizer.spice.netlist.cards import Card, identifiers
from sizer.spice.netlist.numbers import spice_number
from sizer.spice.netlist.prune import prune
from sizer.spice.parameters.definitions import Parameters
from sizer.spice.statistics.calls import is_nominal_function
from sizer.spice.statistics.tolerance import parameter_around


def parameter_lines(values: Mapping[str, float], spec: Spec | None = None) -> list[str]:
    """The `.param` lines. No deck uses those of variables with `sets`, so their targets follow."""
    lines = [f".param {name}={spice_number(value)}" for name, value in values.items()]
    targets = [
        _comment(f"{target} = {spice_number(ratio * values[name])}")
        for name, variable in (spec.variables.items() if spec else ())
        for target, ratio in variable.sets.items()
    ]
    if targets:
        lines += ["* These stand on device lines, where `sizer apply` writes them:", *targets]
    return lines


def sized_subcircuit(circuit: Circuit, sizing: Mapping[str, float]) -> list[str]:
    """The subcircuits that the variables size, with their parameters but not the model files."""
    values = {**circuit.spec.parameters, **sizing}
    for bench in circuit.leading:
        parameters = Parameters([c for c in bench.deck.cards if not is_nominal_function(c)])
        texts = {n: spice_number(v) for n, v in values.items() if n in parameters}
        for name in sizing.keys() & texts.keys():
            around = parameter_around(name, texts[name], parameters.owners(name)[0])
            texts[name] = around or texts[name]
        cards = parameters.assign(texts)
        own_files = {
            cards[i].file for i, names in parameters.definitions() if sizing.keys() & names
        }
        own_files |= {card.file for card in bench.originals}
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
            note = [_comment(f"It needs the models of {files}.")] if files else []
            numbered = [_with_numbers(card, bench.originals, sizing) for card in definitions]
            return note + [continued(card.text) for card in prune(numbered, sized)]
    raise DeckError("the variables size no subcircuit. Export the .param lines instead: --params.")


def _comment(text: str) -> str:
    """A comment of one line, even if a file's name in it has several."""
    return f"* {' '.join(text.split())}"


def _with_numbers(card: Card, originals: Sequence[Card], sizing: Mapping[str, float]) -> Card:
    """A device's line as the designer wrote it, but for its sizes."""
    if not (values := sized_values(card)):
        return card
    original = next(old for old in originals if old.place == card.place)
    texts = {key: value.text(sizing) for key, value in values.items()}
    line = with_values(original.text, texts)
    return card.reworded(f"{card.keyword} {line.partition(' ')[2]}")  # a technology makes M an X


def _uses(cards: list[Card], names: Mapping[str, float]) -> bool:
    return any(identifiers(card.text) & names.keys() for card in cards)
