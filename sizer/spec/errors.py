"""The error that all bad input raises, and the wording its messages share."""

import difflib
import reprlib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple, Self

from sizer.errors import InputError

Key = tuple[str | int, ...]

_MOST_PROBLEMS_SHOWN = 50


class Problem(NamedTuple):
    """One thing that is wrong, and the key at which it stands."""

    key: Key
    message: str


class SpecError(InputError):
    """Bad input. The message has a line a problem: file, line, key, cause and fix."""

    problems: tuple[Problem, ...] = ()

    @classmethod
    def listing(
        cls,
        problems: Iterable[Problem],
        source: Path | None = None,
        line_of: Callable[[Key], int | None] = lambda key: None,
    ) -> Self:
        found = tuple(problems)
        shown = [(line_of(problem.key), problem) for problem in found[:_MOST_PROBLEMS_SHOWN]]
        shown.sort(key=lambda entry: entry[0] or 0)
        lines = [
            ": ".join(filter(None, (place(source, line), _dotted(key), message)))
            for line, (key, message) in shown
        ]
        if len(found) > len(shown):
            lines.append(f"... and {len(found) - len(shown)} more problems.")
        error = cls("\n".join(lines))
        error.problems = found
        return error


def refuse(problems: Iterable[Problem]) -> None:
    """Raise for all the problems together, if there are any."""
    if found := list(problems):
        raise SpecError.listing(found)


def place(source: Path | None, line: int | None) -> str:
    if source is None:
        return ""
    return f"{source}, line {line}" if line else str(source)


def suggest(name: str, candidates: Iterable[str]) -> str:
    """A sentence to append to a message about an unknown name; empty if nothing is near.

    >>> suggest("phase_margn", ["gain", "phase_margin"])
    ' Did you mean "phase_margin"?'
    """
    spellings = {candidate.lower(): candidate for candidate in candidates}
    wanted = name.lower()[:200]
    near = difflib.get_close_matches(wanted, spellings, n=1, cutoff=0.65) or [
        known for known in spellings if _abbreviates(wanted, known) or _abbreviates(known, wanted)
    ]
    return f' Did you mean "{spellings[near[0]]}"?' if near else ""


def show(value: object) -> str:
    """A user's value as it would stand in the file: short, and on one line."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return f'"{_printable(value)}"'
    if isinstance(value, Mapping):
        return "a table"
    if isinstance(value, list | tuple):
        return "a list"
    if isinstance(value, int | float):
        return "a huge number" if isinstance(value, int) and abs(value) > 1e30 else str(value)
    return reprlib.repr(value)


def _abbreviates(short: str, long: str) -> bool:
    initials = "".join(word[:1] for word in long.split("_"))
    return (len(short) >= 3 and long.startswith(short)) or (len(short) >= 2 and short == initials)


def _printable(text: str) -> str:
    short = text if len(text) <= 80 else text[:77] + "..."
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in short)


def _dotted(key: Key) -> str:
    """Lists count from 1, as a person counts the blocks of a file."""
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{_printable(part)}" for part in key)
    return "".join(parts).removeprefix(".")
