"""Values and limits in words, the same in a terminal, a figure and the page."""

import math
from collections.abc import Sequence

from sizer.circuit.judge.design import Design
from sizer.circuit.judge.direction import has_worst_corner
from sizer.run.store.table import Table
from sizer.spec import Spec, format_quantity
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
    if design.worst_corners[name] is None:
        return range_text(spec, name, design.ranges[name])
    return shown(spec, name, design.measurements[name])


def cell_text(table: Table, name: str, row: int, *, as_range: bool = False) -> str:
    """Like `measurement_text`, for any column of a table."""
    spec = table.circuit.spec
    if as_range or not has_worst_corner(spec, name):
        return range_text(spec, name, [end[row] for end in table.range_of(name)])
    return shown(spec, name, table.columns[name][row])


def limit_text(spec: Spec, name: str) -> str:
    limit = spec.constraints.get(name)
    if limit is None:
        return ""
    if limit.min is not None and limit.max is not None:
        return f"{shown(spec, name, limit.min)} to {shown(spec, name, limit.max)}"
    return (
        f"≤ {shown(spec, name, limit.max)}"
        if limit.min is None
        else f"≥ {shown(spec, name, limit.min)}"
    )


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "design"), counted(3000, "design")
    ('1 design', '3,000 designs')
    """
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
