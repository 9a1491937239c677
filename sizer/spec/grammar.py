"""The arithmetic that all formulas of a spec share. It is parsed here, so it can never run code."""

import math
import operator
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

from sizer.spec.errors import SpecError, show
from sizer.spec.input_limits import MAX_EXPRESSION_NESTING
from sizer.spec.text import plain


class Operation(NamedTuple):
    """An operator or a function, in Python and in ngspice's control language."""

    name: str
    arity: int | None  # None takes two arguments or more.
    compute: Callable[..., float]
    to_spice: Callable[..., str]


def _extreme(function: str) -> Callable[..., str]:
    """ngspice's own min and max are macros of two arguments, so reduce a vector instead."""

    def to_spice(*arguments: str) -> str:
        count = len(arguments)
        slots = (f"({argument}*(vector({count}) eq {i}))" for i, argument in enumerate(arguments))
        return f"({function}({'+'.join(slots)}))"

    return to_spice


def _infix(symbol: str, compute: Callable[[float, float], float]) -> Operation:
    return Operation(symbol, 2, compute, f"({{}}{symbol}{{}})".format)


def _unary(name: str, compute: Callable[[float], float]) -> Operation:
    return Operation(name, 1, compute, f"({name}({{}}))".format)


NEGATE = _unary("-", operator.neg)
OPERATORS = {
    "+": _infix("+", operator.add),
    "-": _infix("-", operator.sub),
    "*": _infix("*", operator.mul),
    "/": _infix("/", operator.truediv),
    "^": _infix("^", math.pow),
}
FUNCTIONS = {
    "min": Operation("min", None, min, _extreme("vecmin")),
    "max": Operation("max", None, max, _extreme("vecmax")),
    "abs": _unary("abs", abs),
    "sqrt": _unary("sqrt", math.sqrt),
    "log10": _unary("log10", math.log10),
    "ln": _unary("ln", math.log),
    "exp": _unary("exp", math.exp),
}
CONSTANTS = {"pi": math.pi}


TOKENS = (
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?[\w°%]*)"
    r"|(?P<name>[A-Za-z_][A-Za-z0-9_]*)|(?P<symbol>\*\*|\S)"
)
_SYNONYMS = {"**": "^", "×": "*", "·": "*"}

T = TypeVar("T")


class Token(NamedTuple):
    kind: str | None
    text: str
    column: int


class Grammar(ABC, Generic[T]):
    """Recursive descent. A power binds tighter than a sign, and groups to the right.

    A subclass says what an operand, an operation and a call become.
    """

    def __init__(self, text: str, tokens: str = TOKENS) -> None:
        self._text = text
        found = [
            Token(match.lastgroup, _SYNONYMS.get(match[0], match[0]), match.start() + 1)
            for match in re.finditer(tokens, plain(text))
        ]
        self._unread = [Token("end", "", len(text)), *reversed(found)]

    def parse(self) -> T:
        result = self._sum(0)
        if self._unread[-1].kind != "end":
            raise self._expected("one of + - * / ^")
        return result

    @abstractmethod
    def _operand(self, token: Token) -> T: ...

    @abstractmethod
    def _apply(self, operation: Operation, arguments: Sequence[T]) -> T: ...

    @abstractmethod
    def _call(self, name: str, depth: int) -> T:
        """Read the arguments after the opening bracket, and the closing one."""

    def _take(self, *symbols: str) -> str | None:
        return self._unread.pop().text if self._unread[-1].text in symbols else None

    def _sum(self, depth: int) -> T:
        result = self._product(depth)
        while symbol := self._take("+", "-"):
            result = self._apply(OPERATORS[symbol], [result, self._product(depth)])
        return result

    def _product(self, depth: int) -> T:
        result = self._factor(depth)
        while symbol := self._take("*", "/"):
            result = self._apply(OPERATORS[symbol], [result, self._factor(depth)])
        return result

    def _factor(self, depth: int) -> T:
        if depth > MAX_EXPRESSION_NESTING:
            raise self._error(
                f"the nesting is deeper than the limit of {MAX_EXPRESSION_NESTING}. "
                "Split it into several measurements."
            )
        if sign := self._take("+", "-"):
            result = self._factor(depth + 1)
            return self._apply(NEGATE, [result]) if sign == "-" else result
        result = self._atom(depth)
        if self._take("^"):
            return self._apply(OPERATORS["^"], [result, self._factor(depth + 1)])
        return result

    def _atom(self, depth: int) -> T:
        if self._take("("):
            result = self._sum(depth + 1)
            self._close()
            return result
        if self._unread[-1].kind in ("symbol", "end"):
            raise self._expected('a number, a name or "("')
        token = self._unread.pop()
        if token.kind == "name" and self._take("("):
            return self._call(token.text.lower(), depth + 1)
        return self._operand(token)

    def _close(self) -> None:
        if not self._take(")"):
            raise self._expected('")"')

    def _expected(self, what: str) -> SpecError:
        token = self._unread[-1]
        if token.kind == "end":
            return self._error(f"{what} is missing at the end.")
        hint = " Decimals take a point here." if token.text == "," else ""
        return self._error(
            f"expected {what} at character {token.column}, not {show(token.text)}.{hint}"
        )

    def _error(self, message: str) -> SpecError:
        return SpecError(f"in {show(self._text)}, {message}")
