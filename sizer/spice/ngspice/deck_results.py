"""The measurements that a deck makes itself: `.meas` cards, and `meas` and `let` commands."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TYPE_CHECKING

from sizer.spice.control.analyses import ANALYSES, MEASURABLE, analysis_cards, measure_cards
from sizer.spice.control.confinement import with_nesting
from sizer.spice.netlist.cards import Card, identifiers
from sizer.spice.netlist.deck import Deck
from sizer.spice.ngspice.messages import analysis_error, measurement_error

if TYPE_CHECKING:
    from sizer.spice.ngspice.simulator import Simulator

RESULT_PREFIX = "sizer_"  # of the constant vector that keeps a result, whichever plot it was in
UNSET = 1e99
_OURS = "tapped_"  # after the prefix, in a vector that is not the deck's
_DEFINITION = re.compile(
    rf"let\s+([\w${{}}&]+)\s*=|\.?meas\w*\s+(?:(?:{'|'.join(ANALYSES)})\s+)?([^\s=]+)",
    re.IGNORECASE,
)
_VARIABLE = re.compile(r"\{\$&?\w+\}|\$&?\w+")
_PRINTED = re.compile(r"(\S+?)\s*=\s*([-+]?[\d.]+e[-+]\d+)")
_RANDOM = re.compile(r"\b(rnd|sgauss|sunif|poisson|exponential|a?gauss|a?unif|limit)\s*\(")
_CONSTANTS = frozenset(
    {"boltz", "c", "e", "echarge", "i", "kelvin", "no", "pi", "planck", "yes", "true", "false"}
)


def result_name(card: Card) -> str | None:
    """As a spec can write it: `f-3db` is `f_3db`, and `3db` is `_3db`."""
    match = _DEFINITION.match(card.text)
    name = match and match[match.lastindex or 0].lower()
    return name if name is None or "$" in name else _as_identifier(name)


def _as_identifier(name: str) -> str:
    return re.sub(r"^(?=\d)|[^a-z0-9_]", "_", name)


def declarations(names: Iterable[str]) -> list[Card]:
    """Commands that make the constant vectors for some results. They come before any analysis."""
    return [Card(f"let {RESULT_PREFIX}{name} = {UNSET:g}") for name in names]


class DeckResults:
    """Finds a deck's measurements, and collects their values once it has run."""

    def __init__(self, deck: Deck, waveforms: Collection[str] = ()) -> None:
        cards = measure_cards(deck.cards)
        self.printed = {name: card for card in cards if (name := result_name(card))}
        named: dict[str, Card] = {}
        self._analyses: list[Card] = []
        self._analysis_before: dict[str, int] = {}
        for card in deck.commands:
            if _is_analysis(card):
                self._analyses.append(card)
            elif name := result_name(card):
                named[name] = card
                self._analysis_before[name] = len(self._analyses) - 1
        self.kept = {n: card for n, card in named.items() if "$" not in n and n not in waveforms}
        # A loop may build names, such as gain$n: those are known only once it has run.
        self._built = {
            re.compile(".+".join(map(re.escape, _VARIABLE.split(name)))): name
            for name in named
            if "$" in name
        }
        self._cards = self.printed | named
        self._kinds = {card.keyword for card in self._analyses}
        self._kinds |= analysis_cards(deck.cards).keys() if "run" in self._kinds else set()

    @property
    def names(self) -> list[str]:
        return list(self.printed | self.kept)

    def keeping(self, commands: Sequence[Card]) -> list[Card]:
        """The commands, each result copied as it is made to where no `destroy` reaches it."""
        watched = set(self._analysis_before.values()) - {-1}
        lines = declarations(_status(index) for index in sorted(watched))
        definitions = Counter(map(result_name, commands))
        analysis = -1
        for depth, card in with_nesting(commands):
            name = result_name(card)
            if name is None or not (name in self.kept or "$" in name):
                lines.append(card)
            else:
                is_first = not depth and definitions[name] == 1 and name not in _CONSTANTS
                lines += _kept(card, name, is_first)
            analysis += _is_analysis(card)
            if _is_analysis(card) and analysis in watched:
                lines.append(Card(f"let {RESULT_PREFIX}{_status(analysis)} = $sim_status"))
        return lines

    def collect(
        self, simulator: "Simulator", error: Callable[[], str]
    ) -> tuple[dict[str, float], dict[str, str]]:
        """Values and reasons for failure. A `let` that makes a waveform is in neither."""
        found: dict[str, float | None] = dict.fromkeys(self.printed)
        for line in simulator.output if self.printed else ():
            if (match := _PRINTED.match(line)) and (name := _as_identifier(match[1])) in found:
                found[name] = float(match[2])
        written = {name: name for name in self.names}
        for name, (vector_name, written[name]) in self._vectors(simulator).items():
            vector = simulator.vector(f"const.{RESULT_PREFIX}{vector_name}")
            if vector is None or (len(vector) == 1 and vector[0] == UNSET):
                found.setdefault(name, None)
            elif len(vector) == 1:
                value = complex(vector[0])
                found[name] = abs(value) if value.imag else value.real
        aborted = self._aborted(simulator, error)
        values: dict[str, float] = {}
        failures: dict[str, str] = {}
        for name, number in found.items():
            card = self._cards[written[name]]
            # What an analysis leaves behind when it gives up is no measurement.
            if reason := aborted.get(self._analysis_before.get(written[name], -1)):
                failures[name] = reason
            elif number is None:
                failures[name] = self._reason(name, card, simulator, failures, error)
            elif math.isfinite(number):
                values[name] = number
            else:
                failures[name] = f"{card.place}: is not a finite number"
        return values, failures

    def _vectors(self, simulator: "Simulator") -> dict[str, tuple[str, str]]:
        """For each result, its vector and the name that its command writes."""
        vectors = {name: (name, name) for name in self.kept}
        for vector in sorted(simulator.vector_names("const")) if self._built else ():
            name = vector.removeprefix(RESULT_PREFIX)
            for pattern, written in self._built.items():
                if name != vector and not name.startswith(_OURS) and pattern.fullmatch(name):
                    vectors.setdefault(_as_identifier(name), (name, written))
        return vectors

    def _aborted(self, simulator: "Simulator", error: Callable[[], str]) -> dict[int, str]:
        return {
            index: f"{card.place}: {card.keyword} failed: "
            + (analysis_error(simulator.complaints) or error())
            for index, card in enumerate(self._analyses if simulator.complaints else ())
            if simulator.scalar(f"const.{RESULT_PREFIX}{_status(index)}") == 1
        }

    def _reason(
        self,
        name: str,
        card: Card,
        simulator: "Simulator",
        failed: dict[str, str],
        error: Callable[[], str],
    ) -> str:
        if causes := sorted(identifiers(card.text) & failed.keys() - {name}):
            return f"needs {causes[0]}, which failed"
        if card.keyword != "let":
            kind = [*card.text.lower().split(), ""][1]
            if kind not in MEASURABLE:
                return f"{card.place}: write ac, dc, tran or sp before the name"
            if kind not in self._kinds and card.text.startswith("."):
                return f"{card.place}: the deck runs no {kind} analysis"
        match = _DEFINITION.match(card.text)
        written = match[match.lastindex or 0].lower() if match else name
        names = (written, RESULT_PREFIX + name)
        if own := measurement_error([*simulator.complaints, *simulator.output], names, card.text):
            return f"{card.place}: {own}"
        return error() or f"{card.place}: ngspice gave no value. Is this line reached?"


def _is_analysis(card: Card) -> bool:
    return card.keyword in ANALYSES or card.keyword == "run"


def _status(analysis: int) -> str:
    return f"{_OURS}status{analysis}"


def _kept(card: Card, name: str, is_first: bool) -> list[Card]:
    """A command that defines a result, and those that keep the result."""
    match = _DEFINITION.match(card.text)
    assert match is not None
    start, end = match.span(match.lastindex or 0)
    written = card.text[start:end].lower()
    copy = Card(f"let {RESULT_PREFIX}{name} = {name}")
    if is_first and written == name and "$" not in name:
        return [card, copy]
    forget = declarations([name])
    if "$" in name:
        there, back = ["set sizer_plot = $curplot", "setplot const"], "setplot $sizer_plot"
        forget = [*map(Card, there), *forget, Card(back)]
    if _RANDOM.search(card.text.lower()):  # drawing twice would change the deck's numbers
        return [*forget, card, copy]
    # If the command fails, an older vector of its name shows through. So it is run twice.
    return [*forget, Card(f"{card.text[:start]}{RESULT_PREFIX}{name}{card.text[end:]}"), card]
