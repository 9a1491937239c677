"""Read the formulas of [testbench.measure], and refuse those that are wrong for any deck."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter

from sizer.spec import fields
from sizer.spec.errors import Problem, SpecError, show, suggest
from sizer.spec.grammar import CONSTANTS, TOKENS, Grammar, Operation, Token
from sizer.spec.quantity import read_quantity
from sizer.spec.waveforms.functions import (
    ANALYSES,
    EDGES,
    OF_COMPLEX,
    POINTWISE,
    POINTWISE_OF_SEVERAL,
    WAVEFORM_FUNCTIONS,
)
from sizer.spec.waveforms.tree import (
    Arithmetic,
    Call,
    Name,
    Node,
    Number,
    Signal,
    names_in,
    operands,
)

_MOST_TOKENS = 300  # which also bounds the depth of the tree
_MOST_HARMONICS = 100
# The device may have indices of its own, as in @x1[0].m1[gm].
_DEVICE_PARAMETER = r"@(?:[^\s\[\]]|\[\d+\])*\[[^\s\[\]]*\]"
_SIGNAL = rf"(?P<signal>(?i:vdb|vm|vp|v|i)\s*\([^()]*\)|{_DEVICE_PARAMETER})"
# Names go into simulator commands, so they have a closed set of characters.
_SPICE_NAME = re.compile(r"[\w.+\-#:/\[\]<>!]+", re.ASCII)
_OF_VOLTAGE = {"vdb": "db", "vm": "mag", "vp": "phase"}
_EDGE_SYNONYMS = {"rising": "rise", "falling": "fall", "cross": "either", "both": "either"}
_COUNTS = ("n", "to_n", "harmonics")
_FRACTIONS = ("low", "high", "tolerance")


class Parser(Grammar[Node]):
    def __init__(self, text: str) -> None:
        super().__init__(text, f"{_SIGNAL}|{TOKENS}")
        if len(self._unread) > _MOST_TOKENS:
            raise self._error("there are too many terms. Split it into several measurements.")

    def _operand(self, token: Token) -> Node:
        if token.kind == "number":
            return Number(*read_quantity(token.text), token.text)
        text = token.text.lower()
        if token.kind == "signal":
            return self._signal(text)
        return Number(CONSTANTS[text], text=text) if text in CONSTANTS else Name(text)

    def _apply(self, operation: Operation, arguments: Sequence[Node]) -> Node:
        first = arguments[0]
        if len(arguments) == 1 and isinstance(first, Number):  # a negative number
            return Number(-first.value, first.unit, f"-{first}")
        return Arithmetic(operation.name, tuple(arguments))

    def _signal(self, text: str) -> Node:
        if text.startswith("@"):
            device, _, parameter = text[1:-1].rpartition("[")
            return Signal("@", self._spice_name(device), self._spice_name(parameter))
        kind, _, inside = text[:-1].partition("(")
        kind = kind.strip()
        signals = [Signal(kind[0], self._spice_name(name)) for name in inside.split(",")]
        if len(signals) > (1 if kind == "i" else 2):
            raise self._error(f"{text} names too much. Write v(node), v(node, node) or i(source).")
        node = signals[0] if len(signals) == 1 else Arithmetic("-", tuple(signals))
        return Arithmetic(_OF_VOLTAGE[kind], (node,)) if kind in _OF_VOLTAGE else node

    def _spice_name(self, text: str) -> str:
        name = text.strip().strip("\"'")
        if not _SPICE_NAME.fullmatch(name):
            raise self._error(f"{show(name)} is not the name of a node or a device.")
        return name

    def _call(self, name: str, depth: int) -> Node:
        known = [*WAVEFORM_FUNCTIONS, *POINTWISE, *POINTWISE_OF_SEVERAL]
        if name not in known:
            listing = f"The functions are {', '.join(known)}."
            raise self._error(f"{show(name)} is no function.{suggest(name, known)} {listing}")
        plain, named = self._arguments(name, depth)
        if name in WAVEFORM_FUNCTIONS:
            return self._measurement(name, plain, named)
        if name in POINTWISE_OF_SEVERAL and (named or len(plain) < 2):
            raise self._error(
                f"{name} compares two values or more. For a waveform, write {name}imum."
            )
        if name in POINTWISE and len(plain) != 1:
            raise self._error(f"{name} takes one argument, not {len(plain)}.")
        first = plain[0]
        if name in OF_COMPLEX and isinstance(first, Call) and first.function == "value":
            # `value` gives a magnitude, so the phase has to be taken before it.
            return replace(first, waveforms=(Arithmetic(name, first.waveforms),))
        if name in OF_COMPLEX and any(isinstance(part, Call) for part in operands(first)):
            raise self._error(f"{name} needs a waveform, as in value({name}(v(out)), at=1k).")
        node = Arithmetic(name, tuple(plain))
        return self._measurement("value", [node], named) if named else node

    def _arguments(self, function: str, depth: int) -> tuple[list[Node], dict[str, Node]]:
        plain: list[Node] = []
        named: dict[str, Node] = {}
        while True:
            if self._unread[-1].kind == "name" and self._unread[-2].text == "=":
                key = self._unread.pop().text.lower()
                self._take("=")
                if key in named:
                    raise self._error(f"{function} is given {key} twice. Remove one.")
                quote = self._take("'", '"')
                named[key] = self._sum(depth)
                if quote and not self._take(quote):
                    raise self._expected("a closing quote")
            else:
                plain.append(self._sum(depth))
            if not self._take(","):
                self._close()
                return plain, named

    def _measurement(self, name: str, plain: list[Node], named: dict[str, Node]) -> Call:
        function = WAVEFORM_FUNCTIONS[name]
        waveforms, rest = plain[: function.waveforms], plain[function.waveforms :]
        if len(waveforms) < function.waveforms or any(
            isinstance(waveform, Number | Call) for waveform in waveforms
        ):
            example = ", ".join(["v(in)", "v(out)"][-function.waveforms :])
            raise self._error(f"{name} needs waveforms first, as in {name}({example}).")
        unnamed = [key for key in (function.required or function.options[:1]) if key not in named]
        takes = f"After the waveform it takes {', '.join(function.keywords)}."
        if len(rest) > len(unnamed):
            raise self._error(f"name the arguments of {name}, as in start=1u. {takes}")
        named = dict(zip(unnamed, rest, strict=False)) | named
        for key in named:
            if key not in function.keywords:
                hint = suggest(key, function.keywords)
                raise self._error(f"{name} has no argument {show(key)}.{hint} {takes}")
        for key in function.required:
            if key not in named:
                raise self._error(f"{name} needs a {key}, as in {name}(v(out), {key}=0.9).")
        words = {k: self._word(k, v) for k, v in named.items() if k.endswith(("edge", "analysis"))}
        counts = {key: self._count(key, part) for key, part in named.items() if key in _COUNTS}
        numbers = {key: part for key, part in named.items() if key not in words | counts}
        if isinstance(band := numbers.get("tolerance"), Number) and band.unit not in ("", "%"):
            numbers["band"] = numbers.pop("tolerance")
        self._check_numbers(numbers)
        return Call(name, tuple(waveforms), numbers, counts, words)

    def _word(self, key: str, node: Node) -> str:
        word = _EDGE_SYNONYMS.get(str(node), str(node))
        if key != "analysis" and word not in EDGES:
            raise self._error(f"{key} must be rise, fall or either, not {show(word)}.")
        if key == "analysis" and not re.fullmatch(
            rf"({'|'.join(ANALYSES)})([1-9]\d{{0,5}})?", word
        ):
            raise self._error(
                f"{show(word)} is no analysis. Write one of {', '.join(ANALYSES)}, or a name "
                "such as ac2 for the deck's second AC analysis."
            )
        return word

    def _count(self, key: str, node: Node) -> int:
        value = node.value if isinstance(node, Number) and node.value.is_integer() else 0
        if key == "harmonics" and not 2 <= value <= _MOST_HARMONICS:
            raise self._error(f"harmonics must be a whole number from 2 to {_MOST_HARMONICS}.")
        if node == Name("last"):
            return -1
        if not 0 < abs(value) < 1e9:
            raise self._error(f"{key} counts crossings: write 1 for the first, or last.")
        return int(value)

    def _check_numbers(self, numbers: dict[str, Node]) -> None:
        given = {key: node.value for key, node in numbers.items() if isinstance(node, Number)}
        for key, value in given.items():
            if key in _FRACTIONS and not 0 < value < 1:
                raise self._error(f"{key} is a share of the step, such as 0.1 or 10%.")
            if key in ("band", "drop", "fundamental") and value <= 0:
                raise self._error(f"{key} must be more than 0.")
        for key in _FRACTIONS:
            if isinstance(node := numbers.get(key), Number) and node.unit not in ("", "%"):
                raise self._error(f"{key} is a share of the step. Levels go in initial and final.")
        for first, second in (("start", "stop"), ("low", "high")):
            if {first, second} <= given.keys() and given[first] >= given[second]:
                raise self._error(f"{first} must be less than {second}.")
        if {"band", "tolerance"} <= numbers.keys():
            raise self._error("give either tolerance or band.")


@dataclass(frozen=True)
class WaveformFormula:
    """One measurement of a test bench's waveforms.

    >>> print(WaveformFormula.parse("-MEAN( I(Vdd), start = 2us )").tree)
    -mean(i(vdd), start=2us)
    """

    text: str
    tree: Node = field(compare=False, repr=False)

    @classmethod
    def parse(cls, text: str) -> "WaveformFormula":
        return cls(text, Parser(text).parse())


def _read_formula(name: str, value: object) -> WaveformFormula:
    if isinstance(value, WaveformFormula):
        return value
    if not isinstance(value, str):
        raise SpecError(f'expected a formula in quotes, such as "mean(v(out))", not {show(value)}.')
    return WaveformFormula.parse(value)


def read_formulas(value: object) -> dict[str, WaveformFormula]:
    formulas = fields.table_of(_read_formula, 'ripple = "peak_to_peak(v(out))"')(value)
    return {name: formulas[name] for name in _in_order_of_need(formulas)}


def _in_order_of_need(formulas: dict[str, WaveformFormula]) -> list[str]:
    """In its own formula, a name is the deck's vector or node: `vref = "mean(vref)"`."""
    needs = {
        name: sorted(formulas.keys() & set(names_in(formula.tree)) - {name})
        for name, formula in formulas.items()
    }
    depth: dict[str, int] = {}
    try:
        for name in TopologicalSorter(needs).static_order():
            depth[name] = max((depth[need] + 1 for need in needs[name]), default=0)
    except CycleError as error:
        circle = error.args[1][::-1]
        message = f"is circular: {' -> '.join(circle[:12])}. Rename one, or write v(node)."
        raise SpecError.listing([Problem((circle[0],), message)]) from None
    return sorted(formulas, key=depth.__getitem__)
