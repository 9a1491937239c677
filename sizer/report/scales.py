"""The axis that suits a quantity: its range, linear or logarithmic, and round ticks."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from sizer.circuit.model.records import Floats
from sizer.spec import BUILTINS, Spec, format_quantity

_PADDING = 0.05  # of the range, at each end
_WIDE_RATIO = 30.0  # a range this wide is logarithmic, whatever the spec says
_NARROWEST = 1e-6  # relative; a narrower range is rounding noise
_TICK_DIGITS = 9


@dataclass(frozen=True)
class Scale:
    unit: str
    log: bool
    low: float
    high: float

    @classmethod
    def around(cls, values: Floats, unit: str = "", *, log: bool = False) -> Self:
        """A little wider than the finite values. It is linear unless they are all positive."""
        finite = values[np.isfinite(values)]
        low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
        if high - low <= _NARROWEST * abs(high):
            margin = _PADDING * abs(high) or 1.0
            return cls(unit, False, low - margin, high + margin)
        if log and low > 0:
            factor = (high / low) ** _PADDING
            return cls(unit, True, low / factor, high * factor)
        margin = _PADDING * (high - low)
        return cls(unit, False, low - margin, high + margin)

    @classmethod
    def of(cls, spec: Spec, name: str, values: Floats) -> Self:
        """For a variable or a measurement."""
        unit, finite = spec.unit_of(name), values[np.isfinite(values)]
        if name in spec.variables:
            return cls.around(values, unit, log=spec.variables[name].scale == "log")
        log = name in spec.objectives and spec.objectives[name].scale == "log"
        if name in BUILTINS:
            log = log or (BUILTINS[name].log and name not in spec.objectives)
        elif len(finite) and not unit.startswith(("dB", "°")):
            log = log or bool(finite.max() > _WIDE_RATIO * finite.min())
        return cls.around(values, unit, log=log)

    def position(self, values: Floats) -> Floats:
        """0 at the low end and 1 at the high end."""
        if self.log:
            return np.asarray(np.log(values / self.low) / math.log(self.high / self.low))
        return (values - self.low) / (self.high - self.low)

    def ticks(self, most: int) -> list[float]:
        """As many round values as fit.

        >>> Scale("Hz", True, 8e6, 6e8).ticks(5), Scale("dB", False, 58, 93).ticks(5)
        ([10000000.0, 30000000.0, 100000000.0, 300000000.0], [60.0, 70.0, 80.0, 90.0])
        """
        most = max(most, 3)
        if self.log:
            ticks = next(found for found in self._log_ticks() if len(found) <= most)
            if len(ticks) >= 3 or self.high > 10 * self.low:
                return ticks
        return next(found for found in self._linear_ticks() if len(found) <= most)

    def label(self, tick: float) -> str:
        return format_quantity(tick, self.unit, _TICK_DIGITS)

    def _log_ticks(self) -> Iterator[list[float]]:
        """Ever sparser choices."""
        powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
        for leads in ((1, 2, 5), (1, 3)):
            yield self._within([f"{lead}e{power}" for power in powers for lead in leads])
        for stride in itertools.count(1):
            yield self._within([f"1e{power}" for power in powers if power % stride == 0])

    def _linear_ticks(self) -> Iterator[list[float]]:
        for power in itertools.count(math.floor(math.log10(self.high - self.low)) - 2):
            for lead in (10, 20, 25, 50):
                step = lead * 10.0**power
                counts = range(math.floor(self.low / step), math.ceil(self.high / step) + 1)
                yield self._within([f"{count * lead}e{power}" for count in counts])

    def _within(self, decimals: list[str]) -> list[float]:
        return [value for value in map(float, decimals) if self.low <= value <= self.high]
