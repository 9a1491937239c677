"""Load a spec file, and give the line of each mistake in it."""

import os
import re
import tomllib
from collections import Counter
from itertools import product
from pathlib import Path
from typing import Any

from sizer.spec.errors import Key, Problem, SpecError, place, show
from sizer.spec.input_limits import MAX_SPEC_BYTES
from sizer.spec.model import Spec
from sizer.spec.text import plain, read_text

_PATH_KEY = r"(?i)\b((?:netlist|technology|start|path|xschemrc)\s*=\s*)"
# A backslash before a quote is TOML's escape, or else the end of a folder's name on Windows.
_PATH_STRINGS = (
    re.compile(_PATH_KEY + r'("(?:[^"\\\n]|\\.)*")'),
    re.compile(_PATH_KEY + r'("[^"\n]*")'),
)
# An escaped quote, or the cards of a deck that is written on one line.
_ESCAPES_ON_PURPOSE = re.compile(r'\\".| \S*\\n\.[A-Za-z]+(?:[ "]|\\n)')
_BACKSLASH = re.compile(r"\\\\|\\(?!u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})")
_HEADER = re.compile(r"\s*(\[\[?)([^\[\]=,]+)\]\]?\s*(?:#.*)?")
_ASSIGNMENT = re.compile(r"([^=#\[{]+)=")
_POSITION = re.compile(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", re.DOTALL)
_SYNTAX_HINTS = (
    (r"=\s*[+-]?\d+,\d", "Write decimals with a point."),
    (r"=\s*[+-]?\.\d|\d\.(?:[\s,}]|$)", "Write a digit on both sides of the point: 0.5, 5.0."),
    (r"(?i)=\s*(?!true|false)(?:true|false)", "Write true and false in lower case."),
    (
        r"[=\[,]\s*(?:[+-]?[\d.]+ ?(?![eE][+-]?\d)[^\W\d_]|[^\W\d][^=]*$)",
        'Put words and quantities in quotes: "max", "2pF".',
    ),
    (r"\{[^}]*$", "A { ... } table must close on the line where it opens."),
    (r"^```", "Remove the Markdown fence."),
    (r"^\s*(?:\*|;|//)", "A comment starts with #."),
    (r"^[^=\[]*$", "A line is a [section] or key = value."),
)


def load_spec(path: str | os.PathLike[str]) -> Spec:
    """Read and check a spec file. A SpecError lists all that is wrong with it."""
    source = Path(path)
    text = read_text(source, max_bytes=MAX_SPEC_BYTES)
    data = _parse(text, source)
    reserved = [key for key in data if key.strip().lower() == "source"]
    problems = [Problem((key,), "unknown key. Remove it.") for key in reserved]
    data = {key: value for key, value in data.items() if key not in reserved}
    try:
        spec = Spec.from_dict(data | {"source": source}, base=source.absolute().parent)
    except SpecError as error:
        problems += error.problems
    if problems:
        raise SpecError.listing(problems, source, _Lines(plain(text)).find)
    return spec


def _parse(text: str, source: Path) -> dict[str, Any]:
    # Typographic characters are replaced only if need be: they may belong to a path.
    for candidate, path_string in product((text, plain(text)), _PATH_STRINGS):
        try:
            return tomllib.loads(path_string.sub(_with_forward_slashes, candidate))
        except RecursionError:
            raise SpecError(f"{source}: lists or tables are nested too deeply.") from None
        except ValueError as error:
            reason = str(error)
    raise _syntax_error(reason, candidate, source)


def _with_forward_slashes(match: re.Match[str]) -> str:
    r"""TOML would read the \t of "decks\tb.cir" as a tab."""
    key, string = match.groups()
    return key + (string if _ESCAPES_ON_PURPOSE.search(string) else _BACKSLASH.sub("/", string))


def _syntax_error(reason: str, text: str, source: Path) -> SpecError:
    match = _POSITION.fullmatch(reason)
    if match is None:
        return SpecError(f"{source}: not valid TOML: a number has too many digits.")
    lines = text.split("\n")
    number = int(match[2]) if match[2] else len(text.rstrip().split("\n"))
    line = lines[number - 1].strip()
    if re.match("Cannot (overwrite|declare)|Duplicate", match[1]):
        hint = "A key or a [section] may stand only once."
    else:
        code = re.sub(r'"[^"]*"', '""', line[:500]).partition("#")[0]
        hint = next((hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, code)), "")
    message = f"{place(source, number)}: not valid TOML: {match[1][:200]} in {show(line)}. {hint}"
    return SpecError(message.rstrip())


class _Lines:
    """Where keys stand in a TOML text, which tomllib does not tell."""

    def __init__(self, text: str) -> None:
        self._first: dict[Key, int] = {}
        blocks: Counter[Key] = Counter()
        table: Key = ()
        for number, line in enumerate(text.split("\n"), start=1):
            if header := _HEADER.fullmatch(line[:500]):
                first, *rest = _split(header[2])
                blocks[(first,)] += header[1] == "[[" and not rest
                index = (blocks[(first,)] - 1,) if blocks[(first,)] else ()
                table = (first, *index, *rest)
                self._note(table, number)
            elif assignment := _ASSIGNMENT.match(line[:500]):
                self._note((*table, *_split(assignment[1])), number)

    def _note(self, key: Key, number: int) -> None:
        for length in range(1, len(key) + 1):
            self._first.setdefault(key[:length], number)
            self._first.setdefault(_without_indices(key[:length]), number)

    def find(self, key: Key) -> int | None:
        """The line of the key, or else of the nearest table around it."""
        key = tuple(part.lower() if isinstance(part, str) else part for part in key)
        prefixes = (key[:length] for length in range(len(key), 0, -1))
        # A lone [testbench] serves as a list of one, and has no index in the text.
        listed = key[:2] in self._first
        lines = (self._first.get(k if listed else _without_indices(k)) for k in prefixes)
        return next(filter(None, lines), None)


def _split(dotted: str) -> list[str]:
    return [part.strip().strip("\"'").lower() for part in dotted.split(".")[:8]]


def _without_indices(key: Key) -> Key:
    return tuple(part for part in key if isinstance(part, str))
