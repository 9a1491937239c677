"""Turn the values that xschem would work out into formulas for ngspice.

sky130's symbols have `ad="expr('@W * 0.29')"`. A recent xschem netlists that as a number, which
does not follow a sized width, and 3.4.4 leaves it as it is, which ngspice cannot read. So xschem
is given a copy of the schematic with `ad="'W * 0.29'"`, as the older symbols have it.
"""

import functools
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

from sizer.spice.netlist.source_text import SourceText, TextEdit, edited
from sizer.xschem.records import Attributes, attribute_text, attributes_in, read_symbol, records

JUNCTIONS = ("ad", "as", "pd", "ps", "nrd", "nrs")
_FORMULA = r"(?:expr(?:_eng)?\(\s*)?'[^']*'(?:\s*\))?|expr(?:_eng)?\([^'=]*\)"
_JUNCTION_IN_FORMAT = re.compile(rf"(?i)(?<=\s)((?:{'|'.join(JUNCTIONS)})=)({_FORMULA})")
_PASSED_ON = re.compile(r"(?<=\s)(\w+)=@(\w+)(?!\S)")
_USE = re.compile(r"@(\w+)\\?")
_NUMBER = re.compile(r"\s*[-+]?[\d.]+(?:e[-+]?\d+)?[a-z]*\s*", re.IGNORECASE)
_CALL = re.compile(r"(\w+)\s*\(")
_SHARED_FUNCTIONS = {"int", "abs", "sqrt", "exp", "ln", "sin", "cos", "tan", "atan", "min", "max"}
_LONGEST_FORMULA = 2000
_NOTHING = SourceText.whole("")


def with_formulas(schematic: bytes, symbols: Mapping[str, Path]) -> bytes:
    """A schematic in which each instance overrules such values. `symbols` are files, by name."""
    text = schematic.decode(errors="surrogateescape")
    instances: list[list[SourceText]] = []
    embedded: dict[str, Attributes] = defaultdict(dict)
    for tag, _, fields, is_embedded in records(SourceText.whole(text)):
        if is_embedded and tag in "GK" and fields and instances:
            embedded[instances[-1][0].text] |= attributes_in(fields[0])
        elif not is_embedded and tag == "C" and len(fields) == 2 and fields[1].text:
            instances.append(fields)
    read, edits = functools.cache(read_symbol), []
    for name, own in instances:
        symbol = embedded[name.text] or (read(symbols[name.text]) if name.text in symbols else {})
        added = "".join(f"{attribute_text(*each)} " for each in _changed(own, symbol))
        edits.append(TextEdit(own.starts[0], own.starts[0], added))
    return edited(text, edits).encode(errors="surrogateescape")


def _changed(instance: SourceText, symbol: Attributes) -> Iterator[tuple[str, str]]:
    own = attributes_in(instance)
    form = own.get("format", symbol.get("format", _NOTHING)).text
    values = {k: v.text for k, v in (attributes_in(symbol.get("template", _NOTHING)) | own).items()}
    # Only in a subcircuit's call can one value name another, and only if that is a plain number.
    is_call = (values.get("spiceprefix") or values.get("name", "")).lower().startswith("x")
    passed = _PASSED_ON.findall(form) if is_call or form.lower().startswith("x") else []
    keys = {name: key for key, name in reversed(passed) if _NUMBER.fullmatch(values.get(name, ""))}
    for name, value in values.items():
        if re.fullmatch(_FORMULA, value.strip()) and (new := _for_ngspice(value, values, keys)):
            yield name, new
    new_form = _JUNCTION_IN_FORMAT.sub(
        lambda match: match[1] + (_for_ngspice(match[2], values, keys) or match[2]), form
    )
    if new_form != form:
        yield "format", new_form


def _for_ngspice(formula: str, values: Mapping[str, str], keys: Mapping[str, str]) -> str | None:
    """None if it needs no change, or if ngspice could not work it out.

    >>> _for_ngspice("expr('@W / @nf * 0.29')", {"W": "{2*wn}", "nf": "4"}, {"nf": "nf"})
    "'(2*wn) / nf * 0.29'"
    """
    if "@" not in formula and "expr" not in formula:
        return None
    text = _bare(formula)
    while (use := _USE.search(text)) and len(text) < _LONGEST_FORMULA:
        if not values.get(use[1]):
            return None
        text = (
            text[: use.start()] + keys.get(use[1], f"({_bare(values[use[1]])})") + text[use.end() :]
        )
    is_plain = not re.search(r"[@$\[%]", text) and set(_CALL.findall(text)) <= _SHARED_FUNCTIONS
    return f"'{text}'" if is_plain else None


def _bare(value: str) -> str:
    inner = re.fullmatch(r"\s*expr(?:_eng)?\((.*)\)\s*", value, re.DOTALL)
    return " ".join((inner[1] if inner else value).split()).strip("{}' ")
