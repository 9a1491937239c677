"""Put the files that a control block reads with `source` in the place of that command."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from sizer.spice.control.confinement import with_nesting
from sizer.spice.errors import DeckError
from sizer.spice.netlist.blocks import split_control
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.files import find_file
from sizer.spice.netlist.reader import MAX_CARDS, MAX_INCLUDE_DEPTH, Source


class WholeDeck(NamedTuple):
    source: Source
    circuit: list[Card]  # one for each card of `source`
    commands: list[Card]
    settings: list[Card]  # what a script sets before it loads the circuit


def has_elements(cards: list[Card]) -> bool:
    return any(card.text[:1].isalpha() for card in cards)


def with_scripts(source: Source, folder: Path, read: Callable[[Path], Source]) -> WholeDeck:
    """A deck may source scripts of commands, and one circuit if it has none of its own."""
    circuit, own = split_control(source.cards)
    commands: list[Card] = []
    settings: list[Card] = []
    loaded: list[Path] = []

    def add(script: list[Card], chain: list[Path]) -> None:
        nonlocal source
        for depth, card in with_nesting(script):
            path = _sourced_file(card, folder)
            if path is None:
                commands.append(card)
                continue
            if path in chain or len(chain) >= MAX_INCLUDE_DEPTH or len(commands) > MAX_CARDS:
                raise DeckError(f"{card.place}: {path.name} is sourced without end. Remove this.")
            inner = read(path)
            cards, inner_commands = split_control(inner.cards)
            if has_elements(cards):
                if depth or path in loaded:
                    commands.append(card.reworded("reset"))
                if path not in loaded:
                    _refuse_second_circuit(card, circuit)
                    loaded.append(path)
                    source += inner
                    circuit.extend(cards)
                    settings.extend(c for c in commands if "ngbehavior" in c.text.lower())
            add(inner_commands, [*chain, path])

    add(own, [])
    return WholeDeck(source, circuit, commands, settings)


def _sourced_file(card: Card, folder: Path) -> Path | None:
    """None too for a file that is not there, since the deck may write it first."""
    if card.keyword != "source":
        return None
    name = card.text[len("source") :].strip().strip("\"'").removeprefix("$inputdir/")
    path = find_file(name, [folder, Path(card.file).parent])
    return path and path.resolve()


def _refuse_second_circuit(card: Card, circuit: list[Card]) -> None:
    if has_elements(circuit):
        raise DeckError(
            f"{card.place}: this loads a second circuit, which the variables would not reach. "
            "Give each circuit a [[testbench]] of its own."
        )
