"""Write one design as a flat deck of plain numbers, with only the model bins that it needs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from sizer.spice.netlist.blocks import defined_name
from sizer.spice.netlist.cards import Card
from sizer.spice.parameters.evaluator import Picker, picker
from sizer.spice.parameters.formula import CannotFlattenError
from sizer.spice.render.bins import OutsideBinsError
from sizer.spice.render.device_lines import FlatLine, ModelLines
from sizer.spice.render.flatten import Flattener
from sizer.spice.render.line_patterns import NUMBER_FORMAT, Line, escape


class _Cards(NamedTuple):
    """The model cards that one device needs: one, or several bins for ngspice to choose from."""

    bodies: tuple[Line, ...]  # the text after each name
    origins: list[Card]
    name: str  # empty unless the deck's commands may refer to the model


class FlatDeck:
    """Spares ngspice the parameters, subcircuits and unused bins: most of a design's cost."""

    def __init__(self, flat: Flattener) -> None:
        self._program = flat.program
        self._origins = [line.card for line in flat.lines]
        self._modelled = [(line, line.model) for line in flat.lines if line.model]
        self._known: dict[tuple[ModelLines, tuple[int, ...]], _Cards] = {}
        # All elements are one pattern. Its blanks take a design's numbers and its models' names.
        self._pattern = "\n".join(map(_pattern_of, flat.lines))
        places = list(dict.fromkeys(p for line in flat.lines for p in line.tail.places))
        self._numbers: Picker[float] = picker(places)
        self._in_turn: Picker[str] = picker(_blanks(flat.lines, places))

    def render(self, inputs: Sequence[float]) -> tuple[list[str], list[Card]]:
        """The lines for one design, and the card that each came from."""
        values = self._program.run(inputs)
        needed = [self._cards(line, model, values) for line, model in self._modelled]
        if len(values) < len(self._program):  # a bin that no design had needed added steps
            values = self._program.run(inputs)
        texts, models, origins = _texts(self._numbers(values)), [], self._origins.copy()
        names: dict[tuple[Line, ...], str] = {}
        for cards in needed:
            if cards.bodies not in names:
                name = names[cards.bodies] = cards.name or f"sizer_model{len(names)}"
                models += _model_lines(name, cards.bodies, values)
                origins += cards.origins
            texts.append(names[cards.bodies])
        elements = self._pattern % tuple(self._in_turn(texts))
        return [*elements.split("\n"), *models], origins

    def _cards(self, line: FlatLine, model: ModelLines, values: list[float]) -> _Cards:
        length, width = line.size
        try:
            bins = model.bins.covering(values[length], values[width]) if model.bins else (0,)
        except OutsideBinsError as error:
            raise OutsideBinsError(f"{line.head.split()[0]} {error}") from None
        if (model, bins) not in self._known:
            instance, cards, is_binned = model.source
            name = "" if instance.caller or is_binned else defined_name(cards[0])
            bodies = [model.line(index) for index in bins]
            self._known[model, bins] = _Cards(tuple(bodies), [cards[i] for i in bins], name)
        return self._known[model, bins]


def _pattern_of(line: FlatLine) -> str:
    tail = line.tail.pattern
    if line.model is None:
        return f"{escape(line.head)} {tail}"
    return f"{escape(line.head)} %s {tail}"


def _blanks(lines: Sequence[FlatLine], places: list[int]) -> list[int]:
    """For each blank, its index in a list of the numbers at `places` and then the models' names."""
    index_of = {place: index for index, place in enumerate(places)}
    blanks, next_name = [], len(places)
    for line in lines:
        if line.model:
            blanks.append(next_name)
            next_name += 1
        blanks += [index_of[place] for place in line.tail.places]
    return blanks


def _model_lines(name: str, bodies: Sequence[Line], values: list[float]) -> list[str]:
    lines = []
    for number, (text, places) in enumerate(bodies, 1):
        suffix = f".{number}" if len(bodies) > 1 else ""
        if "%" in text:
            text %= tuple(_texts([values[place] for place in places]))
        lines.append(f".model {name}{suffix} {text}")
    return lines


def _texts(numbers: Sequence[float]) -> list[str]:
    if not all(map(math.isfinite, numbers)):
        raise CannotFlattenError("an expression has no finite value")
    return [NUMBER_FORMAT % number for number in numbers]
