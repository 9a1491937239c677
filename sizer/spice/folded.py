"""Write one design as a flat deck of plain numbers, with only the model bins that it needs."""

import math
import re
from collections.abc import Sequence

from sizer.spice.bins import OutsideBinsError
from sizer.spice.cards import Card
from sizer.spice.flatten import Element, Flattener, Model
from sizer.spice.formula import NotFoldableError
from sizer.spice.lines import NUMBER_FORMAT, Line
from sizer.spice.structure import defined_name

_CONDITIONAL_DEFINITION = re.compile(r"\.(?:(if)\b|(endif)|(model|subckt))")


class _Numbers(dict[int, str]):
    """A design's values as text, each formatted once."""

    def __init__(self, values: list[float]) -> None:
        self.numbers = values

    def __missing__(self, place: int) -> str:
        if not math.isfinite(self.numbers[place]):
            raise NotFoldableError("an expression has no finite value")
        self[place] = NUMBER_FORMAT % self.numbers[place]
        return self[place]

    def fill(self, line: Line) -> str:
        return line.pattern % tuple([self[place] for place in line.places])


class FoldedDeck:
    """Spares ngspice the parameters, subcircuits and unused bins: most of a design's cost."""

    def __init__(self, cards: Sequence[Card], inputs: Sequence[str], *, hspice: bool) -> None:
        _refuse_conditional_definitions(cards)
        try:
            flat = Flattener(cards, inputs, hspice)
        except RecursionError:
            raise NotFoldableError("its expressions nest too deep") from None
        self._program, self._elements = flat.program, flat.elements

    def render(self, inputs: Sequence[float]) -> tuple[list[str], list[Card]]:
        """The lines for one design, and the card that each came from."""
        values = self._program.run(inputs)
        chosen = [self._choose(element, values) for element in self._elements]
        if len(values) < len(self._program):  # a bin that no design had needed added steps
            values = self._program.run(inputs)
        numbers = _Numbers(values)
        lines, origins = [], []
        names: dict[tuple[str, ...], str] = {}
        model_lines, model_origins = [], []
        for element, bins in zip(self._elements, chosen, strict=True):
            head = element.head
            if element.model is not None:
                texts = tuple(
                    [numbers.fill(line) if line.places else line.pattern for _, line in bins]
                )
                if texts not in names:
                    name = names[texts] = _model_name(element.model, len(names))
                    for number, (card, line) in enumerate(bins, 1):
                        suffix = f".{number}" if len(bins) > 1 else ""
                        model_lines.append(f".model {name}{suffix} {numbers.fill(line)}")
                        model_origins.append(card)
                head = f"{head} {names[texts]}"
            lines.append(f"{head} {numbers.fill(element.tail)}")
            origins.append(element.card)
        return lines + model_lines, origins + model_origins

    def _choose(self, element: Element, values: list[float]) -> list[tuple[Card, Line]]:
        model = element.model
        if model is None:
            return []
        indices: tuple[int, ...] = (0,)
        if model.bins is not None:
            length, width = element.size
            try:
                indices = model.bins.covering(values[length], values[width])
            except OutsideBinsError as error:
                raise OutsideBinsError(f"{element.head.split()[0]} {error}") from None
        return [(model.cards[index], model.line(index)) for index in indices]


def _model_name(model: Model, number: int) -> str:
    if model.is_global and model.bins is None:
        return defined_name(model.cards[0])
    return f"sizer_model{number}"


def _refuse_conditional_definitions(cards: Sequence[Card]) -> None:
    depth = 0
    for card in cards:
        if match := _CONDITIONAL_DEFINITION.match(card.text):
            depth += bool(match.group(1)) - bool(match.group(2))
            if depth and match.group(3):
                raise NotFoldableError(f"{card.place}: a definition stands inside .if")
