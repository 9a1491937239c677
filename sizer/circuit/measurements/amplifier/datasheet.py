"""The procedure that measures an amplifier: only the analyses needed, the cheap ones first."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from sizer.circuit.measurements.amplifier import large_signal, script, small_signal
from sizer.circuit.measurements.amplifier.large_signal import STEP_MEASUREMENTS
from sizer.circuit.measurements.amplifier.wiring import bias_cards, following_range
from sizer.circuit.measurements.operating_point import ruled, transistors
from sizer.circuit.measurements.operating_point.power import power, power_probes
from sizer.circuit.measurements.response.measure import bode, take_margins
from sizer.circuit.measurements.response.results import Results, analyse, read
from sizer.circuit.model.bench import StopEarly
from sizer.circuit.model.probes import Ruled
from sizer.circuit.model.records import ALREADY_FAILED
from sizer.measure import LoopGain, MeasurementError
from sizer.spec import SATURATION_MARGIN, Amplifier
from sizer.spice.control.syntax import in_plot
from sizer.spice.hierarchy.operating_point import operating_points
from sizer.spice.hierarchy.probed_devices import ProbedDevice

if TYPE_CHECKING:
    from sizer.spice.ngspice.simulator import Simulator

_WITHOUT_AC = frozenset({"area", "power", SATURATION_MARGIN})
_NEED_DC_GAIN = ("gain", "cmrr", "psrr", "swing")


@dataclass(frozen=True)
class Datasheet:
    """How to measure the circuit of `bench_cards`, given the devices inside its `xdut`.

    `sources` are the independent voltage and current sources among them.
    """

    amplifier: Amplifier
    supply: float
    common_mode: float
    transistors: Sequence[ProbedDevice]
    sources: Sequence[ProbedDevice]
    sweeps_afresh: bool = False  # whether ngspice solves each point of a DC sweep from nothing
    ruled: tuple[Ruled, ...] = ()
    margin_names: tuple[str, ...] = field(init=False)
    _mosfets: tuple[ProbedDevice, ...] = field(init=False, repr=False)
    _counted: tuple[ProbedDevice, ...] = field(init=False, repr=False)
    _sources: tuple[str, ...] = field(init=False, repr=False)
    _probes: str = field(init=False, repr=False)

    def __post_init__(self) -> None:
        mosfets = tuple(device for device in self.transistors if device.path[0] in "mn")
        counted = transistors.counted(mosfets, self.amplifier.saturation_exclude)
        sources = [card.split()[0] for card in bias_cards(self.amplifier)]
        sources += [source.path for source in self.sources]
        probes = [probe for source in sources for probe in power_probes(source)]
        for name, value in {
            "margin_names": tuple(f"{SATURATION_MARGIN}.{device.label}" for device in counted),
            "_mosfets": mosfets,
            "_counted": counted,
            "_sources": tuple(sources),
            "_probes": " ".join(probes),
        }.items():
            object.__setattr__(self, name, value)

    def measure(
        self, simulator: "Simulator", wanted: frozenset[str], stop_early: StopEarly
    ) -> tuple[dict[str, float], dict[str, str]]:
        """Values and reasons for failure, of the circuit that has just been loaded."""
        results = Results(wanted)
        try:
            self._measure(simulator, results, stop_early)
        except MeasurementError as error:
            results.fail(error)
        results.fail("not a built-in measurement")
        return results.values, results.failures

    def inspect(self, simulator: "Simulator") -> dict[str, Any]:
        """A Bode plot and the transistors' operating points; empty lists for what has failed."""
        devices, loop = [], None
        with suppress(MeasurementError):
            self._solve(simulator, small_signal.sweep_command())
            devices = operating_points(self._mosfets, simulator.scalar)
            _, loop = small_signal.loop_gain(simulator, for_gain_margin=False)
        return bode(loop) | {"devices": devices}

    def script(self, wanted: frozenset[str]) -> list[str]:
        """Control lines for plain ngspice that leave each measurement in `sizer_<name>`."""
        lines = [f"save all {self._probes}".strip()]
        if self.ruled:
            probing = in_plot("const", list(ruled.probing_lines(self.ruled)))
            lines += ["setplot const", *ruled.declarations(self.ruled), "op", "if $sim_status = 0"]
            lines += [*probing, "end", "destroy $curplot", *ruled.results_script(self.ruled)]
        if not _WITHOUT_AC.isdisjoint(wanted):
            lines += script.operating_point(
                wanted, self.supply, self._sources, self._mosfets, self._counted
            )
        if not wanted <= _WITHOUT_AC:
            lines += script.signals(
                wanted,
                self.amplifier,
                self.supply,
                self.common_mode,
                self._step_levels,
                self.sweeps_afresh,
            )
        return lines

    @property
    def _step_levels(self) -> tuple[float, float]:
        step = self.amplifier.step or self.supply / 4
        return self.common_mode - step / 2, self.common_mode + step / 2

    def _measure(self, simulator: "Simulator", results: Results, stop_early: StopEarly) -> None:
        needs_ac = not results.pending <= _WITHOUT_AC
        try:
            plot, output = self._solve(
                simulator, small_signal.sweep_command() if needs_ac else "op"
            )
        finally:
            results.take("area", lambda: transistors.area(simulator, self._mosfets))
        results.take("power", lambda: power(simulator, plot, self.supply, self._sources))
        results.take(SATURATION_MARGIN, lambda: self._least_margin(simulator, results.values))
        results.values |= ruled.read(simulator, self.ruled)
        if not needs_ac:
            return
        low, high = following_range(self.supply, self.common_mode)
        if not low <= output <= high:
            raise MeasurementError("the output is latched or stuck: it does not follow the input")
        gain, loop = small_signal.loop_gain(simulator, for_gain_margin=results.wants("gain_margin"))
        if results.wants("offset"):
            results.values["offset.signed"] = output - self.common_mode
        results.take("offset", lambda: abs(output - self.common_mode))
        take_margins(results, loop)
        if gain is None:
            results.fail("the gain is not flat even at a microhertz", _NEED_DC_GAIN)
            gain = math.inf
        elif gain < 0:
            results.fail("the DC gain is negative: without feedback it latches", _NEED_DC_GAIN)
            gain = -gain
        results.take("gain", lambda: 20 * math.log10(gain))
        results.take("cmrr", lambda: small_signal.cmrr(simulator, gain))
        results.take("psrr", lambda: small_signal.psrr(simulator, gain))
        results.take("noise", lambda: small_signal.noise(simulator, self.amplifier.noise_band))
        if results.wants("swing", *STEP_MEASUREMENTS):
            self._measure_large_signal(simulator, results, stop_early, output, gain, loop)

    def _measure_large_signal(
        self,
        simulator: "Simulator",
        results: Results,
        stop_early: StopEarly,
        output: float,
        gain: float,
        loop: LoopGain,
    ) -> None:
        if gain <= 1:
            raise MeasurementError("skipped: the gain is below 0 dB")
        if results.wants("swing"):
            if stop_early(results.values):
                raise MeasurementError(ALREADY_FAILED)
            levels = self.supply, self.common_mode, output
            results.take(
                "swing", lambda: large_signal.swing(simulator, *levels, gain, self.sweeps_afresh)
            )
        if results.wants(*STEP_MEASUREMENTS):
            if not loop.is_stable():
                raise MeasurementError("skipped: the follower has no phase margin")
            if stop_early(results.values):
                raise MeasurementError(ALREADY_FAILED)
            tolerance, gbw = self.amplifier.settling_tolerance, loop.unity_gain_frequency()
            large_signal.measure_step(simulator, self._step_levels, tolerance, gbw, results)

    def _solve(self, simulator: "Simulator", command: str) -> tuple[str, float]:
        """Run the first analysis; the plot that holds its operating point, and the output there."""
        simulator.command(f"save out inn vdd#branch {self._probes}")
        analyse(simulator, command)
        # keepopinfo gives an AC analysis's operating point a plot of the same number.
        plot = simulator.plot.replace("ac", "op")
        return plot, float(read(simulator, f"{plot}.out")[0][0])

    def _least_margin(self, simulator: "Simulator", values: dict[str, float]) -> float:
        margins = transistors.margins(simulator, self._counted)
        values.update(zip(self.margin_names, margins, strict=True))
        return min(margins)
