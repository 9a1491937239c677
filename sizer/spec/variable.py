"""A parameter to size, and its map to and from the optimizer's unit interval."""

import math
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from sizer.spec import fields
from sizer.spec.errors import SpecError, show
from sizer.spec.quantity import format_quantity, parse_quantity
from sizer.spec.section import Section
from sizer.spec.targets import read_sets

Floats = NDArray[np.float64]

# A float holds these exactly, so one product or quotient of them is correctly rounded.
_EXACT_POWERS = tuple(float(10**power) for power in range(23))
_EXACT_INTEGERS = 2**53


class Grid(NamedTuple):
    """The `size` points (first + k * stride) * 10**exponent: 1.23e-6, not 1.2300000000000001e-6."""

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


_DIGITS = 6
_SMALLEST, _LARGEST = 1e-100, 1e100
_FINEST_STEP = 1e-11  # Of the largest bound; neighbours must survive a logarithm and back.


def _read_size(value: object, info: ValidationInfo) -> float:
    number = fields.in_own_unit(value, info)
    if number and not _SMALLEST <= abs(number) <= _LARGEST:
        raise SpecError(f"{show(value)} is beyond the limits of {_SMALLEST:g} and {_LARGEST:g}.")
    return number


class Variable(Section):
    """A range, a range with a step, or a list of values.

    It sizes the `.param` of its name, or the values on device lines that `sets` names.

    >>> width = Variable(min="0.24u", max="100u", step="10n")
    >>> width.scale, width.count, width.decode([0, 0.5, 1]).tolist()
    ('log', 9977, [2.4e-07, 4.85e-06, 0.0001])
    """

    _example: ClassVar[str] = '{ min = "1u", max = "10u" } or { values = [1, 2, 4] }'

    unit: fields.Unit = ""
    values: tuple[float, ...] | None = None
    min: Annotated[float, BeforeValidator(_read_size)]
    max: Annotated[float, BeforeValidator(_read_size)]
    step: float | None = None
    scale: fields.Scale = "linear"
    sets: Annotated[dict[str, float], BeforeValidator(read_sets)] = Field(default_factory=dict)
    _is_as_drawn: bool = False

    @classmethod
    def _prepare(cls, table: dict[str, Any]) -> dict[str, Any]:
        listed = [] if table.get("values") is None else fields.as_list(table["values"])
        written = [table.get(key) for key in ("min", "max", "step")] + listed
        table = {"unit": fields.written_unit(written)} | table
        if table.get("values") is not None:
            ends = [0.0]  # Stands in when the values are bad, which their own reader reports.
            with suppress(SpecError):
                ends = sorted(map(parse_quantity, listed)) or ends
            table = {"min": ends[0], "max": ends[-1]} | table
        with suppress(SpecError):
            low, high = parse_quantity(table.get("min")), parse_quantity(table.get("max"))
            if table.get("scale") is None:
                table["scale"] = "log" if low > 0 and high / low > 10 - 1e-9 else "linear"
        return table

    @field_validator("step", mode="before")
    @classmethod
    def _read_step(cls, value: object, info: ValidationInfo) -> float | None:
        step = None if value is None else _read_size(value, info)
        if step is not None and step <= 0:
            raise SpecError(f"must be more than 0, not {show(value)}. Leave it out for no grid.")
        return step

    @field_validator("values", mode="before")
    @classmethod
    def _read_values(cls, value: object, info: ValidationInfo) -> list[float] | None:
        if value is None:
            return None
        values = sorted(set(fields.list_of(lambda item: _read_size(item, info))(value)))
        if len(values) < 2:
            raise SpecError("needs two different values or more. Fix one value in [parameters].")
        return values

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        low, high = (format_quantity(end, self.unit, 12) for end in (self.min, self.max))
        if self.values and (self.step or (self.min, self.max) != (self.values[0], self.values[-1])):
            raise SpecError("give either values, or min, max and step, but not both.")
        if self.min > self.max:
            raise SpecError(f"min ({low}) is above max ({high}). Swap them, or check the prefixes.")
        if self.max - self.min <= _FINEST_STEP * self._magnitude:
            raise SpecError(f"min and max are equal ({low}). Fix one value in [parameters].")
        if self.scale == "log" and self.min <= 0:
            raise SpecError(f'a log scale needs min above 0, not {low}. Use scale = "linear".')
        if self.step and self.step < _FINEST_STEP * self._magnitude:
            raise SpecError(f"the step is too fine for values up to {high}. Leave it out.")
        if self.step and (self.step > 2 * (self.max - self.min) or self.count == 1):
            raise SpecError(f"the step is larger than the range {low} to {high}. Make it smaller.")
        return self

    @property
    def count(self) -> int | None:
        """The number of allowed values; None for a continuous range."""
        if self.values:
            return len(self.values)
        return grid_of(self.min, self.max, self.step).size if self.step else None

    @property
    def is_as_drawn(self) -> bool:
        return self._is_as_drawn

    def as_drawn(self) -> Self:
        """A copy that leaves its targets the values that they have, even where those differ."""
        copy = self.model_copy()
        copy._is_as_drawn = True
        return copy

    def contains(self, value: float) -> bool:
        """Whether a value is within the range, on the grid or not, forgiving rounding noise."""
        return bool(self.min - 1e-12 * abs(self.min) <= value <= self.max + 1e-12 * abs(self.max))

    def decode(self, u: ArrayLike) -> Floats:
        """The allowed values at positions in [0, 1], in the same shape."""
        position = np.asarray(u, dtype=np.float64).clip(0.0, 1.0)
        if self.values:
            index = (position * len(self.values)).astype(np.intp)
            return np.asarray(np.take(self.values, index, mode="clip"))
        start, end = self._span()
        values = start + position * (end - start)
        if self.scale == "log":
            values = np.exp(values)
        if self.step:
            return self._on_grid(values, self.step)
        # A range that is narrow beside its bounds needs more digits to be a range at all.
        digits = max(_DIGITS, 3 + math.ceil(math.log10(self._magnitude / (self.max - self.min))))
        values = round_to_digits(values, digits).clip(self.min, self.max) + 0.0
        return np.where(position == 0, self.min, np.where(position == 1, self.max, values))

    def encode(self, values: ArrayLike) -> Floats:
        """The positions in [0, 1] that decode to these values, or to the nearest allowed."""
        inside = np.asarray(values, dtype=np.float64).clip(self.min, self.max)
        if self.values:
            allowed = np.array(self.values)
            index = np.searchsorted((allowed[:-1] + allowed[1:]) / 2, inside)
            return np.asarray((index + 0.5) / len(allowed))
        if self.step:
            inside = self._on_grid(inside, self.step)
        start, end = self._span()
        warped = np.log(inside) if self.scale == "log" else inside
        return np.asarray(((warped - start) / (end - start)).clip(0.0, 1.0))

    @property
    def _magnitude(self) -> float:
        return max(abs(self.min), abs(self.max))

    def _on_grid(self, values: Floats, step: float) -> Floats:
        grid = grid_of(self.min, self.max, step)
        index = np.rint((values - self.min) / step).clip(0, grid.size - 1)
        return np.asarray(grid.points(index).clip(self.min, self.max))

    def _span(self) -> tuple[float, float]:
        """What 0 and 1 stand for, on the variable's scale."""
        warp = np.log if self.scale == "log" else np.asarray
        if not self.step:
            start, end = warp([self.min, self.max]).tolist()
            return start, end
        # Half a cell beyond each end gives the end points as wide a share as their neighbours.
        last = grid_of(self.min, self.max, self.step).size - 1
        points = warp([self.min + k * self.step for k in (0, 1, last - 1, last)]).tolist()
        return points[0] - (points[1] - points[0]) / 2, points[3] + (points[3] - points[2]) / 2
