"""Work out the waveforms that the formulas of [testbench.measure] read, from captured vectors."""

import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sizer.circuit.measurements.inspection.marks import Kind, MarkRule
from sizer.spec.waveforms.functions import SPECTRA, WAVEFORM_FUNCTIONS
from sizer.spec.waveforms.tree import Arithmetic, Call, Node, Number, operands

Vector = NDArray[Any]

_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("mean", "rms"), "level"),
    **dict.fromkeys(("crossing", "bandwidth", "notch_frequency"), "place"),
    **dict.fromkeys(("lower_cutoff", "upper_cutoff"), "place"),
    **dict.fromkeys(("delay", "rise_time", "fall_time"), "interval"),
    "value": "height",
    "minimum": "lowest",
    "maximum": "highest",
    "peak_to_peak": "swing",
    "frequency": "rate",
}
_SHARES = {"rise_time": (0.1, 0.9), "fall_time": (0.9, 0.1)}
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": lambda a, b=None: -a if b is None else a - b,
    "*": operator.mul,
    "/": np.divide,
    "^": np.power,
    "db": lambda a: 20 * np.log10(np.abs(a)),
    "phase": lambda a: np.degrees(np.unwrap(np.angle(a))),
    "mag": np.abs,
    "abs": np.abs,
    "real": np.real,
    "imag": np.imag,
    "sqrt": np.sqrt,
    "ln": np.log,
    "log10": np.log10,
    "exp": np.exp,
    "min": lambda *each: reduce(np.minimum, each),
    "max": lambda *each: reduce(np.maximum, each),
}


def calls_in(node: Node, analysis: str | None = None) -> Iterator[Call]:
    """A formula's calls, the outermost first. An inner one inherits the outer one's analysis."""
    for operand in operands(node):
        if isinstance(operand, Call):
            named = operand.words.get("analysis", analysis)
            yield replace(operand, words={**operand.words, "analysis": named}) if named else operand
            for part in (*operand.waveforms, *operand.numbers.values()):
                yield from calls_in(part, named)


def may_use(call: Call, sweep: str) -> bool:
    """Whether a call can have been taken in a sweep, such as `tran` or `ac2`."""
    kind, named = sweep.rstrip("0123456789"), call.words.get("analysis")
    if call.function == "value" and "at" not in call.numbers:  # at the operating point
        return False
    if named:
        return named in (kind, sweep) or sweep == named.removesuffix("1")
    if any(word in str(call) for word in ("db(", "phase(")) and kind not in SPECTRA:
        return False
    return kind in WAVEFORM_FUNCTIONS[call.function].analyses


def evaluated(node: Node, known: Mapping[str, Vector | float]) -> Vector | float:
    """A node's value. Raises a KeyError for what is not `known`, a ValueError if sizes clash."""
    if isinstance(node, Number):
        return node.value
    if not isinstance(node, Arithmetic):
        return known[str(node)]
    with np.errstate(all="ignore"):
        arguments = (evaluated(argument, known) for argument in node.arguments)
        return np.asarray(_OPERATIONS[node.operation](*arguments))


def mark_rule(call: Call, known: Mapping[str, float]) -> MarkRule:
    """How to mark a call's result. `known` are the parameters and the other measurements."""
    numbers = {}
    for key, node in call.numbers.items():
        if all(isinstance(part, Number) or str(part) in known for part in operands(node)):
            numbers[key] = float(evaluated(node, known))
    if (call.numbers.keys() - numbers.keys()) & {"start", "stop"}:
        return MarkRule("other", {})
    shares = _SHARES.get(call.function, (0.5, 0.5))
    return MarkRule(_KINDS.get(call.function, "other"), numbers, shares)
