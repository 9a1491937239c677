"""Find the values in an xschem schematic."""

import functools
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from sizer.spice.errors import DeckError
from sizer.spice.netlist.device_values import MAIN, value_key
from sizer.spice.netlist.source_text import SourceText
from sizer.writeback import netlist
from sizer.writeback.netlist import PARAMETERS, REST_OF_LINE, Declaration
from sizer.writeback.schematic.xschem_symbols import ATTRIBUTE_USE, filled_in, library_folders
from sizer.xschem.records import Attributes, attributes_in, read_symbol, records

_CODE_SYMBOL = re.compile(r"code|netlist|simulator_commands")
_DOT_CARD = re.compile(r"^[ \t]*+\.[a-z]", re.MULTILINE)
_NAME_IN_LIST = re.compile(r"(?:[^,\[]++|\[[^\]]*+\]?)++")
_ARRAY = re.compile(r"([^\[]+)\[([-\d:.,]+)\](.*)")
_MOST_NAMED = 2_000_000  # characters, in the names of all the devices of a schematic
# The symbols of open processes write these attributes under other names.
_ALSO_WRITTEN_AS = {
    "mult": ("m",),
    "mf": ("m",),
    "m": ("mult",),
    "w": ("r_width", "c_width"),
    "l": ("r_length", "c_length"),
}
_NOTHING = SourceText.whole("")


class _Component(NamedTuple):
    symbol: str
    attributes: Attributes
    start: int
    end: int


def declarations(
    text: SourceText, path: Path, symbols: Mapping[str, Path]
) -> Iterator[Declaration]:
    """The devices and parameters of the schematic `path`, in the order of its netlist.

    `symbols` are the files that xschem has found, if it was run. Others are searched for.
    """
    components: list[_Component] = []
    embedded: dict[str, Attributes] = defaultdict(dict)
    blocks: list[tuple[int, Declaration]] = []
    for tag, start, fields, is_embedded in records(text):
        if is_embedded:
            if tag in "GK" and fields and components:
                embedded[components[-1].symbol] |= attributes_in(fields[0])
        elif tag == "S" and fields:
            blocks += [(3, each) for each in netlist.declarations(fields[0])]
        elif tag == "C" and len(fields) == 2 and fields[1].text.strip():
            end = fields[1].ends[len(fields[1].text.rstrip()) - 1]
            components.append(_Component(fields[0].text, attributes_in(fields[1]), start, end))
    # Names of attributes are case-sensitive. Without its file, other instances show a symbol's.
    spellings: dict[str, dict[str, str]] = defaultdict(dict)
    for component in components:
        for name in component.attributes:
            for key in (name.lower(), *_ALSO_WRITTEN_AS.get(name.lower(), ())):
                spellings[component.symbol].setdefault(key, name)
    symbol_named = functools.cache(functools.partial(_find_symbol, symbols, library_folders(path)))
    room = _MOST_NAMED
    for component in components:
        texts = defaultdict(str, {k.lower(): v.plain for k, v in component.attributes.items()})
        if texts["spice_ignore"] in ("true", "1", "open", "short"):
            continue
        stem = component.symbol.rpartition("/")[2].removesuffix(".sym")
        value = component.attributes.get("value", _NOTHING)
        if stem == "param":
            values = netlist.assignments_in(value)
            blocks.append((1, Declaration((PARAMETERS,), values, component.start)))
        elif _CODE_SYMBOL.match(stem) or _DOT_CARD.search(value.plain):
            if texts["simulator"] in ("", "ngspice"):
                order = {"header": 0, "end": 4}.get(texts["place"], 2)
                blocks += [(order, each) for each in netlist.declarations(value)]
        elif texts["name"]:
            names = []
            for name in _array_names(texts["name"]):
                names.append(name)
                if (room := room - len(name)) < 0:
                    raise DeckError(f"the array {texts['name'][:40]} is too large to be sized.")
            symbol = embedded.get(component.symbol) or symbol_named(component.symbol)
            device = _by_format(component, symbol)
            device = device or _by_guess(component, spellings[component.symbol])
            yield replace(device, names=tuple(dict.fromkeys(names)))
    yield from (each for _, each in sorted(blocks, key=lambda block: block[0]))


def _by_format(component: _Component, symbol: Attributes) -> Declaration | None:
    """A device whose symbol tells where each attribute goes in its netlist line."""
    own = component.attributes
    form = own.get("format", symbol.get("format", _NOTHING)).text
    if "@name" not in form:
        return None
    attributes = attributes_in(symbol.get("template", _NOTHING)) | own
    prefix = attributes.get("spiceprefix", _NOTHING).plain[:1]
    kind = prefix or (form.lower()[0] if form[1:2] == "@" else own.get("name", _NOTHING).plain[:1])
    texts = {name: value.text for name, value in attributes.items()} | {"name": kind}
    line, insertions = filled_in(form, texts, netlist.node_count(kind))
    device = next(netlist.declarations(SourceText.whole(line)), None)
    if device is None:
        return None
    spans = {key: (v.starts[0], v.ends[-1]) for key, v in device.values.items() if v.text}
    values, spellings, computed, followers = {}, {}, set(), {}
    for key, (start, end) in spans.items():
        # The innermost attribute that reaches into the value must be all of it, quotes apart.
        source = next((i for i in insertions if i.start < end and start < i.end), None)
        if source is None:
            continue
        around = line[start : source.start] + line[source.end : end]
        if around.strip("{}' ") or "@" in texts[source.attribute]:
            computed.add(key)
            continue
        if source.attribute in own:
            values[key] = own[source.attribute][max(start - source.start, 0) : end - source.start]
        elif start <= source.start and source.end <= end:
            spellings[key] = source.attribute
        followers[key] = {
            next((k for k, (a, b) in spans.items() if a < i.end and i.start < b), REST_OF_LINE)
            for i in insertions
            if i.attribute == source.attribute and i != source
        }
    return Declaration(
        (),
        values,
        component.start,
        prefixes=kind,
        end=component.end,
        spellings=spellings,
        computed=computed,
        followers=followers,
    )


def _by_guess(component: _Component, spellings: dict[str, str]) -> Declaration:
    """A device whose symbol was not found: its attributes are taken to keep their names."""
    attributes = {name.lower(): value for name, value in component.attributes.items()}
    prefix = attributes.get("spiceprefix", _NOTHING).plain[:1]
    kind = prefix or attributes["name"].plain[0]
    value = attributes.pop("value", _NOTHING)
    values = {key: text for key, text in attributes.items() if text.text}
    followers: dict[str, set[str]] = defaultdict(set)
    for key, others in _ALSO_WRITTEN_AS.items():
        for other in others:
            if key in attributes and other not in attributes:
                values.setdefault(other, attributes[key])
                followers[key].add(other)
                followers[other].add(key)
    values |= netlist.assignments_in(attributes.get("extra", _NOTHING))
    values = {value_key(kind, key): text for key, text in values.items()}
    if value.text:
        values |= {"value": value} | netlist.values_after_nodes(kind, value)
    for key, text in values.items():
        for name in ATTRIBUTE_USE.findall(text.plain):
            followers[value_key(kind, name)].add(key)
    return Declaration(
        (),
        values,
        component.start,
        prefixes=prefix or "x",
        end=component.end,
        spellings={key: text for key, text in spellings.items() if value_key(kind, key) != MAIN},
        computed={key for key, text in values.items() if "@" in text.text},
        followers=followers,
        unread_symbol=component.symbol,
    )


def _find_symbol(known: Mapping[str, Path], folders: Sequence[Path], name: str) -> Attributes:
    paths = [known[name]] if name in known else [folder / name for folder in folders]
    path = next(filter(os.path.isfile, paths), None)
    return read_symbol(path) if path else {}


def _array_names(name: str) -> Iterator[str]:
    """The devices that an instance's name stands for.

    >>> list(_array_names("r1[4:0:2]_a,r2[1..2],r3"))
    ['r1[4]_a', 'r1[2]_a', 'r1[0]_a', 'r21', 'r22', 'r3']
    """
    for part in _NAME_IN_LIST.findall("".join(name.split())):
        if array := _ARRAY.fullmatch(part):
            head, ranges, tail = array.groups()
            for index in (i for text in ranges.split(",") for i in _indices(text)):
                yield f"{head}{index}{tail}" if ".." in ranges else f"{head}[{index}]{tail}"
        else:
            yield part


def _indices(text: str) -> Iterator[int]:
    """Those of `first:last`, `first:last:step` or `first:last:offset:repetitions`."""
    first, *rest = [int(number) for number in re.findall(r"-?\d{1,12}", text)] or [0]
    last, sign = (rest[0], 1 if rest[0] >= first else -1) if rest else (first, 1)
    step = max(rest[1], 1) if len(rest) == 2 else 1
    offset, repetitions = rest[1:] if len(rest) == 3 else (0, 1)
    for repetition in range(repetitions):
        yield from (i + repetition * offset for i in range(first, last + sign, sign * step))
