"""Collect a deck's own measurements: its `.meas` cards, `meas` and `let`, and what it prints."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from sizer.spice.control.analyses import MEASURABLE, analysis_cards, is_analysis, measure_cards
from sizer.spice.control.definitions import (
    RANDOM,
    as_identifier,
    fundamental,
    name_span,
    result_name,
    shown_results,
    written_name,
)
from sizer.spice.control.distortion import thd_lines
from sizer.spice.control.meas_cards import outside_our_analyses
from sizer.spice.control.syntax import in_plot, with_nesting
from sizer.spice.netlist.cards import Card, identifiers
from sizer.spice.netlist.deck import Deck
from sizer.spice.ngspice.messages import analysis_error, measurement_error

if TYPE_CHECKING:
    from sizer.spice.ngspice.shared_library import SharedLibrary

RESULT_PREFIX = "sizer_"  # of the constant vector that keeps a result, whichever plot it was in
UNSET = 1e99
PRINTED = re.compile(r"(\S+?)\s*=\s*([-+]?[\d.]+e[-+]\d+)")  # as ngspice prints a measurement
_OURS = "tapped_"  # after the prefix, in a vector that is not the deck's
_VARIABLE = re.compile(r"\{\$&?\w+\}|\$&?\w+")
_CONSTANTS = frozenset(
    {"boltz", "c", "e", "echarge", "i", "kelvin", "no", "pi", "planck", "yes", "true", "false"}
)


class Collected(NamedTuple):
    """A deck's results. A `let` that makes a waveform is neither a value nor a failure."""

    values: dict[str, float]
    failures: dict[str, str]
    warnings: list[str]

    def take(self, name: str, number: float | complex, card: Card) -> None:
        """Record a number as a value, or as a failure if it is not finite."""
        is_complex = isinstance(number, complex)
        # In an AC plot even `frequency` is a complex vector.
        if is_complex and (number.imag or "frequency" not in card.text.lower()):
            self.warnings.append(
                f"{card.place}: {name} is a complex number. sizer takes its magnitude, or its real "
                "part where it is real, so its sign may jump. Write real(), imag(), mag() or ph()."
            )
        value = abs(number) if number.imag else number.real
        if math.isfinite(value):
            self.values[name] = value
        else:
            self.failures[name] = f"{card.place}: is not a finite number"


def declarations(names: Iterable[str]) -> list[Card]:
    """Commands that make the constant vectors for some results. They come before any analysis."""
    return [Card(f"let {RESULT_PREFIX}{name} = {UNSET:g}") for name in names]


class DeckResults:
    """Finds a deck's measurements, and collects their values once it has run."""

    def __init__(self, deck: Deck, waveforms: Collection[str] = ()) -> None:
        self.waveforms = waveforms
        cards = measure_cards(deck.cards)
        self.printed = {name: card for card in cards if (name := result_name(card))}
        named: dict[str, Card] = {}
        self._analyses: list[Card] = []
        self._analysis_before: dict[str, int] = {}
        self._shown = shown_results(deck.commands)
        for card in deck.commands:
            if not card.file:
                continue  # one of ours
            if is_analysis(card):
                self._analyses.append(card)
            shown = (each.name for each in self._shown.get(card, ()))
            for name in filter(None, [result_name(card), *shown]):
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
        """The commands, with ours that copy each result to a constant, safe from `destroy`."""
        watched = set(self._analysis_before.values()) - {-1}
        lines = declarations([*self.kept, *(_status(index) for index in sorted(watched))])
        definitions = Counter(map(result_name, commands))
        analysis = -1
        for depth, card in with_nesting(commands):
            name = result_name(card)
            if not card.file:
                lines.append(card)
                continue
            if card in self._shown:
                lines += self._kept_shown(card)
            elif name is None or not (name in self.kept or "$" in name):
                lines.append(card)
            else:
                is_first = not depth and definitions[name] == 1 and name not in _CONSTANTS
                lines += _kept(card, name, is_first)
            analysis += is_analysis(card)
            if is_analysis(card) and analysis in watched:
                lines.append(Card(f"let {RESULT_PREFIX}{_status(analysis)} = $sim_status"))
        return lines

    def _kept_shown(self, card: Card) -> list[Card]:
        lines = [card] if card.keyword == "fourier" or ">" in card.text else []
        for name, expression in self._shown[card]:
            if name not in self.kept:
                continue
            lines += declarations([name])
            if card.keyword == "fourier":
                lines += map(Card, thd_lines(RESULT_PREFIX + name, fundamental(card), expression))
            else:
                lines.append(Card(f"let {RESULT_PREFIX}{name} = {expression}"))
        return lines

    def collect(self, simulator: "SharedLibrary", error: Callable[[], str]) -> Collected:
        found: dict[str, float | complex | None] = dict.fromkeys(self.printed)
        for line in outside_our_analyses(simulator.output) if self.printed else ():
            if (match := PRINTED.match(line)) and (name := as_identifier(match[1])) in found:
                found[name] = float(match[2])
        written = {name: name for name in self.names}
        for name, (vector_name, written[name]) in self._vectors(simulator).items():
            vector = simulator.vector(f"const.{RESULT_PREFIX}{vector_name}")
            if vector is None or (len(vector) == 1 and vector[0] == UNSET):
                found.setdefault(name, None)
            elif len(vector) == 1:
                found[name] = vector[0].item()
        aborted = self._aborted(simulator, error)
        collected = Collected({}, {}, [])
        failures = collected.failures
        for name, number in found.items():
            card = self._cards[written[name]]
            # What an analysis leaves behind when it gives up is no measurement.
            if reason := aborted.get(self._analysis_before.get(written[name], -1)):
                failures[name] = reason
            elif number is None:
                printed = [*simulator.complaints, *simulator.output]
                failures[name] = self.reason(name, card, printed, failures, error)
            else:
                collected.take(name, number, card)
        return collected

    def _vectors(self, simulator: "SharedLibrary") -> dict[str, tuple[str, str]]:
        """For each result, its vector and the name that its command writes."""
        vectors = {name: (name, name) for name in self.kept}
        for vector in sorted(simulator.vector_names("const")) if self._built else ():
            name = vector.removeprefix(RESULT_PREFIX)
            for pattern, written in self._built.items():
                if name != vector and not name.startswith(_OURS) and pattern.fullmatch(name):
                    vectors.setdefault(as_identifier(name), (name, written))
        return vectors

    def _aborted(self, simulator: "SharedLibrary", error: Callable[[], str]) -> dict[int, str]:
        return {
            index: f"{card.place}: {card.keyword} failed: "
            + (analysis_error(simulator.complaints) or error())
            for index, card in enumerate(self._analyses if simulator.complaints else ())
            if simulator.scalar(f"const.{RESULT_PREFIX}{_status(index)}") == 1
        }

    def reason(
        self,
        name: str,
        card: Card,
        printed: Sequence[str],
        failed: dict[str, str],
        error: Callable[[], str],
    ) -> str:
        """Why a card gave no value, from what ngspice `printed` and what `failed` before."""
        if causes := sorted(identifiers(card.text) & failed.keys() - {name}):
            return f"needs {causes[0]}, which failed"
        if card.keyword.startswith(("meas", ".meas")):
            kind = [*card.text.lower().split(), ""][1]
            if kind not in MEASURABLE:
                return f"{card.place}: write ac, dc, tran or sp before the name"
            if kind not in self._kinds and card.text.startswith("."):
                return f"{card.place}: the deck runs no {kind} analysis"
        names = (written_name(card) or name, RESULT_PREFIX + name)
        if own := measurement_error(printed, names, card.text):
            return f"{card.place}: {own}"
        return error() or f"{card.place}: ngspice gave no value. Is this line reached?"


def _status(analysis: int) -> str:
    return f"{_OURS}status{analysis}"


def _kept(card: Card, name: str, is_first: bool) -> list[Card]:
    """A command that defines a result, and those that keep the result."""
    start, end = name_span(card) or (0, 0)
    written = card.text[start:end].lower()
    copy = Card(f"let {RESULT_PREFIX}{name} = {name}")
    sets_one_element = card.text[end:].lstrip().startswith("[")
    if sets_one_element or (is_first and written == name and "$" not in name):
        return [card, copy]
    forget = declarations([name])
    if "$" in name:
        forget = list(map(Card, in_plot("const", [forget[0].text])))
    if RANDOM.search(card.text.lower()):  # drawing twice would change the deck's numbers
        return [*forget, card, copy]
    # If the command fails, an older vector of its name shows through. So it is run twice.
    return [*forget, Card(f"{card.text[:start]}{RESULT_PREFIX}{name}{card.text[end:]}"), card]
