"""Give an expression another nominal value, and keep the variation around that."""

import contextlib
import math
import re
from collections.abc import Iterator

from sizer.spice.netlist.blocks import Block, Function
from sizer.spice.netlist.device_values import Span
from sizer.spice.netlist.numbers import spice_number
from sizer.spice.parameters.evaluator import Program
from sizer.spice.parameters.formula import CannotFlattenError
from sizer.spice.parameters.scope import Scope
from sizer.spice.statistics import calls

_OPERAND = re.compile(r"(?<![\w.])(?:[\d.]+(?:e[+-]?\d+)?[a-z]*|[a-z_]\w*+(?! ?\())")
_PROBES = (0.731, 1.379)  # times the present value
_NOMINAL = {
    name: Function([f"argument{n}" for n in range(count)], "argument0", "")
    for name, count in calls.ARGUMENTS.items()
}


def with_nominal(expression: str, nominal: str, block: Block) -> str | None:
    """An expression of `block`, around another value. None if it has no tolerance to keep.

    The part that gives the nominal value is replaced. Failing that, the whole is scaled.

    >>> with_nominal("{unif(10k, 0.05)}", "12k", Block())
    '{unif(12k, 0.05)}'
    >>> with_nominal("'5k*gauss(1, 0.01, 1) + 5k'", "12k", Block())
    '{12k*(5k*gauss(1, 0.01, 1) + 5k)/10k}'
    """
    text = expression.lower()
    if not _varies(text, block, set()):
        return None
    present = _nominal_value(text, block)
    operand = nominal if _OPERAND.fullmatch(nominal.lower()) else f"({nominal})"
    for start, end in _parts(text, block) if present is not None else ():
        probes = [factor * (present or 1) for factor in _PROBES]
        values = [_nominal_value(f"{text[:start]}({p!r}){text[end:]}", block) for p in probes]
        if all(v is not None and math.isclose(v, p) for v, p in zip(values, probes, strict=True)):
            return expression[:start] + operand + expression[end:]
    if not present:  # all that it gives is a deviation
        return f"{{{operand}+({calls.unquoted(expression)})}}" if present == 0 else None
    inner = expression[1:-1] if expression[0] == "'" else calls.unquoted(expression)
    divisor = spice_number(present) if present > 0 else f"({spice_number(present)})"
    return f"{{{operand}*({inner})/{divisor}}}"


def _varies(text: str, block: Block, seen: set[str]) -> bool:
    """Whether it calls a random function, itself or through the definitions that it uses."""
    if calls.calls_any(text, calls.random_functions(block, "")):
        return True
    for name in {match[0] for match in calls.names_in(text)} - seen:
        seen.add(name)
        for around in block.outwards():
            function = around.functions.get(name)
            if body := function.body if function else around.parameters.get(name):
                if _varies(body, around, seen):
                    return True
                break
    return False


def _parts(text: str, block: Block) -> Iterator[Span]:
    """What may be the nominal value: a number or a name, or else a random function's mean."""
    means = [call.arguments[0] for _, call in calls.random_calls(text) if call.arguments]
    operands = [Span(*match.span()) for match in _OPERAND.finditer(text)]
    for span in sorted([*means, *operands], key=lambda span: (span.start, -span.end)):
        if not _varies(span.of(text), block, set()):
            yield span


def _nominal_value(text: str, block: Block) -> float | None:
    """With the defaults of the subcircuit, and of those around it."""
    program = Program(0)
    scope = None
    for around in reversed(list(block.outwards())):
        functions = around.functions if around.parent else _NOMINAL | around.functions
        copy = Block(around.name, parameters=around.parameters, functions=functions)
        copy.parent = scope.block if scope else None
        scope = Scope(program, copy, None, scope)
    with contextlib.suppress(CannotFlattenError, RecursionError):
        return scope.constant(text) if scope else None
    return None
