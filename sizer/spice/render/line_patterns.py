"""Turn a card's text into a line whose only unknowns are the numbers that a design changes."""

import functools
import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from sizer.spice.hierarchy.model import Instance
from sizer.spice.hierarchy.terminals import RUNTIME_TERM
from sizer.spice.parameters.evaluator import LOST_DIGITS, Value
from sizer.spice.parameters.formula import CannotFlattenError

NUMBER_FORMAT = "%.15e"  # what ngspice writes in place of an expression: the bits stay the same
_BRACKETS = r"\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)"
_EXPRESSION = re.compile(
    r"""(?P<string>"[^"]*")|(?P<quoted>\{(?:[^{}]|\{[^{}]*\})*\}|'[^']*')"""
    rf"|(?<==)(?P<assigned>[+-]?(?:[a-z_]|{_BRACKETS})(?:[^\s(),]|{_BRACKETS})*)"
    r"|(?<![\w.])(?P<bare>[a-z_]\w*+)(?![=(.])"
)
_RUNTIME_PART = re.compile(r"\b([vi]) ?\(([^()]*)\)|(?<![\w.])([a-z_]\w*+)(?!=)|%")
_EQUALS = re.compile(r" ?(?<![=!<>])=(?!=) ?")


class Line(NamedTuple):
    """Text with a `%s` for each of `places` in the program's values."""

    pattern: str
    places: tuple[int, ...]


class LineBuilder:
    """Works out the expressions of one card in an instance."""

    def __init__(self, instance: Instance) -> None:
        self._scope, self._node, self._device = instance.scope, instance.net, instance.spice_name
        self._places: list[int] = []

    def pattern(self, text: str) -> Line:
        """Text with each expression and bare parameter replaced by its value."""
        self._places = []
        text, matches = _scanned(text)
        pattern, done = "", 0
        for match in matches:
            pattern += escape(text[done : match.start()]) + self._replace(match)
            done = match.end()
        return Line(pattern + escape(text[done:]), tuple(self._places))

    def behavioural_pattern(self, text: str) -> Line:
        """Text that ngspice evaluates as it simulates: only its parameters are replaced."""
        self._places = []
        return Line(self._behavioural(_EQUALS.sub("=", text)), tuple(self._places))

    def exact(self, values: Mapping[str, Value]) -> Line:
        """Assignments for ngspice to compute with, to the last bit: `ceil` may depend on it."""
        self._places = []
        texts = []
        for name, value in values.items():
            lost = self._scope.program.apply(LOST_DIGITS, [value])
            text = self._number(value)
            texts.append(
                f"{name}={text}" if lost == 0 else f"{name}={{{text}+({self._number(lost)})}}"
            )
        return Line(" ".join(texts), tuple(self._places))

    def _replace(self, match: re.Match[str]) -> str:
        text = match.group()
        if match.lastgroup == "string" or (match.lastgroup == "bare" and text not in self._scope):
            return escape(text)
        if RUNTIME_TERM.search(text):
            return self._behavioural(text)
        return self._number(self._scope.evaluate(text))

    def _behavioural(self, text: str) -> str:
        return _RUNTIME_PART.sub(self._behavioural_part, text)

    def _behavioural_part(self, match: re.Match[str]) -> str:
        probe, inside, name = match.groups()
        if probe:
            rename = self._node if probe == "v" else self._device
            return escape(f"{probe}({','.join(map(rename, inside.replace(',', ' ').split()))})")
        if name and self._scope.defines_function(name):
            raise CannotFlattenError(f"a behavioural expression calls {name}")
        if name and name in self._scope:
            return f"({self._number(self._scope.evaluate(name))})"
        return escape(match.group())

    def _number(self, value: Value) -> str:
        if not isinstance(value, float):
            self._places.append(self._scope.program.place(value))
            return "%s"
        if not math.isfinite(value):
            raise CannotFlattenError("an expression has no finite value")
        return NUMBER_FORMAT % value


@functools.lru_cache(maxsize=2000)
def _scanned(text: str) -> tuple[str, list[re.Match[str]]]:
    """A foundry's model card is long, and is worked out again for each instance."""
    text = _EQUALS.sub("=", text)
    return text, list(_EXPRESSION.finditer(text))


def escape(text: str) -> str:
    return text.replace("%", "%%")
