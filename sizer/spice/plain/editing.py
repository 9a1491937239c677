"""The text of the user's files for one design: every line that need not change stays."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from sizer.spice.netlist.cards import card_extents, with_plain_characters, with_values
from sizer.spice.netlist.deck import Deck, Edit, Original
from sizer.spice.netlist.files import decode
from sizer.spice.netlist.numbers import spice_number

Place = tuple[str, int]  # a file's name, and a line in it
AS_WRITTEN = "\0"  # among the lines that replace a card, it stands for the card's own


def design_files(
    original: Original,
    parameters: Mapping[str, float],
    last_cards: Sequence[str],
    commands: Mapping[Place, Sequence[str]],
    last_commands: Sequence[str],
) -> dict[str, bytes]:
    """The edited files of `original`, by path. `commands` replaces some of the deck's own."""
    replacements: dict[str, dict[int, Sequence[str]]] = defaultdict(dict)
    for edit in original.edits:
        replacements[edit.card.file][edit.card.line] = [_text(edit, parameters)]
    for (name, line), lines in commands.items():
        (own,) = replacements[name].get(line, [AS_WRITTEN])
        replacements[name][line] = [own if text == AS_WRITTEN else text for text in lines]
    cards = [*(_text(edit, parameters) for edit in original.added), *last_cards]
    endings = {name: list(cards) for name in original.circuits}
    endings.setdefault(original.names[original.main], []).extend(
        [".control", *last_commands, ".endc"]
    )
    files = {}
    for path, name in original.names.items():
        if name in replacements or name in endings:
            text = with_plain_characters(decode(original.contents[name], name)[0])
            lines = list(_edited(text, replacements[name]))
            if name == original.circuits[0]:
                lines = [*original.opening, *lines]
            if name in endings:  # ngspice reads on past an earlier .end
                lines += [*endings[name], ".end"]
            files[path] = "\n".join([*lines, ""]).encode(errors="surrogateescape")
        elif name in original.contents:
            files[path] = original.contents[name]
    return files


def condition_cards(deck: Deck, temperature: float | None, seed: int) -> list[str]:
    """Cards for the temperature and the seed, without which each process draws other numbers."""
    cards = [] if temperature is None else [f".temp {temperature!r}"]
    has_seed = any(card.text.startswith(".opt") and "seed" in card.text for card in deck.cards)
    return cards if has_seed else [*cards, f".option seed={seed}"]


def _text(edit: Edit, parameters: Mapping[str, float]) -> str:
    values = {name: spice_number(parameters[name]) for name in edit.names if name in parameters}
    return with_values(edit.card, values).text if values else edit.card.text


def _edited(text: str, replacements: Mapping[int, Sequence[str]]) -> Iterator[str]:
    lines, extents = text.split("\n"), card_extents(text)
    done = 0
    for first in sorted(replacements.keys() - {0}):  # 0 asks only for plain characters
        last = extents.get(first, first)
        yield from lines[done : first - 1]
        written = lines[first - 1 : last]
        prefix = "*# " if written[0].startswith("*#") else ""  # a command outside a control block
        for line in replacements[first]:
            yield from written if line == AS_WRITTEN else [prefix + line if line else "*"]
        done = last
    yield from lines[done:]
