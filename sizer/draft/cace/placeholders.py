"""The placeholders of a template, and the text that CACE puts in their place."""

import ast
import itertools
import math
import operator
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from sizer.draft.cace.datasheet import MOST_VALUES, Condition, NotCarried, same_value
from sizer.draft.cace.units import in_base_units

Filling = dict[str, str]  # the text for each placeholder, in one simulation

# Such as vdd, vdd|maximum, trim[2] or seed=12345.
_REFERENCE = re.compile(r"([^\s\[|=]+)(?:\[(\d+)(?::(\d+))?\])?(?:\|(\w+))?(?:=(.*))?")
_NAMED = re.compile(r"\{([^}]+)\}")
_HELD = re.compile("\0([0-9]+)\0")  # a placeholder by its number
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Mod: operator.mod,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


class Point(NamedTuple):
    """One of the simulations of a parameter."""

    filling: Filling
    is_typical: bool


class Placeholders:
    """A template's text, in which each placeholder is known as `{name}` or `[expression]`."""

    def __init__(
        self, text: str, *, is_marked: bool, is_schematic: bool, is_known: Callable[[str], bool]
    ) -> None:
        """Up to format 5.0 they are not marked by CACE, and so look like ngspice's own braces."""
        mark, escape = "CACE" * is_marked, r"\\" * is_schematic
        self._keys: dict[str, int] = {}

        def named(match: re.Match[str]) -> str:
            reference = _REFERENCE.fullmatch(match[1])
            is_ours = is_marked or (reference and (reference[5] or is_known(reference[1])))
            return self._held(f"{{{match[1]}}}") if is_ours else match[0]

        def expression(match: re.Match[str]) -> str:
            is_ours = is_marked or _is_arithmetic(_HELD.sub("1", match[1]))
            inner = _HELD.sub(lambda held: list(self._keys)[int(held[1])], match[1])
            return self._held(f"[{inner}]") if is_ours else match[0]

        text = re.sub(rf"{mark}{escape}\{{([^\\{{}}\n]+){escape}\}}", named, text)
        self._text = re.sub(rf"{mark}\[([^\[\]\n]+)\]", expression, text)
        known = list(self._keys)
        self.keys = list(dict.fromkeys(known[int(n)] for n in _HELD.findall(self._text)))

    def filled(self, filling: Mapping[str, str]) -> str:
        known = list(self._keys)
        return _HELD.sub(lambda held: filling[known[int(held[1])]], self._text)

    def _held(self, key: str) -> str:
        return f"\0{self._keys.setdefault(key, len(self._keys))}\0"


def _is_arithmetic(text: str) -> bool:
    """Unmarked brackets may be ngspice's own, as in `v[0]` and `alter @v1[pwl] = [0 0 1u 1]`."""
    try:
        tree = ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError):
        return False
    return isinstance(tree, ast.BinOp | ast.Call) and not re.search(r"[a-z_](?![\w(+-])", text)


def references(key: str) -> list[re.Match[str]]:
    """Those that a placeholder makes to conditions. Group 1 is the name, and 5 a default."""
    return [match for text in _NAMED.findall(key) if (match := _REFERENCE.fullmatch(text))]


def points(keys: list[str], conditions: Mapping[str, Condition]) -> list[Point]:
    """Every combination of the conditions' values. A placeholder without a value is left out."""
    axes = {name: values for name, each in conditions.items() if (values := each.values())}
    if math.prod(map(len, axes.values())) > MOST_VALUES:
        raise NotCarried(f"its conditions multiply out to over {MOST_VALUES:,} simulations")
    typical = {name: same_value(each.typical) for name, each in conditions.items() if each.typical}
    keys = [key for key in keys if references(key) or key[0] == "["]
    keys = [key for key in keys if all(each[1] in axes for each in references(key))]
    found = []
    for combination in itertools.product(*axes.values()):
        chosen = dict(zip(axes, combination, strict=True))
        filling = {key: _text(key, chosen, conditions) for key in keys}
        found.append(Point(filling, all(same_value(chosen[n]) == v for n, v in typical.items())))
    return found


def _text(key: str, chosen: Mapping[str, str], conditions: Mapping[str, Condition]) -> str:
    def value(match: re.Match[str]) -> str:
        name, high, low, entry, _ = references(match[0])[0].groups()
        if entry:  # CACE gives these without their unit's prefix
            if (written := conditions[name].model_dump().get(entry)) is None:
                raise ValueError(f"the condition {name} has no {entry}")
            return str(written)
        text = in_base_units(chosen[name], conditions[name].unit)
        if high is None:
            return text
        bits = range(min(int(high), 64), int(low or high) - 1, -1)
        return "".join(str(int(text) >> bit & 1) for bit in bits)

    try:
        text = _NAMED.sub(value, key)
        if key[0] == "{":
            return text
        return f"{_evaluated(ast.parse(text[1:-1].strip(), mode='eval').body):.15g}"
    except (ValueError, ArithmeticError, SyntaxError, TypeError, IndexError) as error:
        raise NotCarried(f"CACE{key} in its template cannot be filled in: {error}") from None


def _evaluated(node: ast.expr) -> float:
    """Arithmetic and the functions of `math`, and nothing else of Python."""
    match node:
        case ast.Constant(int() | float() as number):
            return float(number)
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_evaluated(left), _evaluated(right))
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_evaluated(operand))
        case ast.Call(ast.Name(name), arguments) if name[0] != "_" and hasattr(math, name):
            return float(getattr(math, name)(*map(_evaluated, arguments)))
    raise ValueError("it is not arithmetic on numbers")
