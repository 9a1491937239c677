"""Write one design as a flat deck of plain numbers, with only the model bins that it needs."""

import math
from collections.abc import Sequence

from sizer.spice.netlist.blocks import defined_name
from sizer.spice.netlist.cards import Card
from sizer.spice.parameters.evaluator import Picker, picker
from sizer.spice.parameters.formula import CannotFlattenError
from sizer.spice.render.bins import OutsideBinsError
from sizer.spice.render.flatten import Flattener
from sizer.spice.render.instances import Element, Model
from sizer.spice.render.line_patterns import NUMBER_FORMAT, Line, escape

_MOST_LAYOUTS = 64  # each holds its model cards, some 50 kB in a foundry's process

_Bins = tuple[int, ...]


class _Layout:
    """The whole deck for one choice of bins, as one pattern that a design's numbers fill."""

    def __init__(self, elements: Sequence[Element], chosen: Sequence[_Bins]) -> None:
        lines: list[Line] = []
        models: list[tuple[Card, Line]] = []
        names: dict[tuple[Line, ...], str] = {}
        for element, bins in zip(elements, chosen, strict=True):
            head, model = element.head, element.model
            if model is not None:
                bodies = tuple([model.line(index) for index in bins])
                if bodies not in names:
                    names[bodies] = _model_name(model, len(names))
                    models += _model_lines(model, bins, names[bodies])
                head = f"{head} {names[bodies]}"
            lines.append(Line(f"{escape(head)} {element.tail.pattern}", element.tail.places))
        lines += [line for _, line in models]
        self.origins = [element.card for element in elements] + [card for card, _ in models]
        self._pattern = "\n".join([line.pattern for line in lines])
        places = [place for line in lines for place in line.places]
        order = {place: index for index, place in enumerate(dict.fromkeys(places))}
        self._used: Picker[float] = picker(list(order))
        self._in_turn: Picker[str] = picker([order[place] for place in places])

    def fill(self, values: list[float]) -> list[str]:
        used = self._used(values)
        if not all(map(math.isfinite, used)):
            raise CannotFlattenError("an expression has no finite value")
        texts = [NUMBER_FORMAT % value for value in used]
        return (self._pattern % tuple(self._in_turn(texts))).split("\n")


class FlatDeck:
    """Spares ngspice the parameters, subcircuits and unused bins: most of a design's cost."""

    def __init__(self, flat: Flattener) -> None:
        self._program, self._elements = flat.program, flat.elements
        self._binned = [e for e in flat.elements if e.model and e.model.bins]
        self._layouts: dict[tuple[_Bins, ...], _Layout] = {}

    def render(self, inputs: Sequence[float]) -> tuple[list[str], list[Card]]:
        """The lines for one design, and the card that each came from."""
        values = self._program.run(inputs)
        layout = self._layout(tuple([_bins_of(element, values) for element in self._binned]))
        if len(values) < len(self._program):  # a bin that no design had needed added steps
            values = self._program.run(inputs)
        return layout.fill(values), layout.origins

    def _layout(self, choice: tuple[_Bins, ...]) -> _Layout:
        if choice not in self._layouts:
            if len(self._layouts) >= _MOST_LAYOUTS:
                self._layouts.clear()
            bins = iter(choice)
            chosen = [next(bins) if e.model and e.model.bins else (0,) for e in self._elements]
            self._layouts[choice] = _Layout(self._elements, chosen)
        return self._layouts[choice]


def _bins_of(element: Element, values: list[float]) -> _Bins:
    assert element.model and element.model.bins
    length, width = element.size
    try:
        return element.model.bins.covering(values[length], values[width])
    except OutsideBinsError as error:
        raise OutsideBinsError(f"{element.head.split()[0]} {error}") from None


def _model_lines(model: Model, bins: _Bins, name: str) -> list[tuple[Card, Line]]:
    lines = []
    for number, index in enumerate(bins, 1):
        suffix = f".{number}" if len(bins) > 1 else ""
        pattern, places = model.line(index)
        lines.append((model.cards[index], Line(f".model {escape(name)}{suffix} {pattern}", places)))
    return lines


def _model_name(model: Model, number: int) -> str:
    if model.is_global and model.bins is None:
        return defined_name(model.cards[0])
    return f"sizer_model{number}"
