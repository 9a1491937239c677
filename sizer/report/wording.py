"""Values and limits in words, the same in a terminal, a figure and the page."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sizer.circuit.model.records import is_skipped
from sizer.circuit.scoring.design import Design, misses, tightest_corner
from sizer.circuit.scoring.limits import has_worst_corner
from sizer.run.store.table import Table
from sizer.spec import Limit, Spec, format_quantity
from sizer.spice.netlist.numbers import spice_number


def shown(spec: Spec, name: str, value: float | None) -> str:
    """A measurement, rounded; or a size, whole and exactly as ngspice got it."""
    if value is None or math.isnan(value):
        return "failed"
    if name in spec.variables:
        return spice_number(value)
    return format_quantity(value, spec.unit_of(name))


def range_text(spec: Spec, name: str, ends: Sequence[float | None]) -> str:
    lowest, highest = (shown(spec, name, end) for end in ends)
    return lowest if lowest == highest else f"{lowest} to {highest}"


def measurement_text(spec: Spec, design: Design, name: str) -> str:
    """Its value at the worst corner, or its range if no corner is the worst."""
    if is_skipped(design.failures.get(name)):
        return "skipped"
    if design.worst_corners[name] is None:
        return range_text(spec, name, design.ranges[name])
    return shown(spec, name, design.measurements[name])


def cell_text(table: Table, name: str, row: int, *, as_range: bool = False) -> str:
    """Like `measurement_text`, for any column of a table."""
    spec = table.circuit.spec
    if as_range or not has_worst_corner(spec, name):
        return range_text(spec, name, [end[row] for end in table.range_of(name)])
    return shown(spec, name, table.columns[name][row])


def limit_text(spec: Spec, name: str, limit: Limit | None = None) -> str:
    """One limit, or else all of a measurement's, with any corners that they name."""
    limit = limit or spec.constraints.get(name)
    return "; ".join(
        bounds_text(spec, name, each) + at_corners(each.corners)
        for each in (limit.each if limit else ())
    )


def bounds_text(spec: Spec, name: str, limit: Limit) -> str:
    if limit.min is None:
        return f"≤ {shown(spec, name, limit.max)}"
    if limit.max is None:
        return f"≥ {shown(spec, name, limit.min)}"
    return f"{shown(spec, name, limit.min)} to {shown(spec, name, limit.max)}"


def at_corners(blocks: Sequence[str]) -> str:
    return f" at {listing(blocks)}" if blocks else ""


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "design"), counted(3000, "design")
    ('1 design', '3,000 designs')
    """
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def listing(words: Sequence[str]) -> str:
    """
    >>> listing(["gain", "gbw", "power"])
    'gain, gbw and power'
    """
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def miss_text(spec: Spec, design: Design, name: str) -> str:
    """By how much a limit is missed at its worst corner; "" if it is met, or has no value."""
    found = tightest_corner(spec, name, design)
    if found is None or found.margin is None or found.margin >= 0:
        return ""
    gap, bound = -found.margin, found.bound
    amount = format_quantity(gap, spec.unit_of(name), 3)
    if not bound or not _is_proportional(spec, name):
        return amount
    return f"{amount} ({format_quantity(gap / abs(bound), '%', 2)})"


def change_text(
    spec: Spec, name: str, before: float | None, after: float | None, digits: int = 3
) -> str:
    """A percentage or a factor; a difference for decibels and degrees, or across zero."""
    if before is None or after is None or math.isclose(before, after, rel_tol=1e-9):
        return ""
    if before * after <= 0 or not _is_proportional(spec, name):
        sign = "+" if after > before else ""
        return sign + format_quantity(after - before, spec.unit_of(name), digits)
    ratio = after / before
    if ratio >= 2 or ratio <= 0.1:
        return f"×{float(f'{ratio:.{digits}g}'):g}"
    return ("+" if ratio > 1 else "") + format_quantity(ratio - 1, "%", digits)


def _is_proportional(spec: Spec, name: str) -> bool:
    return not spec.unit_of(name).startswith(("dB", "°", "%"))


class BeforeAfter(NamedTuple):
    """One row of a before-and-after table, as text."""

    name: str
    before: str
    after: str
    change: str
    limit: str = ""
    missed_before: bool = False


def measurement_changes(
    spec: Spec, names: Sequence[str], before: Design, after: Design
) -> Iterator[BeforeAfter]:
    for name in names:
        if name in before.measurements:
            yield BeforeAfter(
                name,
                measurement_text(spec, before, name),
                measurement_text(spec, after, name),
                change_text(spec, name, before.measurements[name], after.measurements[name]),
                limit_text(spec, name),
                misses(spec, name, before),
            )


def size_changes(spec: Spec, before: Design, after: Design) -> Iterator[BeforeAfter]:
    for name, size in after.variables.items():
        own = before.variables.get(name)
        was = "" if own is None else shown(spec, name, float(f"{own:.12g}"))
        yield BeforeAfter(name, was, shown(spec, name, size), change_text(spec, name, own, size))
