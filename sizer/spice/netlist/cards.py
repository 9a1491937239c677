"""Cards, the logical lines of a deck: comments removed, continuations joined, origin kept."""

import functools
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from sizer.spice.errors import DeckError

# A first line, then any continuation lines, which comments and blank lines may separate.
_CARD = re.compile(
    r"^(?:\*#|[ \t]*+[^*$#;\s])[^\n]*+(?:(?:\n[ \t]*+(?:[*$#;][^\n]*+)?)*?\n[ \t]*+\+[^\n]*+)*+",
    re.MULTILINE,
)
_COMMENT_LINE = re.compile(r"\n[ \t]*+[*$#;][^\n]*")
_CIRCUIT_COMMENT = re.compile(r"(?:;|//|(?<=[ \t,])\$)[^\n]*")
_CONTROL_COMMENT = re.compile(r"(?:;|//|\$ )[^\n]*")
_CONTINUATION = re.compile(r"\n\s*+\+")
_SHELL_CONTINUATION = re.compile(r"\\\\[ \t]*\n")
_STRUCTURE = re.compile(r"""[{}()'"]|(?<![=!<>])=(?!=)""")
_ASSIGNED_NAME = re.compile(r"([^\s=,(){}']+(?:\([^()]*\))?)\s*$")
_SMART_PUNCTUATION = str.maketrans("µμΜ‘’“”−–", "uuu''\"\"--")  # Μ is a capital µ
_INVISIBLE = dict.fromkeys("\f\v\x85\u00a0\u2009\u202f\u3000", " ") | {"\ufeff": "", "\u200b": ""}
_STRANGE_SUFFIX = re.compile(r"(?<![^\s=({'*/+-])[\d.]+(?:e[+-]?\d+)?[^\x00-\x7fω°²]\S*")
_WORD = re.compile(r"[a-z_][a-z0-9_]*")
_TOKEN = re.compile(r"[^\s=(),'{}\[\]@]+")


class Card(NamedTuple):
    text: str
    file: str = ""
    line: int = 0

    @property
    def keyword(self) -> str:
        """The first word, in lower case; '' for a card that was edited away."""
        return (self.text[:200].split(None, 1) or [""])[0].lower()

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}" if self.line else self.file

    def reworded(self, text: str) -> "Card":
        return Card(text, self.file, self.line)


class CardError(DeckError):
    """sizer cannot make sense of one card. ngspice may, and then it runs the deck by itself."""

    def __init__(self, card: Card, problem: str) -> None:
        super().__init__(card, problem)
        self.card, self._problem = card, problem

    def __str__(self) -> str:
        return f"{self.card.place}: {self._problem}"


class Assignment(NamedTuple):
    """`name = value` within a card's text; `start` is the name's offset."""

    name: str
    value: str
    start: int
    value_start: int
    value_end: int


def is_inclusion(keyword: str) -> bool:
    return keyword.startswith((".inc", ".lib"))


def split_cards(
    text: str, file: str, *, first_line: int = 1, in_control: bool = False
) -> Iterator[Card]:
    """The cards of a file. Circuit cards come in lower case, since ngspice reads them so.

    Control commands, and the paths in `.include` and `.lib`, keep their case.
    """
    text = _SHELL_CONTINUATION.sub("\n+", _without_invisible(text))
    line, position = first_line, 0
    for match in _CARD.finditer(text):
        line += text.count("\n", position, match.start())
        position = match.start()
        raw = match.group().lstrip()
        if raw.startswith("*#"):  # a command outside any control block
            command = [raw[2:].strip()] if in_control else [".control", raw[2:].strip(), ".endc"]
            yield from (Card(part, file, line) for part in command if part)
            continue
        head = raw[:8].lower()
        if is_inclusion(head):
            raw, _, continued = raw.partition("\n")
            yield Card(raw.strip(), file, line)
            raw = _COMMENT_LINE.sub("", "\n" + continued)
        in_control = head.startswith(".control") or (in_control and not head.startswith(".endc"))
        if cleaned := _clean(raw, in_control):
            card = Card(cleaned, file, line)
            if not (cleaned.isascii() or in_control or head.startswith(".title")):
                _refuse_strange_suffix(card)
            yield card


def card_extents(text: str, *, first_line: int = 1) -> dict[int, int]:
    """For the first line of each card in a file, the number of its last."""
    text = _SHELL_CONTINUATION.sub("\n+", text)
    extents, line, position = {}, first_line, 0
    for match in _CARD.finditer(text):
        line += text.count("\n", position, match.start())
        position = match.start()
        # What continues an .include line belongs to the last card of the included file.
        is_whole = is_inclusion(match.group().lstrip()[:4].lower())
        extents[line] = line if is_whole else line + match.group().count("\n")
    return extents


def with_plain_characters(text: str) -> str:
    """Without a word processor's spaces, quotes and dashes, which ngspice does not know."""
    lines = _without_invisible(text).split("\n")
    return "\n".join(
        line if is_inclusion(line.lstrip()[:4].lower()) else line.translate(_SMART_PUNCTUATION)
        for line in lines
    )


def _without_invisible(text: str) -> str:
    for character, plain in _INVISIBLE.items():
        text = text.replace(character, plain)
    return text


def _refuse_strange_suffix(card: Card) -> None:
    """A micro sign from another code page would be ignored: a factor of a million."""
    if strange := _STRANGE_SUFFIX.search(card.text):
        raise DeckError(
            f"{card.place}: {strange[0]} has no known suffix. Write u for micro, or save the "
            "file as UTF-8."
        )


def _clean(raw: str, in_control: bool) -> str:
    if "\n" in raw:
        raw = _COMMENT_LINE.sub("", raw)
    if ";" in raw or "$" in raw or "//" in raw:
        raw = (_CONTROL_COMMENT if in_control else _CIRCUIT_COMMENT).sub("", raw)
    if not raw.isascii():
        raw = raw.translate(_SMART_PUNCTUATION)
    raw = _CONTINUATION.sub(" ", raw.strip())
    return raw.replace("\n", " ") if in_control else " ".join(raw.lower().split())


def assignments(text: str) -> list[Assignment]:
    """Each `name = value` outside brackets and quotes. A value runs up to the next name."""
    return list(_assignments(text))


@functools.lru_cache(maxsize=8192)  # a process's long `.param` cards are read for every corner
def _assignments(text: str) -> tuple[Assignment, ...]:
    names: list[tuple[str, int, int]] = []
    depth, quote, previous = 0, "", 0
    for mark in _STRUCTURE.finditer(text):
        symbol = mark.group()
        if quote:
            quote = "" if symbol == quote else quote
        elif symbol in "'\"":
            quote = symbol
        elif symbol != "=":
            depth += 1 if symbol in "({" else -1
        elif depth <= 0:
            start = max(previous, mark.start() - 200)
            if name := _ASSIGNED_NAME.search(text, start, mark.start()):
                names.append((name.group(1), name.start(), mark.end()))
                previous = mark.end()
    ends = [start for _, start, _ in names[1:]] + [len(text)]
    found = []
    for (name_text, start, value_start), end in zip(names, ends, strict=False):
        value = text[value_start:end].rstrip(" ,")
        found.append(
            Assignment(name_text, value.strip(), start, value_start, value_start + len(value))
        )
    return tuple(found)


def fields(text: str) -> tuple[list[str], list[Assignment]]:
    """A card's leading words, and the assignments after them."""
    assigned = assignments(text)
    head = text[: assigned[0].start] if assigned else text
    words = head.replace("params:", " ").replace("(", " ").replace(")", " ").replace(",", " ")
    return words.split(), assigned


def identifiers(text: str) -> set[str]:
    """Every word of a card that could name a parameter or a function."""
    return set(_WORD.findall(text.lower()))


def mentions(text: str) -> set[str]:
    """Every word that could name a definition; models and subcircuits may contain `.` and `-`."""
    return identifiers(text) | set(_TOKEN.findall(text.lower()))


def with_values(card: Card, texts: Mapping[str, str]) -> Card:
    """The card with other values in those of its assignments that `texts` names."""
    text = card.text
    for item in reversed(assignments(text)):
        if item.name in texts:
            text = text[: item.value_start] + texts[item.name] + text[item.value_end :]
    return card.reworded(text)
