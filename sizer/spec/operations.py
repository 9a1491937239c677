"""The arithmetic of expressions: each operation in Python and in ngspice's control language."""

import math
import operator
from collections.abc import Callable
from typing import NamedTuple


class Operation(NamedTuple):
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
