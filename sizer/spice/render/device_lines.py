"""One device as a line of the flat deck, with its model."""

import re
from dataclasses import dataclass, field

from sizer.spice.hierarchy.model import Element, Hierarchy, Instance, Model
from sizer.spice.hierarchy.terminals import COUNTS, WITHOUT_MODEL, is_behavioural
from sizer.spice.netlist.cards import Card
from sizer.spice.parameters.formula import CannotFlattenError
from sizer.spice.render.bins import Bins
from sizer.spice.render.line_patterns import Line, LineBuilder, escape

_SETTING = re.compile(r"\b(scale|wnflag) ?= ?(\S+)")


@dataclass(eq=False)
class ModelLines:
    """The lines of a model, or of its bins."""

    source: Model
    bins: Bins | None
    _lines: dict[int, Line] = field(default_factory=dict)

    def line(self, index: int) -> Line:
        """A card's text after its name. Most bins are never needed, so this waits until one is."""
        if index not in self._lines:
            card = self.source.cards[index]
            match = re.match(r"\S+ \S+ (\w+)(.*)", card.text)
            if match is None or match[1] == "vdmos":
                raise CannotFlattenError(f"{card.place}: this kind of model is not understood")
            pattern, places = LineBuilder(self.source.instance).pattern(match[2].strip())
            self._lines[index] = Line(f"{escape(match[1])} {pattern}", places)
        return self._lines[index]


@dataclass
class FlatLine:
    """One line of the flat deck: `head`, the model's name if it has one, then `tail`."""

    card: Card
    head: str
    tail: Line
    model: ModelLines | None = None
    size: tuple[int, int] = (0, 0)  # the places of the length and width that choose a bin
    needs: frozenset[str] = frozenset()  # the definitions that ngspice needs for it


def is_device(card: Card) -> bool:
    """Whether it is of a kind whose values can be told apart here."""
    return card.text[0] in COUNTS and not re.search(r"\b(poly|table|laplace)\b", card.text)


class DeviceLines:
    """`options` is the text of the deck's `.option` cards."""

    def __init__(self, hierarchy: Hierarchy, options: str, *, tries_models: bool) -> None:
        top = hierarchy.top.scope
        settings = {name: top.constant(text) for name, text in _SETTING.findall(options)}
        self._program, self._hspice = top.program, hierarchy.is_hspice
        self._tries_models = tries_models
        self._scale = settings.get("scale", 1.0)
        self._bins_by_finger = bool(settings.get("wnflag", self._hspice))
        self._models: dict[tuple[Instance, str], ModelLines] = {}

    def line(self, element: Element) -> FlatLine:
        instance, card, text = element.instance, element.card, element.expanded.text
        nodes, controls, model_name, end, model_start = element.terminals
        if element.model is None and element.kind not in WITHOUT_MODEL + "rcl":
            raise CannotFlattenError("its model is not defined")
        is_complete = model_name or len(nodes + controls) >= sum(COUNTS[element.kind])
        if not (is_complete or is_behavioural(text)) or re.search(r"[(),={']", text[: end + 1]):
            raise CannotFlattenError("its terminals are not understood")
        head = " ".join([element.spice_name, *element.nets, *map(instance.spice_name, controls)])
        builder = LineBuilder(instance)
        if element.model is None:
            pattern_of = builder.behavioural_pattern if is_behavioural(text) else builder.pattern
            return FlatLine(card, head, pattern_of(text[end:].strip()))
        if before := text[end:model_start].strip():  # a resistor's or capacitor's value
            value = builder.pattern(before)
            if value.places:
                raise CannotFlattenError("a sized value stands before a model")
            head += " " + value.pattern % ()
        model = self._model_lines(model_name, element.model)
        size = self._size(element) if model.bins else (0, 0)
        rest = text[model_start + len(model_name) :].strip()
        return FlatLine(card, head, builder.pattern(rest), model, size)

    def _size(self, element: Element) -> tuple[int, int]:
        given, scope = element.assigned, element.instance.scope
        if not {"l", "w"} <= given.keys() or "wnflag" in given:
            raise CannotFlattenError("its size is not understood")
        length, width = scope.evaluate(given["l"]), scope.evaluate(given["w"])
        if self._bins_by_finger and "nf" in given:
            width = self._program.apply("/", [width, scope.evaluate(given["nf"])])
        length, width = (self._program.apply("*", [size, self._scale]) for size in (length, width))
        return self._program.place(length), self._program.place(width)

    def _model_lines(self, name: str, model: Model) -> ModelLines:
        instance = model.instance
        if (instance, name) not in self._models:
            bins = Bins(model.cards, instance.scope) if model.is_binned else None
            if bins and self._hspice and instance.call:
                bins.keep_only(instance.call.assigned, instance.scope, self._scale)
            lines = ModelLines(model, bins)
            if self._tries_models:
                lines.line(0)  # now is the time to learn that it cannot be worked out
            self._models[instance, name] = lines
        return self._models[instance, name]
