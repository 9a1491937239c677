"""Arithmetic on named values, parsed here so that a spec can never run code.

A netlist's expressions have a parser of their own, `sizer.spice.parameters.formula`: ngspice has
another precedence and other suffixes.
"""

import math
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple, Self, TypeVar

from sizer.spec.errors import SpecError, show, suggest
from sizer.spec.input_limits import MAX_EXPRESSION_LENGTH, MAX_EXPRESSION_NESTING
from sizer.spec.operations import CONSTANTS, FUNCTIONS, NEGATE, OPERATORS, Operation
from sizer.spec.quantity import parse_quantity
from sizer.spec.text import plain

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?[\w°%]*)"
    r"|(?P<name>[A-Za-z_][A-Za-z0-9_]*)|(?P<symbol>\*\*|\S)"
)
_SYNONYMS = {"**": "^", "×": "*", "·": "*"}

T = TypeVar("T")


class _Apply(NamedTuple):
    operation: Operation
    arguments: int


# Postfix order: a number, a name, or an operation on the values before it.
_Step = float | str | _Apply


class Expression:
    """A formula with + - * / ^, quantities, pi, and min, max, abs, sqrt, log10, ln and exp.

    >>> Expression("GBW * 2pF / max(power, 1m)").evaluate({"gbw": 5e7, "power": 2e-3})
    0.049999999999999996
    """

    def __init__(self, text: str) -> None:
        if len(text) > MAX_EXPRESSION_LENGTH:
            raise SpecError(
                f"the expression is longer than the limit of {MAX_EXPRESSION_LENGTH} characters. "
                "Split it into several measurements."
            )
        self._text = text
        self._steps = _Parser(text).parse()

    @property
    def text(self) -> str:
        return self._text

    @property
    def names(self) -> frozenset[str]:
        """The names it reads, in lower case."""
        return frozenset(step for step in self._steps if isinstance(step, str))

    def evaluate(self, values: Mapping[str, float]) -> float:
        """The finite result, or an ArithmeticError that says why there is none."""

        def operand(step: float | str) -> float:
            value = values.get(step) if isinstance(step, str) else step
            if value is None or not math.isfinite(value):
                raise ArithmeticError(f"{step} has no finite value")
            return float(value)

        return self._reduce(operand, _compute)

    def to_spice(self, rename: Callable[[str], str]) -> str:
        """The same formula for ngspice's `let`; `rename` gives the vector that holds a name."""
        return self._reduce(
            lambda step: f"({rename(step) if isinstance(step, str) else repr(step)})",
            lambda operation, arguments: operation.to_spice(*arguments),
        )

    def _reduce(
        self, operand: Callable[[float | str], T], apply: Callable[[Operation, list[T]], T]
    ) -> T:
        stack: list[T] = []
        for step in self._steps:
            if isinstance(step, _Apply):
                stack[-step.arguments :] = [apply(step.operation, stack[-step.arguments :])]
            else:
                stack.append(operand(step))
        return stack[0]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expression) and other.text == self.text

    def __hash__(self) -> int:
        return hash(self.text)

    def __repr__(self) -> str:
        return f"Expression({self.text!r})"

    def __reduce__(self) -> tuple[type[Self], tuple[str]]:
        return type(self), (self.text,)


def _compute(operation: Operation, arguments: list[float]) -> float:
    try:
        result = operation.compute(*arguments)
    except ZeroDivisionError:
        raise ArithmeticError("division by zero") from None
    except ValueError:
        raise ArithmeticError(f"{_written(operation, arguments)} is not defined") from None
    except OverflowError:
        result = math.inf
    if not math.isfinite(result):
        raise ArithmeticError(f"{_written(operation, arguments)} overflows")
    return result


def _written(operation: Operation, arguments: list[float]) -> str:
    if operation.name in OPERATORS:
        return f" {operation.name} ".join(f"({argument:g})" for argument in arguments)
    return f"{operation.name}({arguments[0]:g})"


class _Token(NamedTuple):
    kind: str | None
    text: str
    column: int


class _Parser:
    """Recursive descent. A power binds tighter than a sign, and groups to the right."""

    def __init__(self, text: str) -> None:
        self._text = text
        tokens = [
            _Token(match.lastgroup, _SYNONYMS.get(match[0], match[0]), match.start() + 1)
            for match in _TOKEN.finditer(plain(text))
        ]
        self._unread = [_Token("end", "", len(text)), *reversed(tokens)]
        self._steps: list[_Step] = []

    def parse(self) -> tuple[_Step, ...]:
        self._sum(0)
        if self._unread[-1].kind != "end":
            raise self._expected("one of + - * / ^")
        return tuple(self._steps)

    def _take(self, *symbols: str) -> str | None:
        return self._unread.pop().text if self._unread[-1].text in symbols else None

    def _sum(self, depth: int) -> None:
        self._product(depth)
        while symbol := self._take("+", "-"):
            self._product(depth)
            self._steps.append(_Apply(OPERATORS[symbol], 2))

    def _product(self, depth: int) -> None:
        self._factor(depth)
        while symbol := self._take("*", "/"):
            self._factor(depth)
            self._steps.append(_Apply(OPERATORS[symbol], 2))

    def _factor(self, depth: int) -> None:
        if depth > MAX_EXPRESSION_NESTING:
            raise self._error(
                f"the nesting is deeper than the limit of {MAX_EXPRESSION_NESTING}. "
                "Split it into several measurements."
            )
        if sign := self._take("+", "-"):
            self._factor(depth + 1)
            if sign == "-":
                self._steps.append(_Apply(NEGATE, 1))
            return
        self._atom(depth)
        if self._take("^"):
            self._factor(depth + 1)
            self._steps.append(_Apply(OPERATORS["^"], 2))

    def _atom(self, depth: int) -> None:
        if self._take("("):
            self._sum(depth + 1)
            self._close()
        elif self._unread[-1].kind == "number":
            self._steps.append(parse_quantity(self._unread.pop().text))
        elif self._unread[-1].kind == "name":
            name = self._unread.pop().text.lower()
            if self._take("("):
                self._call(name, depth + 1)
            else:
                self._steps.append(CONSTANTS.get(name, name))
        else:
            raise self._expected('a number, a name or "("')

    def _call(self, name: str, depth: int) -> None:
        if name not in FUNCTIONS:
            raise self._error(
                f"{show(name)} is no function.{suggest(name, FUNCTIONS)} "
                f"The functions are {', '.join(FUNCTIONS)}."
            )
        count = 1
        self._sum(depth)
        while self._take(","):
            self._sum(depth)
            count += 1
        self._close()
        function = FUNCTIONS[name]
        if count != (function.arity or max(count, 2)):
            wanted = "one argument" if function.arity else "two arguments or more"
            raise self._error(f"{name} takes {wanted}, not {count}.")
        self._steps.append(_Apply(function, count))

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
