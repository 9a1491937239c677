"""Values that are clean decimals: 1.23e-6, never 1.2300000000000001e-6."""

from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# A float holds these exactly, so one product or quotient of them is correctly rounded.
_EXACT_POWERS = tuple(float(10**power) for power in range(23))
_EXACT_INTEGERS = 2**53


class Grid(NamedTuple):
    """The `size` points (first + k * stride) * 10**exponent."""

    first: int
    stride: int
    exponent: int
    size: int

    def points(self, indices: Floats) -> Floats:
        largest = abs(self.first) + self.size * self.stride
        if largest < _EXACT_INTEGERS and 0 <= -self.exponent < len(_EXACT_POWERS):
            return (self.first + indices * self.stride) / _EXACT_POWERS[-self.exponent]
        decimals = (f"{self.first + int(k) * self.stride}e{self.exponent}" for k in indices.flat)
        return np.array([float(decimal) for decimal in decimals]).reshape(indices.shape)


@lru_cache(maxsize=4096)
def grid_of(low: float, high: float, step: float) -> Grid:
    # Fifteen digits shed the noise of bounds that were computed in Python.
    decimals = [Decimal(f"{value:.15g}").normalize() for value in (low, step, high)]
    exponent = min(0, *(int(decimal.as_tuple().exponent) for decimal in decimals[:2]))
    first, stride, last = (decimal.scaleb(-exponent) for decimal in decimals)
    return Grid(int(first), int(stride), exponent, int((last - first) // stride) + 1)


def round_to_digits(values: Floats, digits: int) -> Floats:
    magnitudes = np.floor(np.log10(np.abs(np.where(values == 0, 1.0, values))))
    shifts = (digits - 1 - magnitudes).astype(np.intp)
    if values.size and np.abs(shifts).max() >= len(_EXACT_POWERS):
        rounded = [float(f"{value:.{digits}g}") for value in values.ravel().tolist()]
        return np.array(rounded).reshape(values.shape)
    powers: Floats = np.array(_EXACT_POWERS)[np.abs(shifts)]
    small, large = np.rint(values * powers) / powers, np.rint(values / powers) * powers
    return np.where(shifts >= 0, small, large)
