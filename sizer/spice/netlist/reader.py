"""Resolve `.include` and `.lib` into one self-contained list of cards."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from sizer.spice.errors import DeckError
from sizer.spice.netlist.cards import Card, is_inclusion, split_cards
from sizer.spice.netlist.files import MAX_DECK_BYTES, decode, find_file, read_bytes

MAX_INCLUDE_DEPTH = 40
MAX_CARDS = 2_000_000
_ARGUMENT = re.compile(r""""([^"]*)"|'([^']*)'|(;|//|\$(?![\w{]))|([^\s;]+)""")


class Inclusion(NamedTuple):
    """`cards[start:end]` came from one file, which `card` would have ngspice read for itself."""

    start: int
    end: int
    card: Card


@dataclass
class Source:
    """A deck's cards in reading order, and how they came to be there."""

    cards: list[Card] = field(default_factory=list)
    inclusions: list[Inclusion] = field(default_factory=list)
    sections: set[str] = field(default_factory=set)  # those that a process corner could choose
    section_chosen: bool = False

    def __add__(self, other: "Source") -> "Source":
        shift = len(self.cards)
        moved = [Inclusion(start + shift, end + shift, by) for start, end, by in other.inclusions]
        return Source(
            self.cards + other.cards,
            self.inclusions + moved,
            self.sections | other.sections,
            self.section_chosen or other.section_chosen,
        )

    def untouched(self, edited: Sequence[Card]) -> list[Card]:
        """`edited`, one for each card, but leaving every file with no edit for ngspice to read."""
        cards: list[Card] = []
        done = 0
        for start, end, card in sorted(self.inclusions, key=lambda span: (span.start, -span.end)):
            if done <= start < end and list(edited[start:end]) == self.cards[start:end]:
                cards += [*edited[done:start], card]
                done = end
        return cards + list(edited[done:])


class _File(NamedTuple):
    cards: list[Card]
    sections: dict[str, list[Card]]
    size: int
    is_plain: bool  # ngspice would read it as we do


class Reader:
    """Reads decks, each file only once however many decks and corners name it."""

    def __init__(self) -> None:
        self._files: dict[tuple[Path, bool], _File] = {}
        self.paths: dict[Path, None] = {}  # of every file that a deck has needed, in order

    def read(self, path: Path, *, titled: bool = True, section: str | None = None) -> Source:
        """The deck in a file. `section` takes the place of the `.lib` section that it names."""
        text, _ = decode(read_bytes(path), str(path))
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
        cards = list(split_cards(body, name, first_line=1 + has_title))
        walk = _Walk(self, folder.resolve(), section, search)
        walk.add(cards, folder.resolve(), [], in_library=False)
        return walk.source

    def file(self, path: Path, in_control: bool) -> _File:
        if (path, in_control) not in self._files:
            self.paths[path] = None
            data = read_bytes(path)
            text, is_plain = decode(data, str(path))
            cards = list(split_cards(text, str(path), in_control=in_control))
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

    def add(
        self, cards: list[Card], folder: Path, chain: list[tuple[Path, str]], in_library: bool
    ) -> bool:
        """Append cards; return whether ngspice would find the same ones from any folder."""
        is_portable, in_definition = True, False
        found = self.source.cards
        self.steps += len(cards) + 1
        if self.steps > MAX_CARDS and cards:
            raise DeckError(
                f"{cards[0].file}: with this file the deck exceeds {MAX_CARDS:,} cards. "
                "Include only what the circuit needs."
            )
        for card in cards:
            keyword = card.keyword
            if in_definition or keyword.startswith(".endl"):
                in_definition = not keyword.startswith(".endl")
            elif is_inclusion(keyword):
                words = _arguments(card)
                if keyword.startswith(".lib") and len(words) == 1 and words[0].isidentifier():
                    in_definition = True  # a section counts only where it is called
                else:
                    is_portable &= self._include(card, words, folder, chain, in_library)
            elif card.text.startswith("+"):
                if found:
                    found[-1] = found[-1].reworded(f"{found[-1].text} {card.text[1:].strip()}")
                is_portable = False
            elif keyword in (".hdl", ".verilog", "ahdl_include"):
                raise DeckError(
                    f"{card.place}: ngspice does not read Verilog-A. Compile the model with "
                    "OpenVAF, and load it with `pre_osdi` in the control block."
                )
            elif keyword not in (".end", ".title", ".backanno"):  # ngspice reads on past .end
                found.append(card)
                if keyword in (".control", ".endc"):
                    self.in_control = keyword == ".control"
        return is_portable

    def _include(
        self,
        card: Card,
        words: list[str],
        folder: Path,
        chain: list[tuple[Path, str]],
        in_library: bool,
    ) -> bool:
        path = self._locate(card, words, folder)
        file = self.reader.file(path, self.in_control)
        is_call = card.keyword.startswith(".lib") and len(words) > 1
        section = written = words[1].lower() if is_call else ""
        if is_call and not in_library:
            section = self._choose(file, written, path.parent)
        self._check(card, path, section, file, chain)
        start = len(self.source.cards)
        inner = file.sections[section] if is_call else file.cards
        is_portable = self.add(inner, path.parent, [*chain, (path, section)], in_library or is_call)
        is_portable &= file.is_plain
        # ngspice splits a .lib line at spaces, even within quotes.
        if is_portable and not re.search(r"[\s'\"]" if is_call else r"[\"\n]", str(path)):
            text = f'.lib "{path}" {section}' if is_call else f'.include "{path}"'
            span = Inclusion(start, len(self.source.cards), card.reworded(text))
            self.source.inclusions.append(span)
        return is_portable and section == written and (folder / words[0]).resolve() == path

    def _locate(self, card: Card, words: list[str], folder: Path) -> Path:
        if not words:
            raise DeckError(f"{card.place}: {card.keyword} needs a file name.")
        # As ngspice does when started in the deck's folder: there first, then beside the includer.
        path = find_file(words[0], [self.folder, folder, *self.search])
        if path is None:
            variable = re.search(r"\$\{?(\w+)", words[0])
            fix = (
                f"Set ${variable.group(1)}, or correct the path" if variable else "Correct the path"
            )
            raise DeckError(
                f"{card.place}: cannot find the included file {words[0]} (looked in {folder}). "
                f"{fix}; one with spaces needs quotes."
            )
        return path.resolve()

    def _choose(self, file: _File, written: str, folder: Path) -> str:
        """The corner's section, where it is an alternative to the one that the deck calls."""
        self.source.sections |= file.sections.keys()
        if self.section is None or not {self.section, written} <= file.sections.keys():
            return written
        # A deck may call one library several times: for transistors, resistors, capacitors.
        if written != self.section:
            called = self._defines(file.sections[written], folder)
            offered = self._defines(file.sections[self.section], folder)
            if 2 * len(called & offered) < max(1, len(called)):
                return written
        self.source.section_chosen = True
        return self.section

    def _check(
        self, card: Card, path: Path, section: str, file: _File, chain: list[tuple[Path, str]]
    ) -> None:
        if section and section not in file.sections:
            known = ", ".join(list(file.sections)[:20]) or "none"
            raise DeckError(f"{card.place}: {path} has no section {section}. It has: {known}.")
        if (path, section) in chain:
            names = " -> ".join(step.name for step, _ in [*chain, (path, section)])
            raise DeckError(f"{card.place}: include cycle: {names}. Remove one of these lines.")
        if len(chain) >= MAX_INCLUDE_DEPTH:
            raise DeckError(f"{card.place}: includes may nest {MAX_INCLUDE_DEPTH} deep at most.")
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


def _arguments(card: Card) -> list[str]:
    words = []
    for double, single, comment, bare in _ARGUMENT.findall(card.text)[1:]:
        if comment:
            break
        words.append(double or single or bare)
    return words


def _sections(cards: list[Card]) -> dict[str, list[Card]]:
    sections: dict[str, list[Card]] = {}
    current: list[Card] = []
    for card in cards:
        head = card.text[:5].lower()
        if head.startswith(".lib") and len(words := _arguments(card)) == 1:
            current = []
            sections.setdefault(words[0].lower(), current)
        elif head == ".endl":
            current = []
        else:
            current.append(card)
    return sections
