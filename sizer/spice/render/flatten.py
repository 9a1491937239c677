"""Expand a deck's subcircuits into elements whose expressions are worked out."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from sizer.spice.netlist.blocks import (
    MAX_HIERARCHY_DEPTH,
    Block,
    called_subcircuit,
    defined_name,
    model_family,
    parse_blocks,
)
from sizer.spice.netlist.cards import Card, assignments, fields, identifiers, mentions
from sizer.spice.parameters.evaluator import Program, Slot
from sizer.spice.parameters.formula import CannotFlattenError
from sizer.spice.parameters.scope import INPUT_PREFIX, Scope
from sizer.spice.render.bins import Bins
from sizer.spice.render.line_patterns import Line, LineBuilder, escape

MAX_ELEMENTS = 200_000
# For each kind of element: how many nodes follow its name, and then how many element names.
_TERMINALS = (
    dict.fromkeys("rclvibd", (2, 0))
    | dict.fromkeys("egsmt", (4, 0))
    | dict.fromkeys("fhw", (2, 1))
    | dict.fromkeys("jzq", (3, 0))
    | {"k": (0, 2)}
)
_NODES_END_AT_MODEL = "mqd"
_WITHOUT_MULTIPLIER = "bvehaknopstuwy."
_BEHAVIOURAL_SOURCE = re.compile(r"[eg]\S* \S+ \S+ (?:value|vol|cur) ?=")
_CONDITION = re.compile(r"\.(if|elseif|else|endif)\b(.*)")
_NODE_VOLTAGES = re.compile(r"\S+(?: v\([^\s()]+\) ?= ?\S+)+")
_SETTING = re.compile(r"\b(scale|wnflag) ?= ?(\S+)")


@dataclass(eq=False)
class Model:
    """A model, or its bins, within the instance whose parameters it may use."""

    cards: list[Card]
    builder: LineBuilder
    bins: Bins | None
    is_global: bool
    _lines: dict[int, Line] = field(default_factory=dict)

    def line(self, index: int) -> Line:
        """A card's text after its name. Most bins are never needed, so this waits until one is."""
        if index not in self._lines:
            kind, rest = _split_model(self.cards[index])
            pattern, places = self.builder.pattern(rest)
            self._lines[index] = Line(f"{escape(kind)} {pattern}", places)
        return self._lines[index]


@dataclass
class Element:
    """One line of the flat deck: `head`, the model's name if it has one, then `tail`."""

    card: Card
    head: str
    tail: Line
    model: Model | None = None
    size: tuple[int, int] = (0, 0)  # the places of the length and width that choose a bin


@dataclass
class _Instance:
    path: str
    scope: Scope
    nodes: dict[str, str]
    call: dict[str, str]
    caller: "_Instance | None"
    models: dict[str, Model] = field(default_factory=dict)


class Flattener:
    """Walks the hierarchy as ngspice would, and gives devices and nodes the same names."""

    def __init__(self, cards: Sequence[Card], inputs: Sequence[str], hspice: bool) -> None:
        self.program = Program(len(inputs))
        self.elements: list[Element] = []
        self._hspice = hspice
        top = parse_blocks(cards)
        _pass_multipliers(top, cards, hspice)
        slots = {INPUT_PREFIX + name: Slot(place) for place, name in enumerate(inputs)}
        scope = Scope(self.program, top, inputs=slots)
        self._globals = {"0"}.union(
            *(card.text.split()[1:] for card in cards if card.text.startswith(".global"))
        )
        options = " ".join(card.text for card in cards if card.text.startswith(".opt"))
        settings = {name: scope.constant(text) for name, text in _SETTING.findall(options)}
        self._scale = settings.get("scale", 1.0)
        self._bins_by_finger = bool(settings.get("wnflag", hspice))
        self._declared: set[str] = set()
        self._expand(_Instance("", scope, {}, {}, None))

    def _expand(self, instance: _Instance) -> None:
        if instance.path.count(".") > MAX_HIERARCHY_DEPTH or len(self.elements) > MAX_ELEMENTS:
            raise CannotFlattenError("the hierarchy is too deep or too large")
        for card in _active_cards(instance.scope):
            try:
                if card.text.startswith("x"):
                    inner = self._instantiate(card, instance)
                else:
                    self._add(card, instance)
                    continue
            except CannotFlattenError as error:
                raise CannotFlattenError(f"{card.place}: {error}") from None
            self._expand(inner)

    def _instantiate(self, card: Card, caller: _Instance) -> _Instance:
        words, assigned = fields(card.text)
        block = caller.scope.block.subcircuit(called_subcircuit(card))
        if block is None or len(block.pins) != len(words) - 2:
            raise CannotFlattenError("the instance matches no subcircuit")
        call = {item.name: item.value for item in assigned}
        nodes = [self._node(word, caller) for word in words[1:-1]]
        return _Instance(
            f"{caller.path}{words[0]}.",
            Scope(self.program, block, call, caller.scope),
            dict(reversed(list(zip(block.pins, nodes, strict=True)))),
            call,
            caller,
        )

    def _add(self, card: Card, instance: _Instance) -> None:
        kind = card.text[0]
        is_regular = kind in _TERMINALS and not re.search(r"\b(poly|table|laplace)\b", card.text)
        if is_regular:
            self.elements.append(self._element(card, instance))
        elif card.keyword in (".nodeset", ".ic") and _NODE_VOLTAGES.fullmatch(card.text):
            self._add_node_voltages(card, instance)
        elif instance.caller is None or card.text.startswith((".opt", ".global")):
            self._add_verbatim(card, instance)
        else:
            raise CannotFlattenError(f"{card.keyword} stands inside a subcircuit")

    def _add_node_voltages(self, card: Card, instance: _Instance) -> None:
        for item in assignments(card.text):
            value = self._builder(instance).pattern(f"={item.value}")
            node = escape(self._node(item.name[2:-1], instance))
            tail = Line(f"v({node}){value.pattern}", value.places)
            self.elements.append(Element(card, card.keyword, tail))

    def _add_verbatim(self, card: Card, instance: _Instance) -> None:
        """A card that ngspice reads as written, after the parameters that it names."""
        scope = instance.scope
        if any(scope.defines_function(word) for word in identifiers(card.text)) or any(
            model_family(word) in scope.block.models for word in mentions(card.text)
        ):
            raise CannotFlattenError(f"{card.keyword} uses a function or a model")
        for name in sorted(identifiers(card.text) - self._declared):
            if name in scope:
                self._declared.add(name)
                value = self._builder(instance).pattern("{" + name + "}")
                tail = Line(f"{name}={value.pattern}", value.places)
                self.elements.append(Element(card, ".param", tail))
        self.elements.append(Element(card, card.text, Line("", ())))

    def _element(self, card: Card, instance: _Instance) -> Element:
        kind, words = card.text[0], card.text.split(" ")
        is_behavioural = kind == "b" or _BEHAVIOURAL_SOURCE.match(card.text) is not None
        nodes, named = (2, 0) if is_behavioural else _TERMINALS[kind]
        model, at = None, 1 + nodes + named
        if kind not in "vibegfhkt":
            first = 3 if kind == "d" else 4 if kind in _NODES_END_AT_MODEL else at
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
                _device(words[0], instance),
                *(self._node(word, instance) for word in words[1 : 1 + nodes]),
                *(_device(word, instance) for word in words[1 + nodes : at]),
            ]
        )
        builder = self._builder(instance)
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
            width = self.program.apply("/", [width, scope.evaluate(given["nf"])])
        length, width = (self.program.apply("*", [size, self._scale]) for size in (length, width))
        return self.program.place(length), self.program.place(width)

    def _model(self, name: str, instance: _Instance) -> Model | None:
        """The model of that name in this instance, or in those around it."""
        if name not in instance.models:
            family = instance.scope.block.models.get(model_family(name))
            if family is None:
                return self._model(name, instance.caller) if instance.caller else None
            exact = [card for card in family if defined_name(card) == name][:1]
            if not exact and name != model_family(name):
                return None
            bins = None if exact else Bins(family, instance.scope)
            if bins and self._hspice:
                bins.keep_only(instance.call, instance.scope, self._scale)
            builder = self._builder(instance)
            instance.models[name] = Model(exact or family, builder, bins, instance.caller is None)
        return instance.models[name]

    def _builder(self, instance: _Instance) -> LineBuilder:
        return LineBuilder(
            instance.scope,
            lambda name: self._node(name, instance),
            lambda name: _device(name, instance),
        )

    def _node(self, name: str, instance: _Instance) -> str:
        name = "0" if name == "gnd" else name
        return name if name in self._globals else instance.nodes.get(name, instance.path + name)


def _device(name: str, instance: _Instance) -> str:
    return f"{name[0]}.{instance.path}{name}" if instance.path else name


def _split_model(card: Card) -> tuple[str, str]:
    match = re.match(r"\S+ \S+ (\w+)(.*)", card.text)
    if match is None or match.group(1) == "vdmos":
        raise CannotFlattenError(f"{card.place}: this kind of model is not understood")
    return match.group(1), match.group(2).strip()


def _active_cards(scope: Scope) -> Iterator[Card]:
    """A block's cards, less the branches of `.if` that are not taken."""
    branches: list[tuple[bool, bool]] = []  # (this branch is taken, one has been)
    for card in scope.block.body:
        match = _CONDITION.match(card.text)
        if match is None:
            if all(taken for taken, _ in branches):
                yield card
            continue
        keyword, condition = match.groups()
        if keyword != "if" and not branches:
            raise CannotFlattenError(f"{card.place}: .{keyword} has no .if")
        done = False if keyword == "if" else branches.pop()[1]
        if keyword != "endif":
            taken = not done and (keyword == "else" or scope.constant(condition) != 0)
            branches.append((taken, done or taken))


def _pass_multipliers(top: Block, cards: Sequence[Card], hspice: bool) -> None:
    """Give `m` to each subcircuit that is called with it, and pass it to the elements inside.

    ngspice does so in one pass over the deck, so the order of the definitions matters.
    """
    positions = {card: position for position, card in enumerate(cards)}
    calls = sorted(
        (positions[card], index, id(block), block)
        for block in top.descendants()
        for index, card in enumerate(block.body)
        if card.text.startswith("x")
    )
    for _, index, _, block in calls:
        card = block.body[index]
        called = block.subcircuit(called_subcircuit(card))
        has_m = any(item.name == "m" for item in assignments(card.text))
        if has_m and called is not None and "m" not in called.parameters:
            called.parameters["m"] = "1"
            called.body = [_multiplied(inner, hspice) for inner in called.body]


def _multiplied(card: Card, hspice: bool) -> Card:
    if card.text[0] in _WITHOUT_MULTIPLIER:
        return card
    for item in assignments(card.text) if hspice else ():
        if item.name == "m":
            product = "{m*(" + item.value.strip("{}'") + ")}"
            text = card.text[: item.value_start] + product + card.text[item.value_end :]
            return card.reworded(text)
    return card.reworded(card.text + " m={m}")
