"""The measurements that a deck makes itself: `.meas` cards, and `meas` and `let` commands."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TYPE_CHECKING

from sizer.spice.cards import Card, identifiers
from sizer.spice.deck import Deck

if TYPE_CHECKING:
    from sizer.spice.simulator import Simulator

RESULT_PREFIX = "sizer_"  # of the constant vector that keeps a result, whichever plot it was in
UNSET = 1e99
_DEFINITION = re.compile(r"(?:let\s+([\w${}&]+)\s*=|\.?meas\w*\s+\w+\s+([^\s=]+))", re.IGNORECASE)
_VARIABLE = re.compile(r"\{\$&?\w+\}|\$&?\w+")
_PRINTED = re.compile(r"(\S+?)\s*=\s*([-+]?[\d.]+e[-+]\d+)")


def result_name(card: Card) -> str | None:
    match = _DEFINITION.match(card.text)
    return (match.group(1) or match.group(2)).lower() if match else None


def declarations(names: Iterable[str]) -> list[Card]:
    """Commands that make the constant vectors for some results. They come before any analysis."""
    return [Card(f"let {RESULT_PREFIX}{name} = {UNSET:g}") for name in names]


class DeckResults:
    """Finds a deck's measurements, and collects their values once it has run."""

    def __init__(self, deck: Deck, waveforms: Collection[str] = ()) -> None:
        cards = [card for card in deck.cards if card.text.startswith(".meas")]
        self.printed = {name: card for card in cards if (name := result_name(card))}
        named = {name: card for card in deck.commands if (name := result_name(card))}
        self.kept = {n: card for n, card in named.items() if "$" not in n and n not in waveforms}
        # A loop may build names, such as gain$n: those are known only once it has run.
        patterns = [r"\w+".join(map(re.escape, _VARIABLE.split(n))) for n in named if "$" in n]
        self._built = re.compile(f"{RESULT_PREFIX}({'|'.join(patterns)})") if patterns else None

    @property
    def names(self) -> list[str]:
        return list(self.printed | self.kept)

    def keeping(self, commands: Sequence[Card]) -> list[Card]:
        """The commands, each result copied as it is made to where no `destroy` reaches it."""
        lines = []
        for card in commands:
            lines.append(card)
            if (name := result_name(card)) and (name in self.kept or "$" in name):
                lines.append(Card(f"let {RESULT_PREFIX}{name} = {name}"))
        return lines

    def collect(
        self, simulator: "Simulator", error: Callable[[], str]
    ) -> tuple[dict[str, float], dict[str, str]]:
        """Values and reasons for failure. A `let` that makes a waveform is in neither."""
        values, waveforms = {}, set()
        for line in simulator.output if self.printed else ():
            if (match := _PRINTED.match(line)) and match.group(1) in self.printed:
                values[match.group(1)] = float(match.group(2))
        for name, vector_name in self._vectors(simulator).items():
            vector = simulator.vector(vector_name)
            if vector is not None and len(vector) > 1:
                waveforms.add(name)
            elif vector is not None and vector[0] != UNSET:
                value = complex(vector[0])
                values[name] = abs(value) if value.imag else value.real
        failures = {n: "is not a finite number" for n, v in values.items() if not math.isfinite(v)}
        for name, card in (self.printed | self.kept).items():
            if name not in values and name not in waveforms:
                failures[name] = _reason(name, card, simulator, failures, error)
        return {name: value for name, value in values.items() if name not in failures}, failures

    def _vectors(self, simulator: "Simulator") -> dict[str, str]:
        vectors = {name: f"const.{RESULT_PREFIX}{name}" for name in self.kept}
        for plot in simulator.plots() if self._built else ():
            for vector in sorted(simulator.vector_names(plot)):
                if self._built and (match := self._built.fullmatch(vector)):
                    vectors.setdefault(match.group(1), f"{plot}.{vector}")
        return vectors


def _reason(
    name: str, card: Card, simulator: "Simulator", failed: dict[str, str], error: Callable[[], str]
) -> str:
    if causes := sorted(identifiers(card.text) & failed.keys() - {name}):
        return f"needs {causes[0]}, which failed"
    for line in simulator.complaints:
        if line.split()[:3] == ["Error:", "measure", name]:
            return f"{card.place}: {line.rpartition(':')[2].strip()}"
    general = error()
    if general and not general.startswith("Error: measure"):
        return general
    return f"{card.place}: ngspice gave no value"
