"""Which way a measurement is better, and which corner's value therefore stands for all."""

from collections.abc import Container, Sequence
from typing import Literal

from sizer.spec import Limit, Spec

Direction = Literal["max", "min"]


def direction(spec: Spec, name: str) -> Direction | None:
    """That of its objective, of the built-in measurement, or of a limit with one side."""
    if name in spec.objectives:
        return spec.objectives[name].goal
    if builtin := spec.builtin(name):
        return builtin.goal
    limit = spec.constraints.get(name)
    if limit is None or (limit.min is not None and limit.max is not None):
        return None
    return "max" if limit.max is None else "min"


def deciding_limit(spec: Spec, name: str) -> Limit | None:
    """The limit that picks the worst corner, which is the one nearest to breaking it.

    An objective has none, even with a limit: its worst corner is the one that the front shows.
    """
    return None if name in spec.objectives else spec.constraints.get(name)


def has_worst_corner(spec: Spec, name: str) -> bool:
    """Whether anything says which corner is the worst. If not, results show the range."""
    return len(spec.corners) < 2 or name in spec.constraints or direction(spec, name) is not None


def range_columns(spec: Spec, measurements: Sequence[str]) -> dict[str, tuple[str, str]]:
    """For each measurement with no worst corner, the names of its lowest and highest values."""
    taken = {*measurements, *spec.variables}
    return {
        name: (unused_name(f"{name}_lowest", taken), unused_name(f"{name}_highest", taken))
        for name in measurements
        if not has_worst_corner(spec, name)
    }


def unused_name(name: str, taken: Container[str]) -> str:
    """A name for a column of ours, which gives way to the user's own names."""
    return unused_name(f"{name}_", taken) if name in taken else name
