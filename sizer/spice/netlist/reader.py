"""Resolve `.include` and `.lib` into one self-contained list of cards."""

import os
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from sizer.spice.errors import DeckError
from sizer.spice.netlist.cards import Card, CardError, is_inclusion, split_cards
from sizer.spice.netlist.files import (
    MAX_DECK_BYTES,
    decode,
    find_file,
    not_found,
    read_deck_bytes,
    refuse_special_named,
)
from sizer.spice.program import program_version

MAX_INCLUDE_DEPTH = 40
MAX_INCLUSIONS = 10_000  # a corner of sky130 has 300
MAX_CARDS = 2_000_000
_SEARCHES_EARLIER_FOLDERS = 43  # the first ngspice that looks where earlier includes were
_ARGUMENT = re.compile(r""""([^"]*)"|'([^']*)'|(;|//|\$(?![\w{]))|([^\s;]+)""")


class Inclusion(NamedTuple):
    """An `.include` or `.lib` line, and what sizer read for it."""

    card: Card
    written: list[str]  # the file's name, and the section of a `.lib`
    path: Path
    section: str  # the one that was read, which a corner may have chosen
    is_plain: bool  # ngspice would find the file, and read its characters, as we do
    depth: int  # the number of inclusions around it
    cards: list[Card]  # all that it brought in


@dataclass
class Source:
    """A deck's cards in reading order, and how they came to be there."""

    cards: list[Card] = field(default_factory=list)
    inclusions: list[Inclusion] = field(default_factory=list)
    texts: dict[str, str] = field(default_factory=dict)  # of the files that nothing includes
    sections: set[str] = field(default_factory=set)  # those that a process corner could choose
    chosen: set[str] = field(default_factory=set)  # those that it did

    def __add__(self, other: "Source") -> "Source":
        return Source(
            self.cards + other.cards,
            self.inclusions + other.inclusions,
            self.texts | other.texts,
            self.sections | other.sections,
            self.chosen | other.chosen,
        )


class _File(NamedTuple):
    cards: list[Card]
    sections: dict[str, list[Card]]
    size: int
    is_plain: bool


class Reader:
    """Reads decks, each file only once however many decks and corners name it."""

    def __init__(self) -> None:
        self._files: dict[tuple[Path, bool], _File] = {}
        self.paths: dict[Path, None] = {}  # of every file that a deck has needed, in order
        self.skipped: set[tuple[str, int]] = set()  # the files and lines of cards to pass over

    def read(self, path: Path, *, titled: bool = True, section: str | None = None) -> Source:
        """The deck in a file. `section` takes the place of the `.lib` section that it names."""
        text, _ = decode(read_deck_bytes(path), str(path))
        return self.read_text(text, str(path), path.parent, titled=titled, section=section)

    def read_text(
        self,
        text: str,
        name: str,
        folder: Path,
        *,
        titled: bool,
        section: str | None = None,
        search: Sequence[Path] = (),
    ) -> Source:
        """`search` has the folders in which to look last for an included file."""
        has_title = titled and not is_inclusion(text.lstrip(" ")[:4].lower())
        body = text.partition("\n")[2] if has_title else text
        cards = list(islice(split_cards(body, name, first_line=1 + has_title), MAX_CARDS))
        walk = _Walk(self, folder.resolve(), section, search)
        walk.source.texts[name] = text
        walk.add(cards, folder.resolve(), [], in_library=False)
        return walk.source

    def file(self, path: Path, in_control: bool) -> _File:
        if (path, in_control) not in self._files:
            self.paths[path] = None
            data = read_deck_bytes(path)
            text, is_plain = decode(data, str(path))
            cards = list(islice(split_cards(text, str(path), in_control=in_control), MAX_CARDS))
            if len(cards) == MAX_CARDS:
                raise _too_many_cards(cards[0])
            if not text.isascii():  # ngspice knows neither Greek mu nor curly quotes
                is_plain &= all(line.isascii() or line[0] == "*" for line in text.split("\n"))
            self._files[path, in_control] = _File(cards, _sections(cards), len(data), is_plain)
        return self._files[path, in_control]


class _Walk:
    """One deck's way through its files."""

    def __init__(
        self, reader: Reader, folder: Path, section: str | None, search: Sequence[Path]
    ) -> None:
        self.reader, self.folder, self.section, self.search = reader, folder, section, search
        self.source = Source()
        self.size = self.steps = 0
        self.in_control = False
        self._found: dict[tuple[str, Path], Path] = {}
        self._misspelt: set[tuple[str, Path]] = set()  # as only Windows would find them

    def add(
        self, cards: list[Card], folder: Path, chain: list[tuple[Path, str]], in_library: bool
    ) -> None:
        in_definition = False
        found, skipped = self.source.cards, self.reader.skipped
        self.steps += len(cards) + 1
        if self.steps > MAX_CARDS and cards:
            raise _too_many_cards(cards[0])
        for card in cards:
            keyword = card.keyword
            if in_definition or keyword.startswith(".endl"):
                in_definition = not keyword.startswith(".endl")
            elif skipped and (card.file, card.line) in skipped:
                continue
            elif is_inclusion(keyword):
                words = inclusion_arguments(card.text)
                if keyword.startswith(".lib") and len(words) == 1 and words[0].isidentifier():
                    in_definition = True  # a section counts only where it is called
                else:
                    self._include(card, words, folder, chain, in_library)
            elif card.text.startswith("+"):
                if found:
                    found[-1] = found[-1].reworded(f"{found[-1].text} {card.text[1:].strip()}")
            elif keyword in (".hdl", ".verilog", "ahdl_include"):
                raise CardError(
                    card,
                    "ngspice does not read Verilog-A. Compile the model with "
                    "OpenVAF, and load it with `pre_osdi` in the control block.",
                )
            elif keyword not in (".end", ".title", ".backanno"):  # ngspice reads on past .end
                found.append(card)
                if keyword in (".control", ".endc"):
                    self.in_control = keyword == ".control"

    def _include(
        self,
        card: Card,
        words: list[str],
        folder: Path,
        chain: list[tuple[Path, str]],
        in_library: bool,
    ) -> None:
        if not words:
            raise CardError(card, f"{card.keyword} needs a file name.")
        is_library = card.keyword.startswith(".lib")
        if is_library and len(words) == 1 and not find_file(words[0], [self.folder, folder]):
            words = words[0].split() or words  # ngspice splits at spaces, even within quotes
        path = self._locate(card, words[0], folder)
        file = self.reader.file(path, self.in_control)
        is_call = is_library and len(words) > 1
        section = words[1].lower() if is_call else ""
        if is_call and not in_library:
            section = self._choose(file, section, path.parent)
        self._check(card, path, section, file, chain)
        is_plain = file.is_plain and (words[0], folder) not in self._misspelt
        inclusion = Inclusion(card, words, path, section, is_plain, len(chain), [])
        self.source.inclusions.append(inclusion)
        inner, start = file.sections[section] if is_call else file.cards, len(self.source.cards)
        self.add(inner, path.parent, [*chain, (path, section)], in_library or is_call)
        inclusion.cards.extend(self.source.cards[start:])

    def _locate(self, card: Card, name: str, folder: Path) -> Path:
        if (name, folder) in self._found:
            return self._found[name, folder]
        # As ngspice does when started in the deck's folder: there first, then beside the includer.
        path = find_file(name, [self.folder, folder, *self.search])
        if path is None and program_version() >= _SEARCHES_EARLIER_FOLDERS:
            path = find_file(name, list(dict.fromkeys(p.parent for p in self._found.values())))
        if path is None:
            refuse_special_named(name, [self.folder, folder, *self.search], card.place)
            raise CardError(card, not_found(name, folder))
        if not str(path).endswith(str(Path(os.path.expandvars(name))).lstrip("~")):
            self._misspelt.add((name, folder))
        self._found[name, folder] = path.resolve()
        return self._found[name, folder]

    def _choose(self, file: _File, written: str, folder: Path) -> str:
        """The corner's section, where it is an alternative to the one that the deck calls."""
        self.source.sections |= file.sections.keys()
        if self.section is None or written not in file.sections:
            return written
        for offered in sections_of(self.section, file.sections.keys()):
            if offered in file.sections and self._stands_for(file, offered, written, folder):
                self.source.chosen.add(offered)
                return offered
        return written

    def _stands_for(self, file: _File, offered: str, written: str, folder: Path) -> bool:
        """A deck may call one library several times: for transistors, resistors, capacitors."""
        if offered == written:
            return True
        called = self._defines(file.sections[written], folder)
        shared = called & self._defines(file.sections[offered], folder)
        return 2 * len(shared) >= max(1, len(called))

    def _check(
        self, card: Card, path: Path, section: str, file: _File, chain: list[tuple[Path, str]]
    ) -> None:
        if section and section not in file.sections:
            known = ", ".join(list(file.sections)[:20]) or "none"
            raise CardError(card, f"{path} has no section {section}. It has: {known}.")
        if (path, section) in chain:
            names = " -> ".join(step.name for step, _ in [*chain, (path, section)])
            raise DeckError(f"{card.place}: include cycle: {names}. Remove one of these lines.")
        if len(chain) >= MAX_INCLUDE_DEPTH:
            raise DeckError(f"{card.place}: includes may nest {MAX_INCLUDE_DEPTH} deep at most.")
        if len(self.source.inclusions) >= MAX_INCLUSIONS:
            raise DeckError(
                f"{card.place}: the deck includes files and sections over {MAX_INCLUSIONS:,} "
                "times, which is the limit. Include each of them once."
            )
        self.size += 0 if section else file.size
        if self.size > MAX_DECK_BYTES:
            raise DeckError(
                f"{card.place}: with its includes the deck exceeds {MAX_DECK_BYTES // 10**6} MB. "
                "Include only what the circuit needs."
            )

    def _defines(self, cards: list[Card], folder: Path) -> set[str]:
        """The names that some cards define, directly or through their own includes."""
        walk = _Walk(self.reader, self.folder, None, self.search)
        walk.add(cards, folder, [], in_library=True)
        return {
            [*card.text[:200].replace("=", " ").split(), ""][1]
            for card in walk.source.cards
            if card.text.startswith((".model", ".subckt", ".para"))
        }


def _too_many_cards(card: Card) -> DeckError:
    return DeckError(
        f"{card.file}: with this file the deck exceeds {MAX_CARDS:,} cards. "
        "Include only what the circuit needs."
    )


def sections_of(process: str, known: Collection[str]) -> list[str]:
    """The sections that a process corner uses together: `mos_ss+res_wcs` has two."""
    return [process] if process in known else process.split("+")


def inclusion_arguments(line: str) -> list[str]:
    words = []
    for double, single, comment, bare in _ARGUMENT.findall(line)[1:]:
        if comment:
            break
        words.append(double or single or bare)
    return words


def _sections(cards: list[Card]) -> dict[str, list[Card]]:
    sections: dict[str, list[Card]] = {}
    current: list[Card] = []
    for card in cards:
        head = card.text[:5].lower()
        if head.startswith(".lib") and _is_section(words := inclusion_arguments(card.text)):
            current = []
            sections.setdefault(words[0].lower(), current)
        elif head == ".endl":
            current = []
        else:
            current.append(card)
    return sections


def _is_section(words: list[str]) -> bool:
    return len(words) == 1 and " " not in words[0]
