"""Read xschem's files: the instances of a schematic, and the attributes of a symbol.

The format is in the "Developer info" and "Component property syntax" pages of xschem's manual.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from sizer.spice.errors import DeckError
from sizer.spice.netlist.files import decode, read_bytes
from sizer.spice.netlist.source_text import SourceText

_BRACED = r"\{((?:[^\\}]++|\\.)*+)\}"
_RECORD = re.compile(rf"[\s\ufeff]*+(\S)((?:[^{{\r\n]++|{_BRACED})*+)(?:[\r\n]|\Z)", re.DOTALL)
_FIELD = re.compile(_BRACED, re.DOTALL)
_ESCAPE = re.compile(r"\\.", re.DOTALL)
_ESCAPE_OR_QUOTE = re.compile(r'\\.|"', re.DOTALL)
_WORD = r'(?:[^\s"\\=]++|\\.|"(?:[^"\\]++|\\.)*+"?)'
_ATTRIBUTE = re.compile(rf"({_WORD}++)(?:\s*+=[ \t]*((?:{_WORD}|=)*+))?", re.DOTALL)
Attributes = dict[str, SourceText]


def is_schematic(text: str) -> bool:
    return re.match(r"[\s\ufeff]*[vGKVSE] \{", text) is not None


def records(text: SourceText) -> Iterator[tuple[str, int, list[SourceText], bool]]:
    """Each record's tag, offset and braced fields, and whether it is in an embedded symbol."""
    position, embedded, end = 0, 0, len(text.text.rstrip("\0\x1a \t\r\n"))
    while position < end:
        record = _RECORD.match(text.text, position)
        if record is None:
            raise DeckError("a brace is never closed. Is the file cut short?")
        position, tag = record.end(), record[1]
        embedded += {"[": 1, "]": -1}.get(tag, 0)
        if tag in "SCGK":
            matches = _FIELD.finditer(text.text, record.start(2), record.end(2))
            fields = [text.group(match, 1).unescaped(_ESCAPE, {}) for match in matches]
            yield tag, record.start(1), fields, embedded != 0


def attributes_in(text: SourceText) -> Attributes:
    """The `name=value` pairs of a field. Of two with one name, the first holds."""
    found: Attributes = {}
    for match in _ATTRIBUTE.finditer(text.text):
        if match[2] is not None:
            found.setdefault(match[1], text.group(match, 2).unescaped(_ESCAPE_OR_QUOTE, {'"': ""}))
    return found


def attribute_text(name: str, value: str) -> str:
    """An attribute as it stands in a file, where it is escaped twice."""
    quoted = re.sub(r'[\\"]', r"\\\g<0>", value)
    return re.sub(r"[\\{}]", r"\\\g<0>", f'{name}="{quoted}"')


def read_symbol(path: Path) -> Attributes:
    """The attributes of a symbol file, such as `format` and `template`."""
    found: Attributes = {}
    try:
        for tag, _, fields, _ in records(SourceText.whole(decode(read_bytes(path), "it")[0])):
            found |= attributes_in(fields[0]) if tag in "GK" and fields else {}
    except DeckError as error:
        raise DeckError(f"its symbol {path}: {error}") from None
    return found
