"""What a plain process printed for a deck that `markers` has prepared."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from numpy.typing import NDArray

from sizer.spice.control.meas_cards import outside_our_analyses
from sizer.spice.ngspice.deck_results import PRINTED
from sizer.spice.plain.markers import MARK
from sizer.spice.plain.printout import printed_vectors

_FAILED = re.compile(r"\s*error\b(?!\S*\s*=)|.*failed!", re.IGNORECASE)
_HARMONIC = re.compile(r"\s*(\d+)\s+\S+\s+\S+\s+\S+\s+(\S+)\s+\S+\s*$")
WAVEFORM = "waveform"


class Definition(NamedTuple):
    """The last time that a command gave a name a value."""

    command: int
    value: float | complex | str | None  # WAVEFORM for many numbers, and None for a failure
    printed: list[str]
    failed_analysis: int | None  # the command of the analysis before it, if that gave up


class Log:
    def __init__(self, lines: Sequence[str]) -> None:
        self.definitions: dict[str, Definition] = {}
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
        """Only the constant plot is left."""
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
            self.definitions[name] = Definition(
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
