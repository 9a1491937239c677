"""Turn each random number of a deck into a parameter, to which a die gives its value.

ngspice draws in the order in which it reads a deck, and again at each `reset`. Here each draw has a
name instead, made of the device and the value that it is in, and that name and the die's number
decide it. A subcircuit takes the draws inside it as parameters, so the result is an ordinary deck.

What is drawn together, and what apart, is as in ngspice (inpcom.c, inp_fix_agauss_in_param):

- A `.param` that calls a random function is drawn anew wherever it is used. So is a `.func`.
- One that only uses such a parameter is worked out once: for the die, or for each instance.
"""

import hashlib
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import cache
from statistics import NormalDist

from sizer.spice.netlist.blocks import (
    Block,
    called_subcircuit,
    defined_name,
    is_parameter,
    model_family,
    parse_blocks,
    with_depth,
)
from sizer.spice.netlist.cards import Card, CardError
from sizer.spice.netlist.deck import Deck, Draw
from sizer.spice.netlist.expansion import limit_expansion
from sizer.spice.netlist.prune import prune
from sizer.spice.parameters.formula import is_literal
from sizer.spice.program import program_version
from sizer.spice.statistics import calls
from sizer.spice.statistics.tolerance import parameter_around

DRAW_PREFIX = "sizer_draw_"
_IGNORES_NEGATIVE_SPREADS = 42  # the first version of ngspice that does
_MOST_NESTED = 50
_NORMAL = NormalDist()


def die_values(draws: Iterable[Draw], die: int) -> dict[str, float]:
    """The value of each draw's parameter on one die."""
    return {draw.parameter: drawn_value(draw, die) for draw in draws}


def drawn_value(draw: Draw, die: int) -> float:
    digest = hashlib.sha256(f"{die} {draw.owner} {draw.name}".encode(errors="replace")).digest()
    share = (int.from_bytes(digest[:6]) + 0.5) / 2**48
    return round(_NORMAL.inv_cdf(share) if draw.is_normal else 2 * share - 1, 9)


class NamedDraws:
    """A pruned deck, rewritten so that it draws nothing itself.

    Args:
        sized: the parameters to which designs give a nominal value. They keep their tolerance.
        fixed: the parameters that are given a value outright.
        also_named: the definitions to keep, even if no card uses them.
    """

    def __init__(
        self,
        deck: Deck,
        sized: Collection[str] = (),
        fixed: Collection[str] = (),
        also_named: Collection[str] = (),
    ) -> None:
        self._also_named = also_named
        self._deck, self._sized, self._fixed = deck, sized, fixed
        self._top = parse_blocks(deck.cards)
        limit_expansion(self._top)
        self._inside: dict[Block, dict[str, Draw]] = {}  # with owners as seen from that block
        self._changed: dict[tuple[Block, Card], Card] = {}
        self._macros = cache(self._random_definitions)
        self.draws = tuple(self._draws_in(self._top).values())

    @property
    def definitions(self) -> list[Card]:
        """The `.param` cards of the draws. As they stand, nothing deviates."""
        return [Card(f".param {draw.parameter}=0") for draw in self.draws]

    def changes(self) -> dict[Card, Card]:
        """What each card that has changed reads now."""
        return {old: new for (_, old), new in self._changed.items()}

    def deck(self) -> Deck:
        """The deck of a die."""
        cards, block = [], self._top
        around: list[Block] = []
        for _, card in with_depth(self._deck.cards):
            if card.text.startswith(".subckt"):
                around.append(block)
                block = block.subcircuits.get(defined_name(card), block)
            cards.append(self._changed.get((block, card), card))
            if card.text.startswith(".ends"):
                block = around.pop()
        if self.draws:
            cards = [*prune(cards, self._also_named), *self.definitions]
        return replace(self._deck, cards=tuple(cards), draws=self.draws)

    def _draws_in(self, block: Block) -> dict[str, Draw]:
        if block not in self._inside:
            draws = self._inside[block] = {}
            for card in self._cards_of(block):
                text = self._rewritten(block, card, draws)
                if card.text.startswith("x"):
                    text += "".join(self._handed_down(block, card, draws))
                if text != card.text:
                    self._changed[block, card] = card.reworded(text)
            for header in _headers(block) if draws else ():
                text = self._changed.get((block, header), header).text
                text += "".join(f" {parameter}=0" for parameter in draws)
                self._changed[block, header] = header.reworded(text)
            for inner in block.subcircuits.values():
                self._draws_in(inner)
        return self._inside[block]

    def _cards_of(self, block: Block) -> Iterator[Card]:
        yield from [block.header] if block.parent else []
        yield from block.parameter_cards
        yield from (card for family in block.models.values() for card in family)
        yield from block.body

    def _handed_down(self, block: Block, call: Card, draws: dict[str, Draw]) -> Iterator[str]:
        """The assignments with which an X line gives its instance the draws inside."""
        called = block.subcircuit(called_subcircuit(call))
        for inner in list(self._draws_in(called).values()) if called else ():
            owner = f"{call.keyword}.{inner.owner}".rstrip(".")
            parameter = _parameter(call.keyword, called_subcircuit(call), inner.parameter)
            draws[parameter] = inner._replace(parameter=parameter, owner=owner)
            yield f" {inner.parameter}={{{parameter}}}"

    def _rewritten(self, block: Block, card: Card, draws: dict[str, Draw]) -> str:
        text, macros = card.text, self._macros(block)
        random = calls.random_functions(block, self._deck.dialect)
        drawing = random | macros.keys()
        if not any(name in text for name in drawing):
            return text
        is_definition = is_parameter(card) or card is block.header
        pieces, done = [], 0
        counts = Counter[str]()
        for key, span in calls.expressions(card, block.model_names):
            value = calls.unquoted(span.of(text))
            is_macro = is_definition and key.partition("(")[0] in macros
            if is_macro or drawing.isdisjoint(name[0] for name in calls.names_in(value)):
                continue
            site = _Site(block, card, key, random, macros, counts)
            if (expanded := site.expanded(value)) == value:
                continue
            draws |= {draw.parameter: draw for draw in site.draws}
            pieces += [text[done : span.start], f"{{{expanded}}}"]
            done = span.end
        return "".join([*pieces, text[done:]])

    def _random_definitions(self, block: Block) -> dict[str, tuple[list[str] | None, str]]:
        """The parameters and functions that draw at each use: their arguments and their bodies."""
        found = dict(self._macros(block.parent)) if block.parent else {}
        for name in (*block.parameters, *block.functions):
            found.pop(name, None)
        random = calls.random_functions(block, self._deck.dialect)
        for name, text in block.parameters.items():
            if name not in self._fixed and calls.calls_any(text, random):
                is_sized = name in self._sized
                found[name] = None, (is_sized and parameter_around(name, name, block)) or text
        waiting = dict(block.functions)
        while drawing := [
            name
            for name, (arguments, body, _) in waiting.items()
            if calls.calls_any(body, random)
            or found.keys() & {*calls.NAME.findall(body)} - {*arguments}
        ]:
            found |= {name: waiting.pop(name)[:2] for name in drawing}
        return found


class _Site:
    """One value on one card. It names the draws in it as it expands them."""

    def __init__(
        self,
        block: Block,
        card: Card,
        key: str,
        random: Collection[str],
        macros: dict[str, tuple[list[str] | None, str]],
        counts: Counter[str],
    ) -> None:
        self._block, self._card, self._random, self._macros = block, card, random, macros
        self._counts = counts  # of the names so far on the card
        self.draws: list[Draw] = []
        self._owner = card.keyword if card.text[0].isalpha() else ""
        self._key = key
        if card.text.startswith(".model"):  # whichever bin a size takes, it is the same device
            self._key = f"{model_family(defined_name(card))}.{key}"
        elif not (self._owner or is_parameter(card) or card is block.header):
            self._key = f"{card.keyword}.{key}"

    def expanded(self, text: str, within: tuple[str, ...] = ()) -> str:
        """The text with a parameter in place of each draw. `within` are the macros around it."""
        if len(within) > _MOST_NESTED:
            raise CardError(self._card, f"{within[-1]} is defined by itself. Give it a value.")
        pieces, done = [], 0
        for name in calls.names_in(text):
            if name.start() >= done and (found := self._expansion(text, name, within)):
                pieces += [text[done : name.start()], f"({found[0]})"]
                done = found[1]
        return "".join([*pieces, text[done:]])

    def _expansion(
        self, text: str, match: re.Match[str], within: tuple[str, ...]
    ) -> tuple[str, int] | None:
        """What stands for a name, with its arguments if it is called, and where that ends."""
        name, call = match[0], calls.call_at(text, match.end())
        names, body = self._macros.get(name, (None, ""))
        if call is None:
            # Within its own definition, a sized parameter stands for its nominal value.
            if not body or names is not None or name in within:
                return None
            return self.expanded(calls.unquoted(body), (*within, name)), match.end()
        arguments = [span.of(text).strip() for span in call.arguments]
        if name in self._random and len(arguments) == calls.ARGUMENTS[name]:
            parameter = self._draw(name, within)
            return _formula(
                name, parameter, *(self.expanded(a, within) for a in arguments)
            ), call.end
        # An argument that draws does so at each of its uses in the function.
        if not body and any(map(self._draws_anything, arguments)):
            defined = (b.functions[name] for b in self._block.outwards() if name in b.functions)
            names, body, _ = next(defined, (None, "", ""))
        if names is None or len(names) != len(arguments):
            return None
        inlined = calls.substituted(calls.unquoted(body), dict(zip(names, arguments, strict=True)))
        return self.expanded(inlined, (*within, f"{name}()")), call.end

    def _draws_anything(self, text: str) -> bool:
        return any(
            name in self._random or name in self._macros for name in calls.NAME.findall(text)
        )

    def _draw(self, function: str, within: tuple[str, ...]) -> str:
        name = " ".join([self._key, *within, function])
        self._counts[name] += 1
        name += f" {self._counts[name]}"
        # On an X line, the name must not be one that the subcircuit has for a draw of its own.
        called = called_subcircuit(self._card) if self._owner.startswith("x") else ""
        parameter = _parameter(self._owner, called, name)
        self.draws.append(Draw(parameter, self._owner, name, function.endswith("gauss")))
        return parameter


def _headers(block: Block) -> list[Card]:
    """Its `.subckt` cards. ngspice takes the first definition, but the parameters of the last."""
    outline = block.parent.outline if block.parent else []
    headers = (card for card in outline if card.text.startswith(".subckt"))
    return list(dict.fromkeys(card for card in headers if defined_name(card) == block.name))


def _parameter(*names: str) -> str:
    return DRAW_PREFIX + hashlib.sha256(repr(names).encode()).hexdigest()[:12]


def _formula(function: str, draw: str, mean: str, spread: str, sigmas: str = "") -> str:
    """A random function as in ngspice's xpressn.c, of a draw that is normal, or within ±1."""
    if function == "limit":
        draw = f"sgn({draw})"
    if sigmas and program_version() >= _IGNORES_NEGATIVE_SPREADS and not _is_positive(spread):
        spread = f"max({spread},0)"
    deviation = f"({spread})*{draw}"
    if _is_positive(sigmas):
        deviation += f"/{sigmas}"
    elif sigmas:  # none at all switches the draw off
        deviation += f"*(({sigmas})>0)/max({sigmas},1e-30)"
    return f"({mean})*(1+{deviation})" if function in ("gauss", "unif") else f"({mean})+{deviation}"


def _is_positive(text: str) -> bool:
    return is_literal(text) and re.match(r"[\d.]*[1-9]", text) is not None
