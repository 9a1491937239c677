"""Parse the expressions of `.param` cards, with the precedence that ngspice gives them.

A spec's formulas have a parser of their own, `sizer.spec.expression`, since its precedence and
suffixes differ.
"""

import functools
import re
import string
from typing import NamedTuple

from sizer.spice.netlist.numbers import spice_number
from sizer.spice.program import program_version

_KNOWS_ATTO = 40  # in an earlier ngspice, 5a is 5 amperes
MAX_NESTING = 60
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_TOKEN = re.compile(rf"\s*(?:({_NUMBER})([a-z_]*)|([a-z_]\w*)|(\*\*|[<>=!]=|<>|&&|\|\||\S))")
_LITERAL = re.compile(rf"[+-]?{_NUMBER}[a-z]*")
_SUFFIXES = {"t": 1e12, "g": 1e9, "k": 1e3, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_SYNONYMS = {"**": "^", "<>": "!=", "=": "==", "{": "(", "}": ")"}
_LEVELS = (
    ("||",),
    ("&&",),
    ("==", "!=", "<", ">", "<=", ">="),
    ("+", "-"),
    ("*", "/", "%"),
    ("^",),
)


class CannotFlattenError(Exception):
    """Something here is left for ngspice to work out, from the deck as written."""


class Call(NamedTuple):
    function: str
    arguments: "tuple[Formula, ...]"


Formula = float | str | Call


def is_literal(text: str) -> bool:
    """Whether text is a plain number, such as `-2.5meg`."""
    return _LITERAL.fullmatch(text) is not None


@functools.lru_cache(maxsize=20_000)
def parse_formula(text: str) -> Formula:
    """The tree of an expression: bare, 'quoted' or {braced}."""
    tokens: list[float | str] = []
    for number, suffix, name, symbol in _TOKEN.findall(text.replace("'", " ")):
        if number:
            tokens.append(float(number) * _scale(suffix))
        else:
            tokens.append(name or _SYNONYMS.get(symbol, symbol))
    parser = _Parser(tokens, text)
    formula = parser.conditional()
    parser.expect("")
    return formula


def as_read(size: float) -> float:
    """What ngspice makes of a size as sizer writes it, to the last bit."""
    text = spice_number(size)
    number = text.rstrip(string.ascii_lowercase)
    return float(number) * _scale(text[len(number) :])


def _scale(suffix: str) -> float:
    if suffix.startswith("meg"):
        return 1e6
    if suffix.startswith("a") and program_version() >= _KNOWS_ATTO:
        return 1e-18
    return _SUFFIXES.get(suffix[:1], 1.0)


class _Parser:
    def __init__(self, tokens: list[float | str], text: str) -> None:
        self.tokens = ["", *reversed(tokens)]
        self.text = text
        self.depth = 0

    def accept(self, *symbols: str) -> str:
        return str(self.tokens.pop()) if self.tokens[-1] in symbols else ""

    def expect(self, symbol: str) -> None:
        if self.tokens.pop() != symbol:
            raise self.unreadable()

    def unreadable(self) -> CannotFlattenError:
        return CannotFlattenError(f"the expression {self.text[:60]} is not understood")

    def conditional(self, at_start: bool = True) -> Formula:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise self.unreadable()
        if at_start and self.tokens[-1] in ("+", "-"):
            self.tokens.append(0.0)
        formula = self.binary(0)
        if self.accept("?"):
            if_true = self.binary(0)  # ngspice misreads a bare ?: here, so that is left to it
            self.expect(":")
            formula = Call("ternary_fcn", (formula, if_true, self.conditional(at_start=False)))
        self.depth -= 1
        return formula

    def binary(self, level: int) -> Formula:
        if level == len(_LEVELS):
            return Call("!", (self.atom(),)) if self.accept("!") else self.atom()
        formula = self.binary(level + 1)
        while symbol := self.accept(*_LEVELS[level]):
            formula = Call(symbol, (formula, self.binary(level + 1)))
        return formula

    def atom(self) -> Formula:
        token = self.tokens.pop()
        if isinstance(token, float):
            return token
        # After an operator, ngspice can negate a number and nothing else.
        if token == "-" and isinstance(self.tokens[-1], float):
            return -float(self.tokens.pop())
        if token == "(":
            inner = self.conditional()
            self.expect(")")
            return inner
        if not token.isidentifier():
            raise self.unreadable()
        if not self.accept("("):
            return token
        arguments = [] if self.tokens[-1] == ")" else [self.conditional()]
        while self.accept(","):
            arguments.append(self.conditional())
        self.expect(")")
        return Call(token, tuple(arguments))
