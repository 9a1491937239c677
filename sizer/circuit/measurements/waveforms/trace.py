"""A waveform within its window, its crossings, and the arguments of a waveform function.

Every string here is an expression for ngspice. Where two vectors differ in length, ngspice repeats
the last value of the shorter. So `x[1,last] - x` is the step after each point, and 0 at the end.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from sizer.circuit.measurements.waveforms.script import Script, total
from sizer.spec.waveforms.tree import Call

_FINE = 256  # straight pieces that stand for one step of a frequency sweep
_RESOLUTION = 1e-6  # relative; a change that is smaller is taken for the simulator's own noise
_LEAST_CHANGE = {"V": 1e-6, "A": 1e-12}  # ngspice's `vntol` and `abstol`


@dataclass(frozen=True)
class Trace:
    """A real waveform `y` over a rising `x`: at least two points, joined by straight lines."""

    script: Script
    label: str  # as the user wrote it
    unit: str | None
    x: str
    y: str
    last: str  # the index of the last point
    log_offset: str | None = None  # in a frequency sweep; it keeps 0 Hz on the logarithmic axis

    def with_values(self, stem: str, expression: str) -> "Trace":
        return replace(self, y=self.script.let(stem, expression))

    @property
    def index(self) -> str:
        return f"vector({self.last} + 1)"

    @property
    def start(self) -> str:
        return f"{self.x}[0]"

    @property
    def stop(self) -> str:
        return f"{self.x}[{self.last}]"

    @property
    def span(self) -> str:
        return f"({self.stop} - {self.start})"

    @property
    def swing(self) -> str:
        return f"(vecmax({self.y}) - vecmin({self.y}))"

    @property
    def middle(self) -> str:
        return f"((vecmax({self.y}) + vecmin({self.y})) / 2)"

    @property
    def noise(self) -> str:
        """The least change that counts as one."""
        least = _LEAST_CHANGE.get(self.unit or "", 0.0)
        return f"({_RESOLUTION:g} * vecmax(abs({self.y})) + {least:g})"

    def following(self, vector: str) -> str:
        """At each point, the value at the next one."""
        return f"{vector}[1,{self.last}]"

    @property
    def steps(self) -> str:
        return f"({self.following(self.x)} - {self.x})"

    def along(self, place: str) -> str:
        """A place on the axis along which the waveform is interpolated."""
        return place if self.log_offset is None else f"ln({place} + {self.log_offset})"

    def point_before(self, place: str) -> str:
        """The index at which the step that holds `place` begins."""
        before = f"vecmax({self.index} * ({self.x} le {place}))"
        return self.script.let("k", f"min({before}, {self.last} - 1)")

    def on_line(self, k: str, place: str) -> str:
        """The value at `place`, on the straight line from point `k` to the next."""
        before, after = self.along(f"{self.x}[{k}]"), self.along(f"{self.x}[{k}+1]")
        share = f"({self.along(place)} - {before}) / max({after} - {before}, 1e-300)"
        return f"({self.y}[{k}] + ({self.y}[{k}+1] - {self.y}[{k}]) * {share})"

    def at(self, place: str) -> str:
        return self.script.let("value", self.on_line(self.point_before(place), place))

    def between(self, start: str, stop: str) -> "Trace":
        """A part, whose first and last points lie just at `start` and `stop`."""
        first, last = points_around(self.script, self.x, self.last, start, stop)
        part = replace(
            self,
            x=self.script.let("x", f"{self.x}[{first},{last}]"),
            y=self.script.let("y", f"{self.y}[{first},{last}]"),
            last=self.script.let("last", f"{last} - {first}"),
        )
        part.trim(start, stop)
        return part

    def trim(self, start: str, stop: str) -> None:
        """Move the two end points inward along their lines."""
        ends = {
            "0": (start, self.script.let("first", self.on_line("0", start))),
            self.last: (stop, self.script.let("final", self.on_line(f"{self.last}-1", stop))),
        }
        for index, (place, value) in ends.items():
            self.script.assign(f"{self.x}[{index}]", place)
            self.script.assign(f"{self.y}[{index}]", value)

    def integral(self, values: str | None = None) -> str:
        """By the trapezoid rule, of the waveform or of another vector on the same points."""
        y = values or self.y
        return total(self.script.let("areas", f"{self.steps} * ({y} + {self.following(y)}) / 2"))

    @property
    def mean(self) -> str:
        return self.script.let("mean", f"{self.integral()} / {self.span}")

    @property
    def rms(self) -> str:
        """Exact for the straight lines."""
        here, there = self.y, self.following(self.y)
        squares = f"({here} * {here} + {here} * {there} + {there} * {there}) / 3"
        areas = self.script.let("areas", f"{self.steps} * {squares}")
        return self.script.let("rms", f"sqrt({total(areas)} / {self.span})")

    def curve_after(self, k: str) -> "Trace":
        """The step after point `k` of a frequency sweep, on the cubic through four points.

        A response is smooth. At 10 points a decade, straight lines would miss a corner by 0.7%.
        """
        script = self.script
        ends = [f"({self.x}[{at}] + {self.log_offset})" for at in (k, f"{k}+1")]
        share = f"(vector({_FINE + 1}) / {_FINE})"
        x = script.let("x", f"{ends[0]} * ({ends[1]} / {ends[0]})^{share} - {self.log_offset}")
        y = script.let("y", f"{self.y}[{k}] + ({self.y}[{k}+1] - {self.y}[{k}]) * {share}")
        with script.when(f"{self.last} ge 3"):
            first = script.let("k", f"max(0, min({k} - 1, {self.last} - 3))")
            u = script.let("u", self.along(f"{self.x}[{first},{first}+3]"))
            # Newton's divided differences
            d0 = script.let("d0", f"{self.y}[{first},{first}+3]")
            d1 = script.let("d1", f"({d0}[1,3] - {d0}[0,2]) / ({u}[1,3] - {u}[0,2])")
            d2 = script.let("d2", f"({d1}[1,2] - {d1}[0,1]) / ({u}[2,3] - {u}[0,1])")
            d3 = f"({d2}[1] - {d2}[0]) / ({u}[3] - {u}[0])"
            t = script.let("t", self.along(x))
            inner = f"{d1}[0] + ({t} - {u}[1]) * ({d2}[0] + ({t} - {u}[2]) * {d3})"
            cubic = script.let("cubic", f"{d0}[0] + ({t} - {u}[0]) * ({inner})")
            # Beside a sharp peak a cubic swings wide, so it is kept between the two points.
            script.assign(y, f"max(vecmin({y}), min({cubic}, vecmax({y})))")
        return replace(self, x=x, y=y, last=str(_FINE))


def points_around(script: Script, x: str, last: str, start: str, stop: str) -> tuple[str, str]:
    """The indices of the last point up to `start` and of the first from `stop` on. They differ."""
    index = f"vector({last} + 1)"
    first = script.let("from", f"min(vecmax({index} * ({x} le {start})), {last} - 1)")
    after = f"vecmax(({index} + 1) * ({x} lt {stop}))"
    return first, script.let("to", f"max({first} + 1, min({after}, {last}))")


class Crossings:
    """Where a trace passes a level. `mask` is 1 at the point before each, and 0 elsewhere."""

    def __init__(self, trace: Trace, level: str, edge: str) -> None:
        self._trace, self._level, script = trace, level, trace.script
        self._excess = script.let("excess", f"{trace.y} - {level}")
        after = trace.following(self._excess)
        self.direction = script.let("direction", f"({after} ge 0) - ({self._excess} ge 0)")
        comparison = {"rise": "gt", "fall": "lt", "either": "ne"}[edge]
        self.mask = script.let("crosses", f"{self.direction} {comparison} 0")

    @cached_property
    def places(self) -> str:
        """The place of each crossing, at its point in `mask`."""
        trace, excess = self._trace, self._excess
        change = f"({excess} - {trace.following(excess)}) * {self.mask} + (1 - {self.mask})"
        return trace.script.let(
            "places", f"{trace.x} + {trace.steps} * {self.mask} * {excess} / ({change})"
        )

    def where(self, condition: str) -> str:
        """A mask of those crossings for which a condition holds."""
        return self._trace.script.let("crosses", f"{self.mask} * ({condition})")

    def numbers(self, mask: str | None = None) -> str:
        """At each point, how many crossings there have been; `avg` is a running mean."""
        running = f"avg({mask or self.mask}) * ({self._trace.index} + 1)"
        return self._trace.script.let("numbers", f"floor({running} + 0.5)")

    def nth(self, n: int, reason: str, mask: str | None = None) -> str:
        """The index before a crossing. `n` counts from 1, or back from -1."""
        script, mask = self._trace.script, mask or self.mask
        numbers = self.numbers(mask)
        script.require(f"vecmax({numbers}) ge {abs(n)}", reason)
        wanted = str(n) if n > 0 else f"vecmax({numbers}) - {-n - 1}"
        return script.let("k", f"vecmax({self._trace.index} * {mask} * ({numbers} eq {wanted}))")

    def place(self, k: str) -> str:
        if self._trace.log_offset is None:
            return self._trace.script.let("place", f"{self.places}[{k}]")
        curve = self._trace.curve_after(k)
        place = curve.script.let("place", f"{self.places}[{k}]")
        fine = Crossings(curve, self._level, "either")
        found = f"vecmax({fine.places} * {fine.mask})"
        with curve.script.when(f"vecmax({fine.mask}) gt 0"):  # unless it is lost in round-off
            curve.script.assign(place, found)
        return place


class Arguments(NamedTuple):
    """What a waveform function is given."""

    call: Call  # as it was written
    traces: tuple[Trace, ...]  # within the window
    numbers: Mapping[str, str]  # the vector that holds each of `call.numbers`

    @property
    def trace(self) -> Trace:
        return self.traces[0]

    @property
    def script(self) -> Script:
        return self.trace.script

    def written(self, key: str, default: str) -> str:
        """An argument as the user wrote it, to quote in a failure message."""
        return str(self.call.numbers.get(key, default))
