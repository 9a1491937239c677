"""Find the values in an xschem schematic.

The format is in the "Developer info" and "Component property syntax" pages of xschem's manual.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from sizer.spice.errors import DeckError
from sizer.spice.netlist.device_values import MAIN, value_key
from sizer.writeback import netlist
from sizer.writeback.netlist import PARAMETERS, Declaration
from sizer.writeback.source_text import SourceText

_BRACED = r"\{((?:[^\\}]|\\.)*+)\}"
_RECORD = re.compile(rf"[\s\ufeff]*+(\S)((?:[^{{\r\n]|{_BRACED})*+)(?:[\r\n]|\Z)", re.DOTALL)
_FIELD = re.compile(_BRACED, re.DOTALL)
_ESCAPE = re.compile(r"\\.", re.DOTALL)
_ESCAPE_OR_QUOTE = re.compile(r'\\.|"', re.DOTALL)
_WORD = r'(?:[^\s"\\=]|\\.|"(?:[^"\\]|\\.)*+"?)'
_ATTRIBUTE = re.compile(rf"({_WORD}++)(?:\s*=[ \t]*((?:{_WORD}|=)*+))?", re.DOTALL)
_CODE_SYMBOL = re.compile(r"code|netlist|simulator_commands")
_ARRAY = re.compile(r"(.+)\[(\d{1,4})(:|\.\.)(\d{1,4})\]")
# The symbols of open processes write these attributes under other names.
_ALSO_WRITTEN_AS = {
    "mult": ("m",),
    "mf": ("m",),
    "m": ("mult",),
    "w": ("r_width", "c_width"),
    "l": ("r_length", "c_length"),
}


class _Component(NamedTuple):
    symbol: str
    attributes: dict[str, SourceText]
    start: int
    end: int


def is_schematic(text: str) -> bool:
    return re.match(r"[\s\ufeff]*[vGKVSE] \{", text) is not None


def declarations(text: SourceText) -> Iterator[Declaration]:
    components = []
    for tag, start, fields in _records(text):
        if tag == "S" and fields:
            yield from netlist.declarations(fields[0])
        elif tag == "C" and len(fields) == 2 and fields[1].text.strip():
            end = fields[1].ends[len(fields[1].text.rstrip()) - 1]
            components.append(_Component(fields[0].text, _attributes(fields[1]), start, end))
    # Names of attributes are case-sensitive, and only other instances show which a symbol has.
    known: dict[str, dict[str, str]] = defaultdict(dict)
    for component in components:
        for name in component.attributes:
            for key in (name.lower(), *_ALSO_WRITTEN_AS.get(name.lower(), ())):
                known[component.symbol].setdefault(key, name)
    for component in components:
        yield from _declarations_of(component, known[component.symbol])


def _declarations_of(component: _Component, spellings: dict[str, str]) -> Iterator[Declaration]:
    attributes = {name.lower(): value for name, value in component.attributes.items()}
    texts = defaultdict(str, {name: value.plain for name, value in attributes.items()})
    if texts["spice_ignore"] in ("true", "1", "open", "short"):
        return
    symbol = component.symbol.rpartition("/")[2].removesuffix(".sym")
    value = attributes.pop("value", SourceText.whole(""))
    if symbol == "param":
        yield Declaration((PARAMETERS,), netlist.assignments_in(value), component.start)
    elif _CODE_SYMBOL.match(symbol) or re.search(r"^\s*\.[a-z]", value.plain, re.MULTILINE):
        yield from netlist.declarations(value)
    elif name := texts["name"]:
        kind = (texts["spiceprefix"] or name)[0]
        values = {key: text for key, text in attributes.items() if text.text}
        for key, others in _ALSO_WRITTEN_AS.items():
            values = {other: values[key] for other in others if key in values} | values
        values |= netlist.assignments_in(attributes.get("extra", value[:0]))
        values = {value_key(kind, key): text for key, text in values.items()}
        if value.text:
            values |= {"value": value} | netlist.values_after_nodes(kind, value)
        addable = {key: text for key, text in spellings.items() if value_key(kind, key) != MAIN}
        yield Declaration(
            _array_names(name),
            values,
            component.start,
            prefixes=texts["spiceprefix"][:1] or "x",
            end=component.end,
            spellings=addable,
        )


def _array_names(name: str) -> tuple[str, ...]:
    if match := _ARRAY.fullmatch(name):
        low, high = sorted(map(int, match.group(2, 4)))
        form = "{}[{}]" if match[3] == ":" else "{}{}"
        return tuple(form.format(match[1], index) for index in range(low, high + 1))
    return (name,)


def _records(text: SourceText) -> Iterator[tuple[str, int, list[SourceText]]]:
    """The tag, the offset and the braced fields of each, but for those of embedded symbols."""
    position, embedded, end = 0, 0, len(text.text.rstrip("\0\x1a \t\r\n"))
    while position < end:
        record = _RECORD.match(text.text, position)
        if record is None:
            raise DeckError("a brace is never closed. Is the file cut short?")
        position, tag = record.end(), record[1]
        embedded += {"[": 1, "]": -1}.get(tag, 0)
        if tag in "SC" and not embedded:
            fields = _FIELD.finditer(text.text, record.start(2), record.end(2))
            yield tag, record.start(1), [text.group(f, 1).unescaped(_ESCAPE, {}) for f in fields]


def _attributes(text: SourceText) -> dict[str, SourceText]:
    found: dict[str, SourceText] = {}
    for match in _ATTRIBUTE.finditer(text.text):
        if match[2] is not None:
            found.setdefault(match[1], text.group(match, 2).unescaped(_ESCAPE_OR_QUOTE, {'"': ""}))
    return found
