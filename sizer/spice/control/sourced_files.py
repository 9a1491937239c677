"""Put the files that a control block reads with `source` in the place of that command."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from sizer.spice.control.syntax import with_nesting
from sizer.spice.errors import DeckError
from sizer.spice.netlist.blocks import split_control
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.files import find_file, refuse_special_named
from sizer.spice.netlist.reader import MAX_INCLUDE_DEPTH, Source

_MAX_COMMANDS = 100_000


class WholeDeck(NamedTuple):
    """A deck together with the scripts and circuits that it sources."""

    source: Source
    circuit: list[Card]  # one for each card of `source`
    commands: list[Card]
    settings: list[Card]  # what a script sets before it loads the circuit
    written: list[Card]  # the commands of all its files, `source` among them
    others: list[tuple[Card, Source]]  # each further circuit, with the command that loads it


def has_elements(cards: list[Card]) -> bool:
    return any(card.text[:1].isalpha() for card in cards)


def with_scripts(source: Source, folder: Path, read: Callable[[Path], Source]) -> WholeDeck:
    """Expand `source` commands, which may name scripts, or the circuit if the deck has none."""
    circuit, own = split_control(source.cards)
    commands: list[Card] = []
    settings: list[Card] = []
    written: list[Card] = []
    others: list[tuple[Card, Source]] = []
    loaded: list[Path] = []

    def add(script: list[Card], chain: list[Path]) -> None:
        nonlocal source
        for depth, card in with_nesting(script):
            written.append(card)
            path = sourced_file(card, folder)
            if path is None:
                commands.append(card)
                continue
            if path in chain or len(chain) >= MAX_INCLUDE_DEPTH or len(written) > _MAX_COMMANDS:
                raise DeckError(f"{card.place}: {path.name} is sourced without end. Remove this.")
            inner = read(path)
            cards, inner_commands = split_control(inner.cards)
            if has_elements(cards):
                if depth or path in loaded:
                    commands.append(card.reworded("reset"))
                if path not in loaded and has_elements(circuit):
                    others.append((card, inner))
                elif path not in loaded:
                    source += inner
                    circuit.extend(cards)
                    settings.extend(c for c in commands if "ngbehavior" in c.text.lower())
                loaded.append(path)
            add(inner_commands, [*chain, path])

    add(own, [])
    return WholeDeck(source, circuit, commands, settings, list(dict.fromkeys(written)), others)


def sourced_file(card: Card, folder: Path) -> Path | None:
    """The file that a command sources; None if it is no `source`, or the file is not there yet."""
    if card.keyword != "source":
        return None
    name = card.text[len("source") :].strip().strip("\"'").removeprefix("$inputdir/")
    path = find_file(name, [folder, Path(card.file).parent])
    if path is None:
        refuse_special_named(name, [folder], card.place)
    return path and path.resolve()
