"""Find a node or a device in a deck, and give ngspice's own name for it."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from sizer.circuit.measurements.waveforms.script import ProbeError
from sizer.spec import suggest
from sizer.spice.netlist.blocks import Block, called_subcircuit, parse_blocks
from sizer.spice.netlist.cards import Card, fields, mentions
from sizer.spice.netlist.devices import Device, devices

GROUND = ("0", "gnd")
_MOST_LISTED = 30
# Other elements name their nodes up to a last word, which is a model or a subcircuit.
_NODE_COUNTS = dict.fromkeys("bcfhilrvw", 2) | dict.fromkeys("egst", 4) | {"k": 0}


class Element(NamedTuple):
    path: str  # as ngspice names it: v.x1.vprobe
    card: Card
    prefix: str  # the instances around it: "x1."


class _Scope(NamedTuple):
    block: Block
    prefix: str = ""
    outer: "_Scope | None" = None
    instance: Card = Card("")


class Hierarchy:
    """Names go through instances with dots: `x1.tail` is the node `tail` inside `x1`."""

    def __init__(self, cards: Sequence[Card]) -> None:
        self.top = parse_blocks(cards)
        declared = (card.text.split()[1:] for card in cards if card.keyword == ".global")
        self._globals = {node for nodes in declared for node in nodes}

    def node(self, name: str) -> str:
        """A pin of a subcircuit has the name of the net outside. Ground is "0"."""
        scope, rest = self._descend(name)
        if rest in GROUND:
            return "0"
        if rest in self._globals:
            return rest
        if scope.outer and rest in scope.block.pins:
            nets = dict(zip(scope.block.pins, nodes_of(scope.instance), strict=False))
            return self.node(scope.outer.prefix + nets.get(rest, rest))
        known = _nodes(scope.block)
        if rest not in known and "#" not in rest:  # ngspice makes the likes of m1#gate
            raise _unknown("node", name, (scope.prefix + node for node in known))
        return name

    def top_nodes(self) -> list[str]:
        return _nodes(self.top)

    def element(self, name: str) -> Element:
        """Also by ngspice's name, or by that of the subcircuit that wraps one transistor."""
        is_ngspices = name[1:3] == ".x"
        scope, rest = self._descend(name[2:] if is_ngspices else name)
        cards = {card.keyword: card for card in _elements(scope.block)}
        if rest not in cards and f"x{rest}" in cards:  # a technology has wrapped this transistor
            rest = f"x{rest}"
        card = cards.get(rest)
        if card is None:
            known = (scope.prefix + card.keyword for card in _elements(scope.block))
            raise _unknown("device", name, known)
        if rest[0] != "x":
            return Element(
                f"{rest[0]}.{scope.prefix}{rest}" if scope.prefix else rest, card, scope.prefix
            )
        name = scope.prefix + rest
        block = self._instance(name).block
        inside = devices(block, name, "mnq") or devices(block, name, "cdlr")
        if len(inside) != 1:
            known = (f"{name}.{card.keyword}" for card in _elements(block))
            raise ProbeError(f"{name} is a subcircuit. Name a device in it: {listing(known)}.")
        return self.element(inside[0].path)

    def sources(self) -> list[str]:
        return [card.keyword for card in _elements(self.top) if card.text[0] == "v"]

    def transistors(self, instance: str | None) -> list[Device]:
        """The MOS transistors of the whole deck, or of one instance and named from within it."""
        if instance:
            return devices(self._instance(instance).block, instance, "m")
        # `devices` puts an instance's name after the letter. The top level has none.
        return [
            Device(path.replace("..", ".") if path.count(".") > 2 else path[3:], label)
            for path, label in devices(self.top, "", "m")
        ]

    def _instance(self, name: str) -> _Scope:
        scope, rest = self._descend(f"{name}.")
        if rest:
            known = (scope.prefix + c.keyword for c in scope.block.body if c.text[0] == "x")
            raise _unknown("subcircuit instance", name, known)
        return scope

    def _descend(self, name: str) -> tuple[_Scope, str]:
        scope = _Scope(self.top)
        while "." in name:
            first, _, rest = name.partition(".")
            card = next((c for c in scope.block.body if c.keyword == first), None)
            called = card and first[0] == "x" and scope.block.subcircuit(called_subcircuit(card))
            if not (card and called):
                break
            scope, name = _Scope(called, f"{scope.prefix}{first}.", scope, card), rest
        return scope, name


def nodes_of(card: Card) -> list[str]:
    if card.text[0] == "a":  # a code model's ports have a syntax of their own
        return sorted(mentions(card.text))
    words = fields(card.text)[0][1:]
    return words[: _NODE_COUNTS.get(card.text[0], -1)]


def listing(names: Iterable[str]) -> str:
    found = list(dict.fromkeys(names))
    more = ", ..." if len(found) > _MOST_LISTED else ""
    return ", ".join(found[:_MOST_LISTED]) + more or "none"


def _elements(block: Block) -> Iterator[Card]:
    return (card for card in block.body if card.text[0].isalpha())


def _nodes(block: Block) -> list[str]:
    nodes = (node for card in _elements(block) for node in nodes_of(card))
    return [node for node in dict.fromkeys([*block.pins, *nodes]) if node not in GROUND]


def _unknown(noun: str, name: str, candidates: Iterable[str]) -> ProbeError:
    known = list(candidates)
    return ProbeError(
        f'the deck has no {noun} "{name}".{suggest(name, known)} It has {listing(known)}.'
    )
