"""The limits that a datasheet puts on a result, as a spec can hold them."""

import math
from collections.abc import Iterator
from statistics import NormalDist
from typing import NamedTuple

from sizer.draft.cace.datasheet import Result
from sizer.draft.cace.units import in_base_units

# For each entry, CACE's defaults: whether it can fail, which value it judges, and how.
_DEFAULTS = {
    "minimum": (True, "minimum", "above"),
    "typical": (False, "median", "exact"),
    "maximum": (True, "maximum", "below"),
}
_WORST = {"above": "minimum", "below": "maximum"}
_CHANCE_TO_PASS = 0.9


class Bound(NamedTuple):
    side: str  # "min" or "max"
    value: float
    is_typical: bool  # it holds at the typical conditions only


def bounds_of(result: Result, unit: str, *, is_single: bool) -> Iterator[Bound | str]:
    """Each limit, or why it is none. `is_single`: all of CACE's statistics are of one number."""
    for entry, (fails, calculation, direction) in _DEFAULTS.items():
        limit = getattr(result, entry)
        if (
            limit is None
            or limit.value == "any"
            or not (fails if limit.fail is None else limit.fail)
        ):
            continue
        calculation, direction = limit.calculation or calculation, limit.limit or direction
        is_worst = is_single or _WORST.get(direction) == calculation
        if direction == "exact":
            yield f"it asks for exactly {limit.value}. Give a minimum and a maximum"
        elif is_worst or calculation in ("median", "average"):
            side = "min" if direction == "above" else "max"
            yield Bound(side, float(in_base_units(limit.value, unit)), not is_worst)
        else:
            yield f"it asks that the {calculation} over all corners be {direction} {limit.value}"


def sigmas_for(dies: int) -> float:
    """How far inside a limit a normal spread must lie, for so many dies all to meet it.

    >>> sigmas_for(10), sigmas_for(1000)
    (3.0, 3.8)
    """
    return max(3.0, math.ceil(10 * NormalDist().inv_cdf(_CHANCE_TO_PASS ** (1 / dies))) / 10)
