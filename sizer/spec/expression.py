"""Arithmetic on named values, parsed here so that a spec can never run code.

A netlist's expressions have a parser of their own, `sizer.spice.parameters.formula`: ngspice has
another precedence and other suffixes.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple, Self, TypeVar

from sizer.spec.errors import SpecError, show, suggest
from sizer.spec.grammar import CONSTANTS, FUNCTIONS, OPERATORS, Grammar, Operation, Token
from sizer.spec.input_limits import MAX_EXPRESSION_LENGTH
from sizer.spec.quantity import parse_quantity
from sizer.spec.waveforms.functions import WAVEFORM_FUNCTIONS

T = TypeVar("T")


class _Apply(NamedTuple):
    operation: Operation
    arguments: int


# Postfix order: a number, a name, a `sigma_key`, or an operation on the values before it.
_Step = float | str | _Apply
_SIGMA = "sigma("


def sigma_key(name: str) -> str:
    """The name under which `Expression.evaluate` looks up `sigma(name)`."""
    return f"{_SIGMA}{name})"


class Expression:
    """A formula with + - * / ^, quantities, pi, and min, max, abs, sqrt, log10, ln and exp.

    `sigma(NAME)` is a measurement's standard deviation over dies.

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
        steps = (step for step in self._steps if isinstance(step, str))
        return frozenset(step.removeprefix(_SIGMA).removesuffix(")") for step in steps)

    @property
    def sigmas(self) -> frozenset[str]:
        """Those of its `names` of which it takes the standard deviation."""
        return frozenset(name for name in self.names if sigma_key(name) in self._steps)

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


class _Parser(Grammar[list[_Step]]):
    def _operand(self, token: Token) -> list[_Step]:
        if token.kind == "number":
            return [parse_quantity(token.text)]
        name = token.text.lower()
        return [CONSTANTS.get(name, name)]

    def _apply(self, operation: Operation, arguments: Sequence[list[_Step]]) -> list[_Step]:
        return [*chain(*arguments), _Apply(operation, len(arguments))]

    def _call(self, name: str, depth: int) -> list[_Step]:
        if name == "sigma":
            return self._sigma(depth)
        if name not in FUNCTIONS:
            known = [*FUNCTIONS, "sigma"]
            hint = suggest(name, known)
            if name in WAVEFORM_FUNCTIONS or name in ("v", "i"):
                hint = " Waveforms are measured in [testbench.measure]."
            raise self._error(
                f"{show(name)} is no function.{hint} The functions are {', '.join(known)}."
            )
        arguments = [self._sum(depth)]
        while self._take(","):
            arguments.append(self._sum(depth))
        self._close()
        function, count = FUNCTIONS[name], len(arguments)
        if count != (function.arity or max(count, 2)):
            wanted = "one argument" if function.arity else "two arguments or more"
            raise self._error(f"{name} takes {wanted}, not {count}.")
        return self._apply(function, arguments)

    def _sigma(self, depth: int) -> list[_Step]:
        inner, *more = self._sum(depth)
        if more or not isinstance(inner, str) or inner.startswith(_SIGMA):
            raise self._error(
                "sigma takes the name of one measurement. Give what is inside it a name of its "
                "own in [measurements]."
            )
        self._close()
        return [sigma_key(inner)]
