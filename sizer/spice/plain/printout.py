"""Make a plain ngspice process print a deck's results between marks, and read them back.

This shares nothing with the way in which the library keeps results, so each checks the other.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sizer.spice.control.analyses import is_analysis
from sizer.spice.control.definitions import Shown, written_name
from sizer.spice.control.meas_cards import outside_our_analyses
from sizer.spice.control.syntax import QUITTING
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.deck import Original
from sizer.spice.ngspice.deck_results import PRINTED
from sizer.spice.plain.editing import AS_WRITTEN, Place

ALL_DIGITS = "set numdgt=16"
_VECTOR = re.compile(r"^(\S.*?) = (?:\(([^)]*)\)|([-+]?(?:\d|inf|nan)\S*)$)", re.MULTILINE)
MARK = "sizer-mark"
_FAILED = re.compile(r"\s*error\b(?!\S*\s*=)|.*failed!", re.IGNORECASE)
_HARMONIC = re.compile(r"\s*(\d+)\s+\S+\s+\S+\s+\S+\s+(\S+)\s+\S+\s*$")
WAVEFORM = "waveform"


def printed_vectors(lines: Iterable[str]) -> dict[str, NDArray[Any]]:
    """The vectors that `print line` has printed, by name.

    >>> printed_vectors(["a = 1.5e+00", "b = (  1e+00,2e+00", "3e+00,4e+00 )"])
    {'a': array([1.5]), 'b': array([1.+2.j, 3.+4.j])}
    """
    vectors: dict[str, NDArray[Any]] = {}
    for name, several, one in _VECTOR.findall("\n".join(lines)):
        text = several or one
        try:
            numbers = np.array(text.replace(",", " ").split(), np.float64)
        except ValueError:
            continue
        vectors[name] = numbers.view(np.complex128) if "," in text else numbers
    return vectors


def place_commands(
    original: Original,
    commands: Sequence[Card],
    lines_for: Callable[[int, Card, str], list[str]],
    closing: Sequence[str],
) -> tuple[dict[Place, list[str]], list[str]]:
    """The lines that replace each of the deck's commands, and those for a deck that has none.

    `commands` has most of the deck's own, and ours among them. `lines_for` gives the lines for one,
    from its number and what stands for it. `closing` is run however the deck ends.
    """
    places = {(card.file, card.line) for card in original.commands}
    leading: list[str] = []
    lines = leading
    replaced: dict[Place, list[str]] = defaultdict(list)
    for number, card in enumerate(_without_implied_run(commands, places)):
        place = card.file, card.line
        if place in places:
            lines = [] if place in replaced else replaced[place]  # a script may be sourced twice
        lines += lines_for(number, card, AS_WRITTEN if place in places else card.text)
    if not original.commands:
        return {}, [*leading, *closing]
    for card in original.commands:
        if card.keyword in QUITTING:
            own = replaced[card.file, card.line] or [AS_WRITTEN]
            replaced[card.file, card.line] = [*closing, *own]
    first, last = (original.commands[end][1:] for end in (0, -1))
    replaced[first] = [*leading, *(replaced[first] or [AS_WRITTEN])]
    replaced[last] = [*(replaced[last] or [AS_WRITTEN]), *closing]
    return replaced, []


def _without_implied_run(commands: Sequence[Card], places: set[Place]) -> Sequence[Card]:
    """The commands without a final `run` of ours, which ngspice's batch mode does itself."""
    is_implied = commands and commands[-1].text == "run" and commands[-1][1:] not in places
    return commands[:-1] if is_implied else commands


def marked_lines(
    number: int, card: Card, own: str, shown: Sequence[Shown], digits: str
) -> list[str]:
    """One command, with lines that print its results. `digits` restores the deck's precision."""
    if not card.file:
        return [own]
    if is_analysis(card):
        return [own, f"echo {MARK} status {number} $sim_status"]
    if name := written_name(card):
        opening, closing = f"echo {MARK} defines {number} {name}", f"echo {MARK} end"
        is_vector = card.keyword == "let" or name.isidentifier() or "$" in name
        return [opening, own, *(_printing(name, digits) if is_vector else []), closing]
    if card.keyword == "fourier":  # a second call would renumber the deck's `fourier11`
        names = " ".join(each.name for each in shown)
        opening = f"echo {MARK} fourier {number} {names}"
        return [opening, ALL_DIGITS, own, digits, f"echo {MARK} end"]
    lines = [own]
    for name, expression in shown:
        lines += [f"echo {MARK} defines {number} {name}", *_printing(expression, digits)]
        lines.append(f"echo {MARK} end")
    return lines


def _printing(expression: str, digits: str) -> list[str]:
    return [
        f"if length({expression}) gt 1",
        f"echo {MARK} waveform",
        "else",
        f"echo {MARK} value",
        ALL_DIGITS,
        f"print line {expression}",
        digits,
        "end",
    ]


class _Assignment(NamedTuple):
    """The last time that a command gave a name a value."""

    command: int
    value: float | complex | str | None  # WAVEFORM for many numbers, and None for a failure
    printed: list[str]
    failed_analysis: int | None  # the command of the analysis before it, if that gave up


class Log:
    """The results in what a plain process printed for commands from `marked_lines`."""

    def __init__(self, lines: Sequence[str]) -> None:
        self.assignments: dict[str, _Assignment] = {}
        self.others: list[str] = []  # all outside the marks
        self._constants: dict[str, NDArray[Any]] = {}
        self._failed_analysis: int | None = None
        opening: list[str] = []
        between: list[str] = []
        for line in outside_our_analyses(lines):
            words = line.split()[1:] if line.startswith(MARK) else [""]
            if words[0] in ("defines", "fourier", "constants"):
                opening, between = words, []
            elif words[0] == "status":
                self._failed_analysis = int(words[1]) if words[2:] == ["1"] else None
            elif words[0] == "end" and opening:
                self._close(opening, between)
                opening = []
            else:
                (between if opening else self.others).append(line)
        self.complaints = [line for line in self.others if line.strip() and not PRINTED.match(line)]

    @property
    def has_run(self) -> bool:
        """Whether ngspice came as far as the last commands, which are ours."""
        return bool(self._constants)

    def vector(self, name: str) -> NDArray[Any] | None:
        """A vector of the constant plot, the only one that is printed."""
        return self._constants.get(name.removeprefix("const."))

    def scalar(self, name: str) -> float | None:
        vector = self.vector(name)
        return None if vector is None else float(vector[0].real)

    def _close(self, opening: list[str], printed: list[str]) -> None:
        kind, *arguments = opening
        if kind == "constants":
            self._constants = printed_vectors(printed)
            return
        names = [name.lower() for name in arguments[1:]]
        values = [*(_distortions(printed) if kind == "fourier" else [_value(printed)])]
        for name, value in zip(names, [*values, *[None] * len(names)], strict=False):
            self.assignments[name] = _Assignment(
                int(arguments[0]), value, printed, self._failed_analysis
            )


def _value(printed: list[str]) -> float | complex | str | None:
    if f"{MARK} waveform" not in printed and f"{MARK} value" not in printed:
        # `meas` prints a name such as f-3db, and then fails to make a vector of it.
        found = [float(match[2]) for match in map(PRINTED.match, printed) if match]
        return found[-1] if found else None
    if any(map(_FAILED.match, printed)):  # an older vector of the same name may show through
        return None
    if f"{MARK} waveform" in printed:
        return WAVEFORM
    vectors = printed_vectors(printed[printed.index(f"{MARK} value") :])
    return next((vector[0].item() for vector in vectors.values()), None)


def _distortions(printed: list[str]) -> list[float]:
    """The THD of each table, from its harmonics, since the figure above it has few digits."""
    tables: list[list[float]] = []
    for line in printed:
        if line.startswith("Fourier analysis"):
            tables.append([])
        elif tables and (row := _HARMONIC.match(line)) and int(row[1]) > 1:
            tables[-1].append(float(row[2]))
    return [100 * math.hypot(*shares) for shares in tables]
