"""Find the values in SPICE text: a netlist, or a block of it in a schematic."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

from sizer.spice.netlist.device_values import assigned_values, device_values
from sizer.spice.netlist.source_text import SourceText

PARAMETERS = ".param"  # stands for a device's name where a line defines parameters
MODEL = ".model "  # before a model's name, which a device may have too
# Parts of a netlist line that have no key.
REST_OF_LINE = "the rest of its line"
SINE_OFFSET = "the offset of its sine"
_LINE = re.compile(r"[^\r\n]+")
_BLANK = re.compile(r"[\s\ufeff\u200b]*")
_COMMENT = re.compile(r";|//|(?<=[ \t,])\$")
_JOINS_NEXT = re.compile(r"\\\\[ \t]*$")


@dataclass(frozen=True, eq=False)
class Declaration:
    """A device, a model, or a line that defines parameters.

    One symbol may be several devices, as in an array or on a sheet that is used twice.
    """

    names: tuple[str, ...]  # one for each device, in lower case
    values: dict[str, SourceText]  # by the keys that they have in the netlist
    start: int  # its offset in the file
    scope: str = ""  # the .subckt around it in this file
    prefixes: str = ""  # letters that the netlister may put before a name
    is_si: bool = False  # whether M is mega
    is_copy: bool = False  # whether it only shows a value that stands elsewhere
    end: int | None = None  # where `key=value` can be added
    spellings: dict[str, str] | None = None  # of the keys that can be; None for any
    computed: Collection[str] = ()  # the keys of values that a symbol works out from its fields
    # For a key, the others that a symbol makes from the same field.
    followers: Mapping[str, Collection[str]] = field(default_factory=dict)
    unread_symbol: str = ""  # the symbol's file, if all this had to be guessed without it

    def netlist_names(self, name: str) -> list[str]:
        return [name, *(letter + name for letter in self.prefixes if name[:1] != letter)]


def declarations(text: SourceText) -> Iterator[Declaration]:
    scopes, in_control = [""], False
    for card in _cards(text):
        keyword, name, *_ = *card.plain.split(None, 2), "", ""
        if keyword.startswith((".control", ".endc")):
            in_control = keyword.startswith(".control")
        elif in_control:
            continue
        elif keyword.startswith(".ends"):
            scopes = scopes[:-1] or [""]
        elif keyword.startswith((".subckt", ".para")):
            if keyword.startswith(".subckt"):
                scopes.append(name.partition("(")[0])
            yield Declaration((PARAMETERS,), assignments_in(card), card.starts[0], scopes[-1])
        elif keyword == ".model":
            yield Declaration((MODEL + name,), _values(card, ""), card.starts[0], scopes[-1])
        elif keyword[:1].isalpha():
            values = _values(card, "")
            yield Declaration((keyword,), values, card.starts[0], scopes[-1], end=card.ends[-1])


def assignments_in(text: SourceText) -> dict[str, SourceText]:
    return {name: text[span.start : span.end] for name, span in assigned_values(_flat(text))}


def values_after_nodes(kind: str, text: SourceText) -> dict[str, SourceText]:
    """The values in text that follows a device's nodes, such as a symbol's `dc 0.7 ac 1`."""
    return _values(next(_cards(text), text), kind + " n" * node_count(kind) + " ")


def node_count(kind: str) -> int:
    """How many nodes come before the value of a device with this first letter."""
    return {"e": 4, "g": 4, "f": 3, "h": 3}.get(kind, 2)


def _values(text: SourceText, head: str) -> dict[str, SourceText]:
    spans = device_values(head + _flat(text))
    return {key: text[start - len(head) : end - len(head)] for key, (start, end) in spans.items()}


def _flat(text: SourceText) -> str:
    return re.sub(r"\s", " ", text.plain)


def _cards(text: SourceText) -> Iterator[SourceText]:
    """Each logical line, without its comments and its marks of continuation."""
    parts: list[SourceText] = []
    is_joined = False
    for match in _LINE.finditer(text.text):
        blank = _BLANK.match(match[0])
        line = text.group(match)[blank.end() if blank else 0 :]
        if not line.text or line.text[0] in "*$#;":
            continue
        if parts and (is_joined or line.text[0] == "+"):
            parts.append(text[match.start() - 1 : match.start()])  # the line end is the space
            line = line[0 if is_joined else 1 :]
        elif parts:
            yield _joined(parts)
            parts = []
        is_joined = bool(_JOINS_NEXT.search(line.text))
        kept = _JOINS_NEXT.sub("", _COMMENT.split(line.text, maxsplit=1)[0])
        parts.append(line[: len(kept.rstrip())])
    if parts:
        yield _joined(parts)


def _joined(parts: list[SourceText]) -> SourceText:
    card = parts[0] if len(parts) == 1 else SourceText.joined(parts)
    return card[: len(card.text.rstrip())]
