"""Gather the user's files into an `Original`, with the edits that sizing them takes."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from sizer.spice.control.confinement import LightConfinement
from sizer.spice.control.sourced_files import sourced_file
from sizer.spice.control.syntax import NOTHING
from sizer.spice.errors import DeckError
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.deck import Edit, Original
from sizer.spice.netlist.files import read_bytes, unfit_for_inclusion
from sizer.spice.netlist.reader import Inclusion, Source
from sizer.spice.netlist.spiceinit import StartUp
from sizer.spice.plain.layout import Layout
from sizer.spice.program import program_version

_LARGE_LIBRARY = 300_000  # characters; ngspice takes seconds to read a foundry's
_START_UP = ".spiceinit"
_TITLE = "* sizer"
_PLAIN_PATH = re.compile(r"[\w./+-]+")  # nothing in it has a meaning in a command or a card
_EXPANDS_VARIABLES = 46  # this version reads $NAME in an included path, and 39 does not


class Recipe(NamedTuple):
    """A deck as it was read, and what is to differ in it."""

    folder: Path  # where ngspice would be started
    main: str  # the name of the deck's file
    circuits: Sequence[str]  # the names of the files that are loaded as circuits
    source: Source  # of them all
    edits: Sequence[Edit]
    added: Sequence[Edit]
    commands: Sequence[Card]  # as written
    start_up: StartUp
    overruled: Mapping[Card, Card]  # what a corner leaves of commands, the start-up file's too
    is_titled: bool  # whether the first of `circuits` begins with a title
    models: str | None  # the name of a text that it is to include before all else
    settings: Sequence[str]  # for the end of the start-up file
    files: Mapping[str, bytes]  # data that the edited cards name


def large_libraries(recipe: Recipe) -> list[Inclusion]:
    """The outermost inclusions that bring in much, and nothing that is edited or run."""
    touched = {card[1:] for card in (*(edit.card for edit in recipe.edits), *recipe.commands)}
    found: list[Inclusion] = []
    inside = None  # the depth of the one that has just been found
    for inclusion in recipe.source.inclusions:
        if inside is not None and inclusion.depth > inside:
            continue
        is_large = sum(len(card.text) for card in inclusion.cards) > _LARGE_LIBRARY
        is_found = is_large and touched.isdisjoint(card[1:] for card in inclusion.cards)
        inside = inclusion.depth if is_found else None
        if is_found:
            found.append(inclusion)
    return found


def gather(recipe: Recipe, needed: Sequence[Card] | None = None) -> Original:
    """Gather the files. With `needed`, each large library keeps only its cards among those."""
    return _Gathering(recipe, needed).original()


def _has_unknown_variable(inclusion: Inclusion) -> bool:
    return "$" in inclusion.written[0] and program_version() < _EXPANDS_VARIABLES


class _Gathering:
    def __init__(self, recipe: Recipe, needed: Sequence[Card] | None) -> None:
        self._recipe, self._needed = recipe, needed
        self._layout = Layout(recipe.folder, recipe.start_up.search_path)
        self._edits = {edit.card[1:]: edit for edit in recipe.edits}
        self._paths: dict[str, Path] = {}  # of the files that are reached by a path of ours
        self._moved: set[str] = set()  # the files whose copies lie beside the deck

    def original(self) -> Original:
        recipe, layout = self._recipe, self._layout
        for number, (name, text) in enumerate(recipe.source.texts.items()):
            path = Path(os.path.abspath(name)) if Path(name).is_file() else None  # noqa: PTH100
            self._put(
                path or layout.folder / f"sizer_text{number}.cir",
                name,
                text.encode(errors="surrogateescape"),
            )
        opening = self._opening()
        self._confine_commands()
        self._redirect_inclusions(list(self._unabridged()))
        for name, content in recipe.files.items():
            self._put(layout.folder / name, name, content)
        layout.copy_included(self._edits)
        for name, _ in self._edits:
            self._hold(name)
        paths, folders = layout.relative()
        return Original(
            main=paths[self._paths[recipe.main]],
            names={paths[path]: name for path, name in layout.names.items()},
            contents=layout.contents,
            edits=tuple(self._edits.values()),
            added=tuple(recipe.added),
            circuits=tuple(recipe.circuits),
            commands=tuple(recipe.commands),
            folders=folders,
            opening=opening,
        )

    def _opening(self) -> tuple[str, ...]:
        recipe = self._recipe
        if recipe.models is None:
            return () if recipe.is_titled else (_TITLE,)  # or its first card would be taken for one
        if recipe.is_titled:
            self._edit(Card("", recipe.circuits[0], 1), "")
        return _TITLE, f".include {self._way_to(recipe.models)}"

    def _confine_commands(self) -> None:
        recipe, folder = self._recipe, self._layout.folder
        confinement = LightConfinement(folder, recipe.source.cards)
        scripts = {card: path for card in recipe.commands if (path := sourced_file(card, folder))}
        for commands in (
            recipe.start_up.commands,
            [c for c in recipe.commands if c not in scripts],
        ):
            left = [recipe.overruled.get(card, card) for card in commands]
            for card, confined in zip(commands, confinement.commands(left), strict=True):
                if confined != card:
                    self._edit(card, confined.text or NOTHING)
        for card, path in scripts.items():
            self._edit(card, f"source {self._plain_way_to(str(path))}")
        for name in confinement.named:
            self._layout.copy(folder / name)
        for name, content in confinement.files.items():
            self._put(folder / name, name, content)
        text = "\n".join([recipe.start_up.text, *recipe.settings, "set num_threads=1", ""])
        name = str(recipe.start_up.path or _START_UP)
        self._put(folder / _START_UP, name, text.encode(errors="surrogateescape"))

    def _unabridged(self) -> Iterator[Inclusion]:
        """The inclusions that remain, once the large libraries are replaced."""
        large = large_libraries(self._recipe) if self._needed is not None else []
        inside = None
        for inclusion in self._recipe.source.inclusions:
            if inside is not None and inclusion.depth > inside:
                continue
            inside = inclusion.depth if any(inclusion is each for each in large) else None
            if inside is None:
                yield inclusion
                continue
            places = {card[1:] for card in inclusion.cards}
            cards = dict.fromkeys(card for card in self._needed or () if card[1:] in places)
            name = f"sizer_library{len(self._paths)}.cir"
            text = "".join(f"{card.text}\n" for card in cards)
            self._put(self._layout.folder / name, name, text.encode(errors="surrogateescape"))
            self._edit(inclusion.card, f".include {name}")

    def _redirect_inclusions(self, inclusions: Sequence[Inclusion]) -> None:
        """Each line that leads to an edited file now leads to its copy, the innermost first."""
        edited = {card.file for card in (*self._recipe.commands, *self._edited_cards())}
        for inclusion in inclusions:
            if inclusion.card.file in self._moved:
                self._plain_way_to(str(inclusion.path))
        for inclusion in reversed(inclusions):
            name = str(inclusion.path)
            is_other_section = inclusion.section != " ".join(inclusion.written[1:2]).lower()
            if name in edited or not inclusion.is_plain:
                target = self._way_to(name)
                self._edits.setdefault((name, 0), Edit(Card("", name)))  # to be made plain text
            elif (inclusion.section and is_other_section) or _has_unknown_variable(inclusion):
                target = name if _PLAIN_PATH.fullmatch(name) else self._way_to(name)
            elif inclusion.card.file in self._moved:
                target = self._way_to(name)
            else:
                continue
            if problem := unfit_for_inclusion(target):
                raise DeckError(f"{inclusion.card.place}: {problem}")
            quoted = target if _PLAIN_PATH.fullmatch(target) else f'"{target}"'
            line = (
                f".lib {quoted} {inclusion.section}" if inclusion.section else f".include {quoted}"
            )
            self._edit(inclusion.card, line)
            edited.add(inclusion.card.file)

    def _edited_cards(self) -> Iterable[Card]:
        return (edit.card for edit in self._edits.values())

    def _edit(self, card: Card, text: str) -> None:
        self._edits[card[1:]] = Edit(card.reworded(text))

    def _way_to(self, name: str) -> str:
        """The path from the deck's folder to a file's copy."""
        self._hold(name)
        return os.path.relpath(self._paths[name], self._layout.folder)

    def _plain_way_to(self, name: str) -> str:
        """A path that is safe after `source`, where no quotes keep backticks from being run."""
        if _PLAIN_PATH.fullmatch(way := self._way_to(name)):
            return way
        way = f"sizer_copy{len(self._layout.names)}.cir"
        self._put(self._layout.folder / way, name, self._layout.contents[name])
        self._moved.add(name)
        return way

    def _hold(self, name: str) -> None:
        if name not in self._paths:
            self._put(Path(name), name, read_bytes(Path(name)))

    def _put(self, path: Path, name: str, content: bytes) -> None:
        self._paths[name] = path
        self._layout.put(path, name, content)
