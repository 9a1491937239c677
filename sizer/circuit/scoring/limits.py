"""Which way a measurement is better, which corner is its worst, and how far it misses a limit."""

from collections.abc import Container, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sizer.spec import BUILTINS, SATURATION_MARGIN, Limit, Spec

Direction = Literal["max", "min"]


def direction(spec: Spec, name: str) -> Direction | None:
    """Which way a measurement is better: by its objective, as a built-in, or by its one limit."""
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
    """The name, with underscores added until it is not taken: the user's own names win."""
    return unused_name(f"{name}_", taken) if name in taken else name


# What counts as a large miss of a limit at or near zero.
_LEAST_SCALES = {"dB": 20.0, "°": 45.0}
_MARGIN_SCALE = 0.2  # volts
_TINY = 1e-12


def shortfall(name: str, limit: Limit, side: str, values: ArrayLike) -> NDArray[np.float64]:
    """Positive where values break the `side` ("min" or "max") of a limit; about 1 is a bad miss."""
    bound, sign = (limit.min, -1) if side == "min" else (limit.max, 1)
    assert bound is not None
    numbers = np.asarray(values, dtype=np.float64)
    if is_ratio(name, limit):
        return np.asarray(sign * np.log(np.maximum(numbers / bound, _TINY)))
    least = _MARGIN_SCALE if name == SATURATION_MARGIN else _LEAST_SCALES.get(limit.unit, 0.0)
    scale = max(abs(limit.min or 0), abs(limit.max or 0), least) or 1.0
    # Linear near the limit and logarithmic far from it, so that no wild value hides the others.
    return np.asarray(np.arcsinh(sign * (numbers - bound) / scale))


def is_ratio(name: str, limit: Limit) -> bool:
    """Whether a miss is measured as a ratio to the limit."""
    bounds = (getattr(limit, side) for side in sides(limit))
    return name in BUILTINS and BUILTINS[name].log and all(bound > 0 for bound in bounds)


def sides(limit: Limit) -> list[str]:
    """Which of "min" and "max" a limit has."""
    return [side for side, bound in (("min", limit.min), ("max", limit.max)) if bound is not None]


def excess(name: str, limit: Limit, values: ArrayLike) -> NDArray[np.float64]:
    """The shortfall at the end of a limit that the values are nearer to breaking."""
    return np.asarray(
        np.max([shortfall(name, limit, side, values) for side in sides(limit)], axis=0)
    )
