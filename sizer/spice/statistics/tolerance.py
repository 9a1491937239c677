"""Give an expression another nominal value, and keep the variation around that."""

import contextlib
import re
from collections.abc import Iterator

from sizer.spice.netlist.blocks import Block
from sizer.spice.netlist.device_values import Span
from sizer.spice.netlist.numbers import spice_number
from sizer.spice.parameters.evaluator import Program, Unknown
from sizer.spice.parameters.formula import CannotFlattenError
from sizer.spice.parameters.scope import Scope
from sizer.spice.statistics import calls

_OPERAND = re.compile(r"(?<![\w.])(?:[\d.]+(?:e[+-]?\d+)?[a-z]*|[a-z_]\w*+(?! ?\())")
_PROBES = (0.731, 1379.0)


def with_nominal(expression: str, nominal: str, block: Block) -> str | None:
    """An expression of `block`, around another value. None if it has no tolerance to keep.

    The part that gives the nominal value is replaced. Failing that, the whole is scaled.

    >>> with_nominal("{unif(10k, 0.05)}", "12k", Block())
    '{unif(12k, 0.05)}'
    >>> with_nominal("'5k*gauss(1, 0.01, 1) + 5k'", "12k", Block())
    '{12k*(5k*gauss(1, 0.01, 1) + 5k)/10k}'
    """
    text = expression.lower()
    if not varies(text, block):
        return None
    operand = nominal if _OPERAND.fullmatch(nominal.lower()) else f"({nominal})"
    for start, end in _parts(text, block):
        tried = (f"{text[:start]}({probe!r}){text[end:]}" for probe in _PROBES)
        if tuple(_constant(each, block) for each in tried) == _PROBES:
            return expression[:start] + operand + expression[end:]
    whole, present = calls.unquoted(expression), _constant(text, block)
    usual = spice_number(present) if present else _without_deviation(calls.unquoted(text), block)
    usual = usual if _OPERAND.fullmatch(usual) else f"({usual})"
    if nominal_value(text, block):
        return f"{{{operand}*({whole})/{usual}}}"
    return f"{{{operand}+({whole})-{usual}}}"


def parameter_around(name: str, nominal: str, block: Block) -> str | None:
    """The same for a parameter's definition, if that calls a random function itself.

    One that only uses another random parameter is drawn once for all its uses, which a formula
    in place of each use would not be.
    """
    text = block.parameters[name]
    is_random = calls.calls_any(text, calls.random_functions(block, ""))
    return with_nominal(text, nominal, block) if is_random else None


def varies(text: str, block: Block, seen: set[str] | None = None) -> bool:
    """Whether it calls a random function, itself or through the definitions that it uses."""
    if calls.calls_any(text, calls.random_functions(block, "")):
        return True
    seen = set() if seen is None else seen
    names = {match[0] for match in calls.names_in(text)} - seen
    seen |= names
    return any(varies(body, block, seen) for name in names if (body := _definition(name, block)[1]))


def _parts(text: str, block: Block) -> Iterator[Span]:
    """What may be the nominal value: a number or a name, or else a random function's mean."""
    means = [call.arguments[0] for _, call in calls.random_calls(text) if call.arguments]
    operands = [Span(*match.span()) for match in _OPERAND.finditer(text)]
    for span in sorted([*means, *operands], key=lambda span: (span.start, -span.end)):
        if not varies(span.of(text), block):
            yield span


def nominal_value(text: str, block: Block) -> float | None:
    """What an expression gives if nothing deviates, with the defaults of its subcircuit."""
    program, scope = Program(0), None
    for around in reversed(list(block.outwards())):
        scope = Scope(program, around, None, scope)
    with contextlib.suppress(CannotFlattenError, RecursionError):
        return scope.constant(_without_deviation(text, block)) if scope else None
    return None


def _constant(text: str, block: Block) -> float | None:
    """The same, if no parameter changes it: an instance, a corner or a design might."""
    with contextlib.suppress(CannotFlattenError, RecursionError):
        text = _without_deviation(text, block)
        unknown = dict.fromkeys(calls.NAME.findall(text), Unknown())
        return float(f"{Scope(Program(0), block, inputs=unknown).constant(text):.12g}")
    return None


def _without_deviation(text: str, block: Block, within: tuple[str, ...] = ()) -> str:
    """The expression with the mean in place of each random function, also in what it uses."""
    random = calls.random_functions(block, "")
    pieces, done = [], 0
    for match in calls.names_in(text):
        name, call = match[0], calls.call_at(text, match.end())
        arguments = [span.of(text) for span in call.arguments] if call else []
        if match.start() < done:
            continue
        if name in random and len(arguments) == calls.ARGUMENTS[name]:
            body = _without_deviation(arguments[0], block, within)
        elif name not in within and varies(name, block):
            names, body = _definition(name, block)
            body = calls.substituted(
                calls.unquoted(body), dict(zip(names, arguments, strict=False))
            )
            body = _without_deviation(body, block, (*within, name))
        else:
            continue
        pieces += [text[done : match.start()], f"({body})"]
        done = call.end if call else match.end()
    return "".join([*pieces, text[done:]])


def _definition(name: str, block: Block) -> tuple[list[str], str]:
    """The arguments and the text of a function or a parameter; nothing if there is none."""
    for around in block.outwards():
        if name in around.functions:
            return around.functions[name][:2]
        if name in around.parameters:
            return [], around.parameters[name]
    return [], ""
