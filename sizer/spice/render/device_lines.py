"""One device's card, as a line of the flat deck with its model."""

import re

from sizer.spice.netlist.blocks import (
    defined_name,
    model_family,
)
from sizer.spice.netlist.cards import Card, assignments
from sizer.spice.parameters.formula import CannotFlattenError
from sizer.spice.parameters.scope import Scope
from sizer.spice.render.bins import Bins
from sizer.spice.render.instances import Element, Instance, Model

# For each kind of element: how many nodes follow its name, and then how many element names.
_TERMINALS = (
    dict.fromkeys("rclvibdn", (2, 0))
    | dict.fromkeys("egsmt", (4, 0))
    | dict.fromkeys("fhw", (2, 1))
    | dict.fromkeys("jzq", (3, 0))
    | {"k": (0, 2)}
)
_NODES_END_AT_MODEL = "mqdn"
_BEHAVIOURAL_SOURCE = re.compile(r"[eg]\S* \S+ \S+ (?:value|vol|cur) ?=")
_SETTING = re.compile(r"\b(scale|wnflag) ?= ?(\S+)")


def is_device(card: Card) -> bool:
    """Whether it is of a kind whose terminals and values can be told apart here."""
    return card.text[0] in _TERMINALS and not re.search(r"\b(poly|table|laplace)\b", card.text)


class DeviceLines:
    """`options` is the text of the deck's `.option` cards, and `top` its outermost scope."""

    def __init__(self, top: Scope, options: str, *, hspice: bool, tries_models: bool) -> None:
        settings = {name: top.constant(text) for name, text in _SETTING.findall(options)}
        self._program, self._hspice, self._tries_models = top.program, hspice, tries_models
        self._scale = settings.get("scale", 1.0)
        self._bins_by_finger = bool(settings.get("wnflag", hspice))

    def element(self, card: Card, instance: Instance) -> Element:
        kind, words = card.text[0], card.text.split(" ")
        is_behavioural = kind == "b" or _BEHAVIOURAL_SOURCE.match(card.text) is not None
        nodes, named = (2, 0) if is_behavioural else _TERMINALS[kind]
        model, at = None, 1 + nodes + named
        if kind not in "vibegfhkt":
            first = 3 if kind in "dn" else 4 if kind in _NODES_END_AT_MODEL else at
            for index in range(
                first, min(len(words), 9 if kind in _NODES_END_AT_MODEL else at + 2)
            ):
                if model := self._model(words[index], instance):
                    break
            if model and kind in _NODES_END_AT_MODEL:
                nodes, at = index - 1, index
            elif not model and kind not in "rcl":
                raise CannotFlattenError("its model is not defined")
        if len(words) < at or re.search(r"[(),={']", "".join(words[:at])):
            raise CannotFlattenError("its terminals are not understood")
        head = " ".join(
            [
                instance.device(words[0]),
                *(instance.node(word) for word in words[1 : 1 + nodes]),
                *(instance.device(word) for word in words[1 + nodes : at]),
            ]
        )
        builder = instance.builder()
        if model is None:
            pattern_of = builder.behavioural_pattern if is_behavioural else builder.pattern
            return Element(card, head, pattern_of(" ".join(words[at:])))
        if index > at:  # a resistor's or capacitor's value comes before its model
            value = builder.pattern(words[at])
            if value.places:
                raise CannotFlattenError("a sized value stands before a model")
            head += " " + value.pattern % ()
        rest = " ".join(words[index + 1 :])
        size = self._size(rest, instance.scope) if model.bins else (0, 0)
        return Element(card, head, builder.pattern(rest), model, size)

    def _size(self, text: str, scope: Scope) -> tuple[int, int]:
        given = {item.name: item.value for item in assignments(text)}
        if not {"l", "w"} <= given.keys() or "wnflag" in given:
            raise CannotFlattenError("its size is not understood")
        length, width = scope.evaluate(given["l"]), scope.evaluate(given["w"])
        if self._bins_by_finger and "nf" in given:
            width = self._program.apply("/", [width, scope.evaluate(given["nf"])])
        length, width = (self._program.apply("*", [size, self._scale]) for size in (length, width))
        return self._program.place(length), self._program.place(width)

    def _model(self, name: str, instance: Instance) -> Model | None:
        """The model of that name in this instance, or in those around it."""
        if name not in instance.models:
            family = instance.scope.block.models.get(model_family(name), [])
            family = [card for card in family if card in instance.definitions]
            if not family:
                return self._model(name, instance.caller) if instance.caller else None
            exact = [card for card in family if defined_name(card) == name][:1]
            if not exact and name != model_family(name):
                return None
            bins = None if exact else Bins(family, instance.scope)
            if bins and self._hspice:
                bins.keep_only(instance.call, instance.scope, self._scale)
            builder = instance.builder()
            model = Model(exact or family, builder, bins, instance.caller is None)
            if self._tries_models:
                model.line(0)  # now is the time to learn that it cannot be worked out
            instance.models[name] = model
        return instance.models[name]
