"""Turn any number of sizing rules into a few measurements, and a few smooth constraints."""

import math
from collections.abc import Mapping, Sequence

from sizer.circuit.model.rulebook import QUANTITIES, Rulebook, margin
from sizer.spec.rules import RULE_UNITS

# What counts as a large miss: 0.2 V, or a factor of e squared in an area or a current.
_VOLTS, _LOG_RATIO = 0.2, 2.0
_TINY = 1e-12
_SHARPNESS = 4


def rule_margins(
    book: Rulebook, corner: int, values: Mapping[str, float]
) -> tuple[dict[str, float], dict[str, str]]:
    """Each kind of rule's least margin, and the smooth ones of `book.parts`; and any failures."""
    found: dict[str, float] = {}
    failures: dict[str, str] = {}
    for part, rules in book.parts.items():
        kind, margins = rules[0].kind, []
        name = book.names[kind]
        for rule in rules:
            limit, value = rule.limits[corner], values.get(rule.column)
            if limit is not None and value is None:
                failures[name] = f"no operating point gave the {QUANTITIES[kind]} of a transistor"
            elif limit is not None and value is not None:
                found[name] = min(found.get(name, math.inf), margin(kind, value, limit))
                margins.append(_scaled(kind, value, limit))
        found[part] = smooth_least(margins) if margins else 1.0
    found |= {name: book.idle_margin(k) for k, name in book.names.items() if name not in found}
    return {n: value for n, value in found.items() if n.partition(".")[0] not in failures}, failures


def _scaled(kind: str, value: float, limit: float) -> float:
    if RULE_UNITS[kind] == "V":
        return margin(kind, value, limit) / _VOLTS
    return math.log(max(value / limit, _TINY)) / _LOG_RATIO


def smooth_least(margins: Sequence[float]) -> float:
    """A rounded minimum that has exactly the sign of the true one.

    Every miss counts in it, so that mending any one of them shows as progress.

    >>> smooth_least([0.5, -0.3, -0.4]), smooth_least([0.5, 0.0]), round(smooth_least([1, 1]), 2)
    (-0.5, 0.0, 0.84)
    """
    least = min(margins)
    if least < 0:
        return -math.hypot(*(each for each in margins if each < 0))
    nearness = sum((least / each) ** _SHARPNESS for each in margins) if least else 1.0
    return float(least * nearness ** (-1 / _SHARPNESS))
