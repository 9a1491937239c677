"""A range around each size that the models cover and that can be drawn."""

import itertools
import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from sizer.draft.groups import Group
from sizer.draft.written_values import DependentSize
from sizer.spice.netlist.cards import Card
from sizer.spice.parameters.formula import CannotFlattenError
from sizer.spice.render.bins import Bins, OutsideBinsError
from sizer.topology.devices import Device, Dimension
from sizer.topology.wiring import indexed

SPAN = 4  # a range goes this many times below and above the present value
_GRID = 5e-9  # of sky130, gf180mcu and SG13G2
_SLACK = 1 + 1e-9
# Least length, and least and greatest width of a finger, where no bins tell. The narrowest bins
# of sky130 are for its standard cells only.
_PROCESS_LIMITS = {
    "sg13_lv_": (0.13e-6, 0.15e-6, 10e-6),
    "sg13_hv_": (0.45e-6, 0.3e-6, 10e-6),
    "sky130_fd_pr__": (0.0, 0.42e-6, math.inf),
}
_ANY = (0.0, 0.0, math.inf)
_LEAST_PASSIVE = 2e-6
_GEOMETRY: tuple[Dimension, ...] = ("length", "width", "fingers")

Covers = Callable[[float, float, float], bool]  # a length, a width and a number of fingers


class Range(NamedTuple):
    min: float
    max: float
    step: float | None = None

    def near(self, value: float, factor: float) -> "Range":
        """Its part within a factor of a value on its grid, but at least a step each way.

        >>> Range(1, 40, 1).near(10, 1.25)
        Range(min=8.0, max=12.0, step=1)
        """
        rooms = [value - value / factor, value * factor - value]
        if self.step:
            rooms = [self.step * max(1, int(room / self.step + 1e-6)) for room in rooms]
        low, high = (
            float(f"{end:.12g}" if self.step else f"{end:.3g}")
            for end in (value - rooms[0], value + rooms[1])
        )
        return Range(max(self.min, low), min(self.max, high), self.step)


class Ranges:
    """Each range is found with the device's other sizes anywhere in theirs, as far as known."""

    def __init__(self, devices: Sequence[Device]) -> None:
        fets = indexed((each for each in devices if each.kind == "fet"), lambda fet: [fet.model])
        self._least_drawn = {
            model: [min(_size(fet, side) for fet in alike) for side in _GEOMETRY[:2]]
            for model, alike in fets.items()
        }
        self._reach: dict[tuple[Device, Dimension], tuple[float, float]] = {}
        self._covers: dict[Device, Covers] = {}
        self._bins: dict[Card, Bins | None] = {}

    def of(self, groups: Sequence[Group]) -> list[Range]:
        order = {dimension: index for index, dimension in enumerate(_GEOMETRY)}
        ordered = sorted(groups, key=lambda group: order.get(group.dimension or "value", 0))
        found = {id(group): self._range(group) for group in ordered}
        return [found[id(group)] for group in groups]

    def _range(self, group: Group) -> Range:
        value, dimension = group.unit, group.dimension
        uses = [use for use in group.uses if use.is_alone and use.dimension == dimension]
        if dimension in ("copies", "fingers") and value.is_integer():
            step = 1.0
        elif dimension in ("width", "length"):
            step = _step(value, uses)
        else:  # a factor on several sizes is given less room, since theirs multiplies it
            span = SPAN if dimension else 1.5
            return Range(float(f"{value / span:.2g}"), float(f"{value * span:.2g}"))
        # Devices that are alike have the same limits.
        alike = {(u.device.model, *u.device.sizes.items()): u for u in uses}.values()

        def fits(steps: int) -> bool:
            return all(self._fits(use, steps * step / value) for use in alike)

        here = value / step
        low = _furthest(math.ceil(here / _SLACK), max(1, math.ceil(here / SPAN / _SLACK)), fits)
        high = _furthest(math.floor(here * _SLACK), math.floor(here * SPAN * _SLACK), fits)
        for use in uses:
            self._reach[use.device, use.dimension] = low / here, high / here
        return Range(float(f"{low * step:.12g}"), float(f"{high * step:.12g}"), step)

    def _fits(self, use: DependentSize, factor: float) -> bool:
        device = use.device
        if use.dimension not in _GEOMETRY:
            return True
        if device.kind != "fet":
            size = _size(device, use.dimension)
            return use.dimension == "fingers" or size * factor * _SLACK >= min(size, _LEAST_PASSIVE)
        if device not in self._covers:
            self._covers[device] = self._coverage(device)
        choices = (
            [_size(device, dimension) * each for each in self._factors(use, dimension, factor)]
            for dimension in _GEOMETRY
        )
        return all(itertools.starmap(self._covers[device], itertools.product(*choices)))

    def _factors(self, use: DependentSize, dimension: Dimension, factor: float) -> Iterable[float]:
        return (
            [factor]
            if dimension == use.dimension
            else self._reach.get((use.device, dimension), [1])
        )

    def _coverage(self, device: Device) -> Covers:
        length, width, fingers = (_size(device, dimension) for dimension in _GEOMETRY)
        model, finger = device.model, width / fingers
        known = next((v for name, v in _PROCESS_LIMITS.items() if model.startswith(name)), _ANY)
        shortest, narrowest = self._least_drawn[model]
        limits = min(known[0], length), min(known[1], finger), max(known[2], finger)
        if bins := self._bins_of(device):
            # Whether a bin goes by a finger's width or by the whole depends on ngspice's mode.
            powers = [power for power in (0, 1) if _is_in(bins, length, width / fingers**power)]
            if powers:
                return lambda *size: _is_within(*limits, *size) and _is_in_bins(bins, powers, *size)
        if known != _ANY:
            return partial(_is_within, limits[0] or shortest, *limits[1:])
        # Nothing says what the process allows, but for what has been drawn in it.
        narrowest = min(2 * shortest, narrowest)
        return lambda length, width, _: _is_within(shortest, narrowest, math.inf, length, width, 1)

    def _bins_of(self, device: Device) -> Bins | None:
        model = device.transistor.model
        if model is None or not re.search(r"\blmax ?=", model.cards[0].text):
            return None
        if model.cards[0] not in self._bins:
            self._bins[model.cards[0]] = None
            with suppress(CannotFlattenError):
                self._bins[model.cards[0]] = Bins(model.cards, model.instance.scope)
        return self._bins[model.cards[0]]


def in_metres(size: float) -> float:
    """No device is a centimetre long, so such a number is in micrometres."""
    return size * 1e-6 if size > 1e-2 else size


def _size(device: Device, dimension: Dimension) -> float:
    sizes = [device.sizes[key] for key in device.keys(dimension) if key in device.sizes]
    if dimension == "fingers":
        return max([1.0, *sizes])
    return in_metres(sizes[0]) if sizes else 0.0


def _step(value: float, uses: Sequence[DependentSize]) -> float:
    """One that keeps each finger on the grid, if it is now."""
    multiples = [1]
    for use in uses:
        ratio = use.device.sizes[use.key] / value
        fingers = round(_size(use.device, "fingers")) if use.dimension == "width" else 1
        device = use.device
        if all(device.texts[key].isdigit() for key in device.keys("fingers")):
            multiples.append(fingers // math.gcd(fingers, max(1, round(ratio))))
    grid = _GRID * value / in_metres(value)
    step = grid * math.lcm(*multiples)
    is_on_it = math.isclose(value / step, round(value / step), rel_tol=1e-9)
    return float(f"{step if is_on_it else grid:.12g}")


def _is_within(
    shortest: float, narrowest: float, widest: float, length: float, width: float, fingers: float
) -> bool:
    return length * _SLACK >= shortest and narrowest / _SLACK <= width / fingers <= widest * _SLACK


def _is_in_bins(bins: Bins, powers: list[int], length: float, width: float, fingers: float) -> bool:
    return all(_is_in(bins, length, width / fingers**power) for power in powers)


def _is_in(bins: Bins, length: float, width: float) -> bool:
    """A bin's upper edge does not always count as inside."""
    try:
        bins.covering(length, width)
        bins.covering(length + 2e-9, width + 2e-9)
    except OutsideBinsError:
        return False
    return True


def _furthest(start: int, end: int, fits: Callable[[int], bool]) -> int:
    """How far towards `end` everything fits. Bins may have gaps, so it goes in small strides."""
    reached, stride = start, max(1, abs(end - start) // 40)
    direction = 1 if end > start else -1
    while reached != end:
        ahead = reached + direction * min(stride, abs(end - reached))
        if fits(ahead):
            reached = ahead
        elif stride == 1:
            break
        else:
            stride //= 2
    return reached
