"""Which analyses a deck's commands run, and in which of them each `let` vector is made."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from sizer.spice.control.analyses import ANALYSES, analysis_cards
from sizer.spice.netlist.cards import Card
from sizer.spice.parameters.formula import is_literal, parse_formula

_LOOPS = ("while", "dowhile", "repeat", "foreach")
_SPECTRUM_COMMANDS = ("fft", "spec", "psd")
_DEFINITION = re.compile(r"let\s+(\w+)\s*[=\[]|meas\w*\s+\w+\s+(\w+)", re.IGNORECASE)
_REMEMBERS_PLOT = re.compile(r"set\s+(\w+)\s*=\s*\W*curplot\W*$", re.IGNORECASE)
_DC_SWEEPS = {
    "t": ("temp-sweep", "°C"),
    "r": ("res-sweep", "Ω"),
    "i": ("i-sweep", "A"),
    "v": ("v-sweep", "V"),
}


class Analysis(NamedTuple):
    kind: str
    position: int  # of the command that runs it
    card: Card  # that command, or the card that `run` obeys
    is_in_loop: bool

    @property
    def sweep(self) -> tuple[str, str]:
        """The vector that it sweeps, and its unit. An operating point has neither."""
        if self.kind == "dc":
            swept = [*self.card.text.lower().split(), ""][1]
            return _DC_SWEEPS.get(swept[:1], _DC_SWEEPS["v"])
        return {"op": ("", ""), "tran": ("time", "s")}.get(self.kind, ("frequency", "Hz"))

    def may_hold(self, place: float) -> bool:
        """Whether a time, frequency or level lies in this sweep; true if its range is unknown."""
        words = self.card.text.lower().split()
        numbers = {"tran": words[2:3], "dc": words[2:5], "ac": words[3:5], "sp": words[3:5]}
        values = [_number(word) for word in numbers.get(self.kind, [""])]
        if not values or not all(map(math.isfinite, values)):
            return True
        ends = [0.0, *values] if self.kind == "tran" else values[:2]
        # A time such as 2u lies within many a DC sweep, but is far finer than its steps.
        is_too_fine = len(values) == 3 and 0 < abs(place) < abs(values[2]) / 100
        return (
            min(ends) - 1e-9 * abs(place) <= place <= max(ends) + 1e-9 * abs(place)
            and not is_too_fine
        )


class Definition(NamedTuple):
    """A `let` or a `meas` command."""

    card: Card
    position: (
        int  # of the command after which the vector is whole: a loop may fill it point by point
    )
    analysis: Analysis | None  # the one whose plot is current, if that can be told
    is_in_loop: bool  # one that also runs analyses


class Commands:
    """The deck's own commands, counted without any that sizer has added."""

    def __init__(self, cards: Sequence[Card], commands: Sequence[Card]) -> None:
        self.own = [card for card in commands if card.file]
        self._blocks = _enclosing_blocks(self.own)
        self._cards = analysis_cards(cards)
        self.analyses = [found for index in range(len(self.own)) for found in self._run_by(index)]
        self.definitions: dict[str, list[Definition]] = defaultdict(list)
        self._follow_plots()

    def of_kind(self, kind: str) -> list[Analysis]:
        return [analysis for analysis in self.analyses if analysis.kind == kind]

    def must_count(self, kind: str) -> bool:
        """Whether only running the deck tells which command makes its second such analysis."""
        return any(self._blocks[analysis.position] for analysis in self.of_kind(kind))

    def end_of_blocks(self, index: int) -> int:
        """The command that closes the outermost block around one; itself, if there is none."""
        return self._blocks[index][0][1] if self._blocks[index] else index

    def _run_by(self, index: int) -> list[Analysis]:
        card, is_in_loop = self.own[index], self._is_in_loop(index)
        if card.keyword == "run":
            return [Analysis(k, index, dotted, is_in_loop) for k, dotted in self._cards.items()]
        if card.keyword in _SPECTRUM_COMMANDS:
            return [Analysis("fft", index, card, is_in_loop)]
        # sizer repeats an analysis card as a command where `.meas` cards need that.
        is_repeat = any(card[1:] == dotted[1:] for dotted in self._cards.values())
        if card.keyword in ANALYSES and not is_repeat:
            return [Analysis(card.keyword, index, card, is_in_loop)]
        return []

    def _is_in_loop(self, index: int) -> bool:
        return any(self.own[start].keyword in _LOOPS for start, _ in self._blocks[index])

    def _follow_plots(self) -> None:
        current: Analysis | None = None
        remembered: dict[str, Analysis | None] = {}
        for index, card in enumerate(self.own):
            earlier = [analysis for analysis in self.analyses if analysis.position <= index]
            if earlier and earlier[-1].position == index:
                current = earlier[-1]
            elif match := _REMEMBERS_PLOT.match(card.text):
                remembered[match[1].lower()] = current
            elif card.keyword == "setplot" and (words := card.text.lower().split()[1:]):
                current = _chosen_plot(words[0].strip('"{}$'), current, earlier, remembered)
            elif match := _DEFINITION.match(card.text):
                whole = self._whole_after(index)
                definition = Definition(card, whole, current, self._is_in_loop(whole))
                self.definitions[(match[1] or match[2]).lower()].append(definition)

    def _whole_after(self, index: int) -> int:
        for start, end in self._blocks[index]:
            if not any(start < analysis.position < end for analysis in self.analyses):
                return end
        return index


def _number(word: str) -> float:
    value = parse_formula(word.lstrip("+-")) if is_literal(word) else None
    return (-value if word[0] == "-" else value) if isinstance(value, float) else math.nan


def _chosen_plot(
    name: str,
    current: Analysis | None,
    earlier: Sequence[Analysis],
    remembered: dict[str, Analysis | None],
) -> Analysis | None:
    if name in remembered:
        return remembered[name]
    if name == "previous" and current:
        # A noise analysis leaves two plots, and its spectra are in the first.
        place = earlier.index(current) - (current.kind != "noise")
        return earlier[place] if place >= 0 else None
    kind = name.rstrip("0123456789")
    of_kind = [analysis for analysis in earlier if analysis.kind == kind]
    number = int(name.removeprefix(kind) or len(of_kind))
    number = (number + 1) // 2 if kind == "noise" and name != kind else number
    return of_kind[min(number, len(of_kind)) - 1] if of_kind else None


def _enclosing_blocks(commands: Sequence[Card]) -> list[list[tuple[int, int]]]:
    """For each command, the first and last commands of the blocks around it, outermost first."""
    around: list[list[tuple[int, int]]] = [[] for _ in commands]
    opened: list[int] = []
    for index, card in enumerate(commands):
        if card.keyword in (*_LOOPS, "if"):
            opened.append(index)
        elif card.keyword == "end" and opened:
            start = opened.pop()
            for inside in range(start + 1, index):
                around[inside].insert(0, (start, index))
    return around
