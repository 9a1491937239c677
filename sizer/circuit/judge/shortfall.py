"""By how much a value misses a limit, on a scale that is alike for every measurement."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sizer.spec import BUILTINS, SATURATION_MARGIN, Limit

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
    return [side for side, bound in (("min", limit.min), ("max", limit.max)) if bound is not None]


def excess(name: str, limit: Limit, values: ArrayLike) -> NDArray[np.float64]:
    """The shortfall at the end of a limit that the values are nearer to breaking."""
    return np.asarray(
        np.max([shortfall(name, limit, side, values) for side in sides(limit)], axis=0)
    )
