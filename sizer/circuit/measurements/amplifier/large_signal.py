"""The DC sweeps and the transients of the follower."""

import math
from functools import partial
from typing import TYPE_CHECKING

from sizer.circuit.measurements.response.results import Results, analyse
from sizer.measure import MeasurementError, settling_time, slew_rate, swing_limit
from sizer.measure.curves import KEPT_GAIN

if TYPE_CHECKING:
    from sizer.spice.ngspice.simulator import Simulator

STEP_MEASUREMENTS = ("slew_rate", "settling_time")

TIME_STEPS = 300
EDGE_SHARE = 1e-5  # the input's rise time, as a share of the first span
GROWTH = 4
ATTEMPTS = 5
STEP_ERROR = 0.2  # the share of the step by which the output may miss it
SPARE_OVERDRIVE = 0.01  # V
# In a sweep the input moves by a microvolt a step. Points that are solved one by one must be finer.
FINE_TOLERANCES = "option reltol=1e-10 vntol=1e-10"
USUAL_TOLERANCES = "option reltol=1e-6 vntol=1e-6"

_SWING_STEPS = 250  # over the supply


def swing_commands(supply: float, common_mode: float) -> tuple[str, str]:
    """Sweeps of the output from the operating point down to ground, and up to the supply."""
    step = supply / _SWING_STEPS
    down, up = (
        f"dc vloop 0 {sign * max(room, step):.12g} {sign * step:.12g}"
        for sign, room in ((1, common_mode), (-1, supply - common_mode))
    )
    return down, up


def swing(
    simulator: "Simulator",
    supply: float,
    common_mode: float,
    level: float,
    gain: float,
    is_afresh: bool,
) -> float:
    """The output swing: `vloop` moves the output from `level`, the inputs staying where they are.

    A sweep stops once the gain is surely lost: forced further, the circuit may have no solution,
    and ngspice does not recover from that for the analyses that follow.
    """
    overdrive = supply / (KEPT_GAIN * gain) + SPARE_OVERDRIVE
    stops = f"> {level + overdrive:.12g}", f"< {level - overdrive:.12g}"
    limits = []
    for command, stop in zip(swing_commands(supply, common_mode), stops, strict=True):
        simulator.command(f"stop when v(inn) {stop}")
        if is_afresh:
            simulator.command(FINE_TOLERANCES)
        try:
            shift, out, inn = analyse(simulator, command, "v-sweep", "out", "inn")
        finally:
            simulator.command("alter vloop dc = 0")  # a sweep that ends early leaves it set
            simulator.command("delete all")  # the stop, and with it what is saved
            simulator.command("save out inn")
            if is_afresh:
                simulator.command(USUAL_TOLERANCES)
        limit = swing_limit(common_mode - inn, out, gain)
        if limit is None:
            end, step = map(float, command.split()[-2:])
            if abs(end - shift[-1]) > 1.5 * abs(step):
                raise MeasurementError("the DC sweep of the output does not converge")
            limit = float(out[-1])
        limits.append(limit)
    return limits[1] - limits[0]


def levels_command(low: float, high: float) -> str:
    """A sweep of the input whose ends are the output's final values."""
    step = (high - low) / 8
    return f"dc vin {low:.12g} {high + step / 2:.12g} {step:.12g}"


def first_span(step: float, tolerance: float) -> float:
    """The time that the first transient covers, times the unity-gain frequency.

    It allows for slewing with 0.1 V of overdrive and then a single pole, twice over.
    """
    return round(2 * (step / 0.1 + 2 - math.log(tolerance)) / (2 * math.pi), 2)


def measure_step(
    simulator: "Simulator",
    levels: tuple[float, float],
    tolerance: float,
    gbw: float,
    results: Results,
) -> None:
    """Measure a step each way, from its own operating point, with the output driving the input."""
    low, high = levels
    step = high - low
    simulator.command("alter fbuffer gain = 0")
    (finals,) = analyse(simulator, levels_command(low, high), "out")
    if len(finals) < 9 or abs(finals[-1] - finals[0] - step) > STEP_ERROR * step:
        raise MeasurementError("the output does not follow the step")
    # Rounded, so that the exported script arrives at the very same time steps.
    span = 2.0 ** (math.ceil(2 * math.log2(first_span(step, tolerance) / gbw)) / 2)
    found: dict[str, list[float]] = {name: [] for name in STEP_MEASUREMENTS}
    for start, end, final in ((low, high, finals[-1]), (high, low, finals[0])):
        simulator.command(f"alter @vin[pwl] = [ 0 {start:.12g} {span * EDGE_SHARE:G} {end:.12g} ]")
        wanted = results.pending.intersection(STEP_MEASUREMENTS)
        edge = _measure_edge(simulator, span, float(final), tolerance * step, wanted)
        for name, reason in edge.failures.items():
            results.fail(reason, [name])
        for name, value in edge.values.items():
            found[name].append(value)
    results.take("slew_rate", lambda: min(found["slew_rate"]))
    results.take("settling_time", lambda: max(found["settling_time"]))


def _measure_edge(
    simulator: "Simulator", span: float, final: float, band: float, wanted: set[str]
) -> Results:
    """Measure one edge, with ever longer transients of the same cost until one is long enough."""
    edge = Results(wanted)
    for _ in range(ATTEMPTS):
        if not edge.pending:
            break
        step = span / TIME_STEPS
        time, out = analyse(simulator, f"tran {step:G} {span:G} 0 {step:G}", "time", "out")
        edge.failures.clear()
        if time[-1] < 0.999 * span:
            edge.fail("the transient does not converge")
            break
        edge.take("slew_rate", partial(slew_rate, time, out, final))
        edge.take("settling_time", partial(settling_time, time, out, final, band))
        edge.pending.update(edge.failures)
        span *= GROWTH
    return edge
