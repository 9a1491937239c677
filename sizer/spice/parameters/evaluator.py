"""Arithmetic with everything constant worked out once, and the rest as a list of steps."""

import math
import operator
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple, TypeVar

from sizer.spice.parameters.formula import CannotFlattenError


class Slot(NamedTuple):
    """A value that depends on the design: its place in the list that `Program.run` fills."""

    place: int


class Unknown:
    """A value that ngspice draws, or a command alters.

    It may only be multiplied by zero, as the switches of a foundry's statistics do.
    """


Value = float | Slot | Unknown
_Item = TypeVar("_Item")
Picker = Callable[[list[_Item]], Sequence[_Item]]

LOST_DIGITS = "lost digits"  # a function of ours: what 16 digits leave out of a number
_FROM_MATH = (
    "sqrt exp log log10 sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh ceil floor"
)
_UNARY: dict[str, Callable[..., float]] = {
    name: getattr(math, name) for name in _FROM_MATH.split()
} | {
    "sqr": lambda x: x * x,
    "ln": math.log,
    "arctan": math.atan,
    "abs": abs,
    "int": math.trunc,
    "nint": round,
    "sgn": lambda x: (x > 0) - (x < 0),
    "!": operator.not_,
    LOST_DIGITS: lambda x: x - float(f"{x:.15e}"),
}
_BINARY: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": lambda x, y: x - y * math.trunc(x / y),
    # A negative base means something else in each of ngspice's compatibility modes.
    "^": lambda x, y: math.pow(abs(x), y) if x > 0 or (y > 0 and y % 2 == 0) else math.nan,
    "pow": math.pow,
    "pwr": lambda x, y: math.pow(abs(x), y),
    "min": min,
    "max": max,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "&&": lambda x, y: x != 0 and y != 0,
    "||": lambda x, y: x != 0 or y != 0,
}
# NaN marks what is left for ngspice to work out. These functions would turn it into a number.
_HIDING_NAN = frozenset(
    ["sgn", "!", "^", "pow", "pwr", "min", "max", "==", "!=", "<", ">", "<=", ">=", "&&", "||"]
)


def _keeping_nan(function: Callable[..., float]) -> Callable[..., float]:
    return lambda *values: math.nan if any(map(math.isnan, values)) else function(*values)


def _ternary(test: float, yes: float, no: float) -> float:
    if math.isnan(test):
        return math.nan
    return yes if test else no


_BY_ARITY: dict[int, dict[str, Callable[..., float]]] = {
    arity: {name: _keeping_nan(f) if name in _HIDING_NAN else f for name, f in functions.items()}
    for arity, functions in {1: _UNARY, 2: _BINARY}.items()
} | {3: {"ternary_fcn": _ternary}}
RANDOM_FUNCTIONS = frozenset({"agauss", "gauss", "aunif", "unif", "limit"})
FUNCTION_NAMES = RANDOM_FUNCTIONS.union(*_BY_ARITY.values())


class OtherBranchError(Exception):
    """A design takes another branch of an `.if` than the one that a program was made for."""


class Program:
    """Steps shared by all of a deck's expressions; equal ones are computed once."""

    def __init__(self, inputs: int, sample: Sequence[float] | None = None) -> None:
        """With the inputs of a `sample` design, conditions may depend on the design."""
        self._sample = sample
        self._branches: dict[int, bool] = {}
        self.redefined: Collection[str] = ()  # functions to leave to ngspice
        self._start = [0.0] * inputs
        self._steps: list[tuple[int, Callable[..., float], Picker[float]]] = []
        self._known: dict[object, int] = {}

    def __len__(self) -> int:
        return len(self._start)

    def apply(self, name: str, arguments: Sequence[Value]) -> Value:
        if name in self.redefined:
            raise CannotFlattenError(f"{name} means something else in this dialect")
        if name in RANDOM_FUNCTIONS:
            return arguments[0] if len(arguments) > 1 and arguments[1] == 0 else Unknown()
        function = _BY_ARITY.get(len(arguments), {}).get(name)
        if function is None:
            raise CannotFlattenError(f"the function {name} is not known")
        first = arguments[0]
        if name == "ternary_fcn" and isinstance(first, float) and not math.isnan(first):
            return arguments[1 if first else 2]
        if (name == "*" and 0 in arguments) or (name == "/" and first == 0):
            return 0.0
        if any(isinstance(argument, Unknown) for argument in arguments):
            return Unknown()
        constants = [argument for argument in arguments if isinstance(argument, float)]
        if len(constants) == len(arguments):
            return _call(function, constants)
        places = tuple(self.place(argument) for argument in arguments)
        if (name, places) not in self._known:
            self._steps.append((self._reserve((name, places), 0.0), function, picker(places)))
        return Slot(self._known[name, places])

    def holds(self, condition: Value) -> bool:
        """As for the sample. The program then serves only designs for which it comes out alike."""
        outcome = condition
        if isinstance(condition, Slot) and self._sample is not None:
            outcome = self.run(self._sample)[condition.place]
        if not isinstance(outcome, float) or math.isnan(outcome):
            raise CannotFlattenError("only ngspice can work out its condition")
        if isinstance(condition, Slot):
            self._branches[condition.place] = outcome != 0
        return outcome != 0

    def place(self, value: Value) -> int:
        """Where `run` leaves a value."""
        if isinstance(value, Unknown):
            raise CannotFlattenError("it draws random numbers, or a command alters it")
        if isinstance(value, Slot):
            return value.place
        return self._known[value] if value in self._known else self._reserve(value, value)

    def run(self, inputs: Sequence[float]) -> list[float]:
        """Every value for one design; NaN where the arithmetic fails."""
        values = [*inputs, *self._start[len(inputs) :]]
        for place, function, arguments in self._steps:
            try:
                values[place] = float(function(*arguments(values)))
            except (ArithmeticError, ValueError):
                values[place] = math.nan
        for place, holds in self._branches.items():
            if math.isnan(values[place]):
                raise CannotFlattenError("a condition has no value")
            if (values[place] != 0) != holds:
                raise OtherBranchError
        return values

    def _reserve(self, key: object, value: float) -> int:
        self._known[key] = len(self._start)
        self._start.append(value)
        return self._known[key]


def picker(places: Sequence[int]) -> Picker[_Item]:
    """Takes the items at some places of a list, several times faster than a loop."""
    if len(places) > 1:
        return operator.itemgetter(*places)
    return operator.itemgetter(slice(places[0], places[0] + 1) if places else slice(0))


def _call(function: Callable[..., float], arguments: list[float]) -> float:
    try:
        return float(function(*arguments))
    except (ArithmeticError, ValueError):
        return math.nan
