"""The part of a sweep that a function looks at."""

from collections.abc import Mapping

from sizer.circuit.measurements.waveforms.script import UNDEFINED, Script, is_known
from sizer.circuit.measurements.waveforms.sweeps import Sweep
from sizer.circuit.measurements.waveforms.trace import Trace, points_around
from sizer.spec.waveforms.functions import SPECTRA
from sizer.spec.waveforms.tree import Call


class Window:
    """Cuts signals to `start` and `stop`, before any arithmetic could divide by a zero outside."""

    def __init__(
        self, script: Script, sweep: Sweep, scale: str, call: Call, numbers: Mapping[str, str]
    ) -> None:
        self._script, self._sweep, self._scale, self._call = script, sweep, scale, call
        script.require(is_known(scale), f"the analysis {sweep.name} failed, or did not run")
        # A single point is doubled, since ngspice cannot index it.
        self.x = script.let("x", f"{scale} + 0 * vector(2)")
        self._last = script.let("last", f"length({self.x}) - 1")
        self._order = ""
        if sweep.kind == "dc":
            self._put_in_order()
        self._start = self._place(numbers, "at" if "at" in numbers else "start", f"{self.x}[0]")
        self._stop = self._start if "at" in numbers else self._place(numbers, "stop", self._end)
        if call.function != "value":
            script.require(f"{self._stop} gt {self._start}", "the window is empty")
        self._is_whole = numbers.keys().isdisjoint(("at", "start", "stop"))
        self.cut = "" if self._is_whole else self._cut()

    def load(self, vector: str, label: str) -> str:
        """A captured vector on all points of the sweep. One number serves for them all."""
        script, name = self._script, self._sweep.name
        script.require(is_known(vector), f"the analysis {name} gave no {label}")
        script.require(
            f"(length({vector}) eq length({self._scale})) + (length({vector}) eq 1)",
            f"{label} does not have one value for each point of the analysis {name}",
        )
        return script.let("signal", f"({vector} + 0 * {self.x}){self._order}")

    def trace(self, values: str, label: str, unit: str | None) -> Trace:
        """Make a trace of `values`, an expression of loaded vectors, each with `cut` after it."""
        script, is_spectrum = self._script, self._sweep.kind in SPECTRA
        x = script.let("x", f"{self.x}{self.cut}")
        y = script.let("y", f"{values} + 0 * {x}")
        script.require(is_known(y), f"{label} {UNDEFINED}")
        with script.when(f"vecmax(abs(ph({y}))) gt 0"):  # `ph` of a real vector is 0
            script.assign(y, f"mag({y})")
        script.assign(y, f"real({y})")
        offset = script.let("offset", f"{self.x}[1] * ({self.x}[0] eq 0)") if is_spectrum else None
        trace = Trace(script, label, unit, x, y, script.let("last", f"length({x}) - 1"), offset)
        if not self._is_whole and self._call.function != "value":
            trace.trim(self._start, self._stop)
        return trace

    def value(self, trace: Trace) -> str:
        """The trace's value at the place that `at` gives."""
        if trace.log_offset is not None:
            trace = trace.curve_after(trace.point_before(self._start))
        return trace.at(self._start)

    @property
    def _end(self) -> str:
        return f"{self.x}[{self._last}]"

    def _put_in_order(self) -> None:
        script = self._script
        first = script.let("from", f"{self._last} * ({self._end} lt {self.x}[0])")
        self._order = f"[{first},{self._last}-{first}]"
        self.x = script.let("x", f"{self.x}{self._order}")
        script.require(
            f"vecmin({self.x}[1,{self._last}] - {self.x}) ge 0",
            f"the analysis {self._sweep.name} sweeps two sources, so it has no one waveform",
        )

    def _place(self, numbers: Mapping[str, str], key: str, default: str) -> str:
        if key not in numbers:
            return self._script.let(key, default)
        # A sweep may end just short of its nominal end, and a transient may begin just after 0.
        x, place = self.x, numbers[key]
        slack = 1e-6 if key == "at" else 1  # steps
        below = f"{slack:g} * ({x}[1] - {x}[0])"
        if self._sweep.kind == "tran":
            below = f"vecmax({x}[1,{self._last}] - {x})"
        above = f"{slack:g} * ({self._end} - {x}[{self._last}-1])"
        lowest = f"{x}[0] - {below} - 1e-12 * abs({x}[0])"
        highest = f"{self._end} + {above} + 1e-12 * abs({self._end})"
        self._script.require(
            f"({place} ge {lowest}) * ({place} le {highest})",
            f"{key}={self._call.numbers[key]} lies outside the analysis {self._sweep.name}",
        )
        return self._script.let(key, f"max({x}[0], min({place}, {self._end}))")

    def _cut(self) -> str:
        first, last = points_around(self._script, self.x, self._last, self._start, self._stop)
        if self._call.function == "value" and self._sweep.kind in SPECTRA:  # points for a cubic
            first = self._script.let("from", f"max(0, min({first} - 1, {self._last} - 3))")
            last = self._script.let("to", f"min({first} + 3, {self._last})")
        return f"[{first},{last}]"
