"""What a design gains over the netlist's own sizing."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sizer.circuit.scoring.design import Design, misses
from sizer.report.wording import change_text, limit_text, measurement_text, shown
from sizer.spec import Spec


class Change(NamedTuple):
    """One row of a before-and-after table, as text."""

    name: str
    before: str
    after: str
    change: str
    limit: str = ""
    missed_before: bool = False


def measurement_changes(
    spec: Spec, names: Sequence[str], before: Design, after: Design
) -> Iterator[Change]:
    for name in names:
        if name in before.measurements:
            yield Change(
                name,
                measurement_text(spec, before, name),
                measurement_text(spec, after, name),
                change_text(spec, name, before.measurements[name], after.measurements[name]),
                limit_text(spec, name),
                misses(spec, name, before),
            )


def size_changes(spec: Spec, before: Design, after: Design) -> Iterator[Change]:
    for name, size in after.variables.items():
        own = before.variables.get(name)
        was = "" if own is None else shown(spec, name, float(f"{own:.12g}"))
        yield Change(name, was, shown(spec, name, size), change_text(spec, name, own, size))
