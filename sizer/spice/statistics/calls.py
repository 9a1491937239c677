"""Find the expressions on a card, and the calls of random functions in them."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from sizer.spice.netlist.blocks import Block, is_parameter, parse_blocks
from sizer.spice.netlist.cards import Card, assignments
from sizer.spice.netlist.device_values import MAIN, Span, device_values
from sizer.spice.netlist.dialects import VENDOR_FUNCTIONS, is_vendor

ARGUMENTS = {"agauss": 3, "gauss": 3, "aunif": 2, "unif": 2, "limit": 2}  # the first is nominal
NAME = re.compile(r"(?<![\w.])[a-z_]\w*+")
_RANDOM_CALL = re.compile(rf"(?<![\w.])({'|'.join(ARGUMENTS)}) ?\(")
_BRACKETS = r"\((?:[^()]|\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\))*\)"
_VALUE = re.compile(
    r'"[^"]*"|(?:(?<![\w.])(?P<key>\w+) ?= ?)?'
    r"(?P<value>\{(?:[^{}]|\{[^{}]*\})*\}|'[^']*'"
    rf"""|(?(key)(?:[^\s(),{{}}'"=]|{_BRACKETS})+|(?!)))"""
)
_NET_PROBE = re.compile(r"(?<![\w.])[vi] ?\([^()]*\)")
_AS_BRACKETS = str.maketrans("{}", "()", "'")


class Call(NamedTuple):
    arguments: list[Span]
    end: int  # after its closing bracket


def call_at(text: str, position: int) -> Call | None:
    """The call whose name ends at `position`; None if no pair of brackets follows.

    >>> text = "2*unif(max(a,b), 0.1)"
    >>> [argument.of(text) for argument in call_at(text, 6).arguments]
    ['max(a,b)', ' 0.1']
    """
    position += text.startswith(" (", position)
    if not text.startswith("(", position):
        return None
    arguments, start, depth = [], position + 1, 0
    for at in range(position, len(text)):
        depth += (text[at] in "({") - (text[at] in ")}")
        if depth == 0 or (depth == 1 and text[at] == ","):
            arguments.append(Span(start, at))
            start = at + 1
        if depth == 0:
            return Call([span for span in arguments if span.of(text).strip()], start)
    return None


def random_calls(text: str) -> Iterator[tuple[str, Call]]:
    for match in _RANDOM_CALL.finditer(text):
        if call := call_at(text, match.end(1)):
            yield match[1], call


def random_functions(block: Block, dialect: str) -> set[str]:
    """Those that draw in a subcircuit: not one that the deck, or its dialect, defines otherwise."""
    taken = {name for around in block.outwards() for name in around.functions}
    return ARGUMENTS.keys() - taken - (VENDOR_FUNCTIONS if is_vendor(dialect) else set())


def calls_any(text: str, functions: Collection[str]) -> bool:
    return any(
        name in functions and len(call.arguments) == ARGUMENTS[name]
        for name, call in random_calls(text)
    )


def expressions(card: Card, models: Collection[str] = ()) -> list[tuple[str, Span]]:
    """Each value that may be an expression, in order, with the name before its `=` or else ""."""
    text = card.text
    if is_parameter(card) or text.startswith("b"):  # these may have spaces outside any brackets
        return [(item.name, Span(item.value_start, item.value_end)) for item in assignments(text)]
    found = [
        (m["key"] or MAIN, Span(*m.span("value"))) for m in _VALUE.finditer(text) if m["value"]
    ]
    main = device_values(text, models).get(MAIN) if text[0].isalpha() else None
    if main and not any(span.start <= main.start < span.end for _, span in found):
        call = call_at(text, main.end) if main.of(text).isidentifier() else None
        found.append((MAIN, Span(main.start, call.end) if call else main))
    return sorted(found, key=lambda item: item[1])


def unquoted(expression: str) -> str:
    """An expression as a part of another."""
    braced = re.fullmatch(r"\s*\{([^{}]*)\}\s*", expression)
    return (braced[1] if braced else expression).translate(_AS_BRACKETS).strip()


def names_in(expression: str) -> Iterator[re.Match[str]]:
    """The parameters and functions of an expression, but not the nets that it probes."""
    return NAME.finditer(_NET_PROBE.sub(lambda match: " " * len(match[0]), expression))


def substituted(body: str, arguments: Mapping[str, str]) -> str:
    """A function's body with the text of its arguments, as ngspice expands it."""
    return NAME.sub(lambda m: f"({arguments[m[0]]})" if m[0] in arguments else m[0], body)


def nominal_functions(cards: Sequence[Card], dialect: str) -> tuple[Card, ...]:
    """`.func` cards with which each random function of a deck gives its nominal value.

    They hide ngspice's own functions, so no line of the deck or its libraries has to change.
    """
    counts: dict[str, set[int]] = {}
    for name, call in random_calls("\n".join(card.text for card in cards)):
        counts.setdefault(name, set()).add(len(call.arguments))
    drawing = random_functions(parse_blocks(cards), dialect) if counts else set()
    arguments = ["sizer_mean", "sizer_spread", "sizer_sigmas"]
    return tuple(
        Card(f".func {name}({','.join(arguments[:count])}) {{sizer_mean}}")
        for name, count in ARGUMENTS.items()
        if name in drawing and counts.get(name) == {count}
    )


def is_nominal_function(card: Card) -> bool:
    return card.text.startswith(".func") and card.text.endswith("{sizer_mean}")
