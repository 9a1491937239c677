"""The datasheet's measurements in ngspice's control language, for a deck that stands alone.

Each result goes to a vector `sizer_<name>` that exists already, and keeps its value on failure.
"""

import math
from collections.abc import Collection, Sequence

from sizer.circuit.measurements.amplifier import large_signal
from sizer.circuit.measurements.amplifier.small_signal import (
    BEST_REJECTION,
    LOWEST,
    ROUND_OFF,
    noise_command,
    sweep_command,
)
from sizer.circuit.measurements.amplifier.wiring import following_range
from sizer.circuit.measurements.operating_point.power import power_formula
from sizer.circuit.measurements.operating_point.script import (
    declarations,
    probing_lines,
    totals_script,
)
from sizer.circuit.measurements.response.measure import DENSE
from sizer.circuit.measurements.response.script import margins_script, stability_script
from sizer.circuit.measurements.waveforms.functions.steps import settles_at
from sizer.circuit.measurements.waveforms.script import Script
from sizer.circuit.measurements.waveforms.trace import Trace
from sizer.circuit.model.probes import Probes
from sizer.measure.curves import KEPT_GAIN, QUIET_SHARE, SLEW_LEVELS
from sizer.spec import Amplifier
from sizer.spice.control.syntax import block, nest, when
from sizer.spice.hierarchy.probed_devices import ProbedDevice

_SOLVED = "$sim_status = 0"
_GAIN = "{$loop_plot}.dc_gain"
_SIDES = (("bottom", "+", ">"), ("top", "-", "<"))  # and the way that the input moves for each


def operating_point(
    wanted: Collection[str],
    supply: float,
    sources: Sequence[str],
    transistors: Sequence[ProbedDevice],
    counted: Sequence[ProbedDevice],
) -> list[str]:
    """Area, power and saturation margin."""
    probes = Probes(transistors=tuple(transistors), saturated=tuple(counted))
    solved = [*probing_lines(probes, wanted), *totals_script(probes, wanted)]
    if "power" in wanted:
        solved += ["* Every source that delivers power"]
        solved += [f"let sizer_power = max(0, 0 - {supply:.12g} * i(vdd))"]
        solved += [f"let sizer_power = sizer_power + {power_formula(each)}" for each in sources]
    return ["op", *(when(_SOLVED, [*declarations(probes, wanted), *solved]) if solved else [])]


def signals(
    wanted: Collection[str],
    amplifier: Amplifier,
    supply: float,
    common_mode: float,
    levels: tuple[float, float],
    sweeps_afresh: bool,
) -> list[str]:
    """The lines for all other measurements, which need a working follower."""
    has_step = any(name in wanted for name in large_signal.STEP_MEASUREMENTS)
    body = margins_script(wanted)
    if "offset" in wanted:
        body.append(f"let sizer_offset = abs(level - {common_mode:.12g})")
    at_dc = ["let sizer_gain = db(dc_gain)"] if "gain" in wanted else []
    if "cmrr" in wanted:
        at_dc += _rejection("cmrr", {"vin": 1}, f"{_GAIN} + leak / 2")
    if "psrr" in wanted:
        at_dc += _rejection("psrr", {"vloop": 0, "vdd": 1}, _GAIN)
    if "swing" in wanted:
        sweeps = _swing(supply, common_mode)
        if sweeps_afresh:
            sweeps = [large_signal.FINE_TOLERANCES, *sweeps, large_signal.USUAL_TOLERANCES]
        at_dc += ["setplot $loop_plot", *when("dc_gain gt 1", sweeps)]
    if at_dc:
        at_dc.insert(0, "let dc_gain = 1 / real(1 / lowest)")
        body += when("abs(imag(lowest)) lt real(lowest) / 2", at_dc)
    if "noise" in wanted:
        body += _noise(amplifier.noise_band)
    if has_step:
        step = _step(wanted, levels, amplifier.settling_tolerance)
        body += ["setplot $loop_plot", *when("(loop_sign gt 0) * (loop_gbw gt 0)", step)]
    low, high = following_range(supply, common_mode)
    loop = block(f"""
        set loop_plot = $curplot
        setplot previous
        set bias_plot = $curplot
        setplot $loop_plot
        let level = {{$bias_plot}}.out
        let point = vector(length(frequency))
        let first = vecmax((point + 1) * (mag(v(inn)) lt {ROUND_OFF:g}))
        let last = vecmax(point * (mag(v(out)) gt {ROUND_OFF:g}))
        let loop_gain = 0 - out[first,last] / inn[first,last]
        let loop_hz = real(frequency[first,last])
        let lowest = loop_gain[0]
        let loop_passband = 0
        """)
    follows = f"(level ge {low:.12g}) * (level le {high:.12g})"
    loop += [*stability_script(is_signed=True), "* Neither latched nor with positive feedback"]
    loop += when(f"{follows} * ((loop_negative eq 0) + (loop_sign gt 0))", body)
    return ["* The loop gain", sweep_command(DENSE, LOWEST), *when(_SOLVED, loop)]


def _rejection(name: str, drive: dict[str, int], signal: str) -> list[str]:
    return [
        f"* {name.upper()} at DC; the feedback has divided the leak by 1 + gain",
        *(f"alter {source} acmag = {magnitude}" for source, magnitude in drive.items()),
        f"ac lin 1 {LOWEST:g} {LOWEST:g}",
        f"let leak = real(v(out)) * (1 + {_GAIN})",
        f"let sizer_{name} = -db(max(abs(leak / ({signal})), {1 / BEST_REJECTION:g}))",
        *(f"alter {source} acmag = {1 - magnitude}" for source, magnitude in drive.items()),
    ]


def _noise(band: tuple[float, float]) -> list[str]:
    return block(f"""
        * Input-referred noise, by the trapezoid rule up to the end of the band
        {noise_command(band, DENSE)}
        setplot previous
        let last = length(frequency) - 1
        let hertz = min(frequency, {band[1]:.12g})
        let density = inoise_spectrum^2
        let slices = (hertz[1,last] - hertz[0,last-1]) * (density[1,last] + density[0,last-1]) / 2
        let sizer_noise = sqrt(mean(slices) * last)
        """)


def _swing(supply: float, common_mode: float) -> list[str]:
    limit = f"{-math.log(KEPT_GAIN):.9g}"
    lines = ["* Swing: vloop moves the output down, then up, until half the gain is lost"]
    commands = large_signal.swing_commands(supply, common_mode)
    overdrive = f"({supply / KEPT_GAIN:.12g} / dc_gain + {large_signal.SPARE_OVERDRIVE})"
    for (side, sign, beyond), command in zip(_SIDES, commands, strict=True):
        lines += block(f"""
            setplot $loop_plot
            let far = level {sign} {overdrive}
            stop when v(inn) {beyond} $&far
            {command}
            alter vloop dc = 0
            delete all
            set {side}_plot = $curplot
            let last = length(out) - 1
            let moves = out[1,last] - out[0,last-1]
            let loss = {_GAIN} * (inn[0,last-1] - inn[1,last]) / (moves + 1e-30 * (moves eq 0))
            let losses = 0 * out
            let losses[1:last] = ln(abs(loss) + 1e30 * (loss le 0))
            let levels = out
            let levels[1:last] = out[0,last-1] + moves / 2
            let reach = out[last]
            if vecmax(losses) gt {limit}
              let k = vecmin(vector(last + 1) + last * (losses le {limit}))
              let share = ({limit} - losses[k-1]) / (losses[k] - losses[k-1])
              let reach = levels[k-1] + share * (levels[k] - levels[k-1])
            end
            """)
    return [*lines, "let sizer_swing = {$top_plot}.reach - {$bottom_plot}.reach"]


def _step(wanted: Collection[str], levels: tuple[float, float], tolerance: float) -> list[str]:
    low, high = levels
    step = high - low
    names = [name for name in large_signal.STEP_MEASUREMENTS if name in wanted]
    span = f"{large_signal.first_span(step, tolerance)} / {{$loop_plot}}.loop_gbw"
    lines = block(f"""
        * A step each way, in a true follower. The final values come from a DC sweep.
        alter fbuffer gain = 0
        {large_signal.levels_command(low, high)}
        set step_plot = $curplot
        let first_span = 2^(ceil(2 * ln({span}) / ln(2)) / 2)
        let edge_time = first_span * {large_signal.EDGE_SHARE:g}
        let finals = vector(2)
        let finals[0] = out[length(out)-1]
        let finals[1] = out[0]
        let inputs = {high:.12g} - {step:.12g} * vector(2)
        """)
    lines += [f"let {name} = 0 * vector(2)" for name in names]
    attempt = block(f"""
        let time_step = span / {large_signal.TIME_STEPS}
        tran $&time_step $&span 0 $&time_step
        let final = {{$step_plot}}.finals[$edge]
        let last = length(time) - 1
        """)
    found = {"slew_rate": _slew(), "settling_time": _settling(tolerance * step)}
    attempt += [line for name in names for line in found[name]]
    attempt += ["let solved = time[last] gt 0.999 * {$step_plot}.span"]
    attempt += ["set tran_plot = $curplot", "setplot $step_plot"]
    for name in names:
        keep = f"let {name}[$edge] = {{$tran_plot}}.found_{name} * {{$tran_plot}}.solved"
        attempt += when(f"{name}[$edge] = 0", [keep])
    attempt.append(f"let span = span * {large_signal.GROWTH}")
    pending = " * ".join(f"{name}[$edge]" for name in names)
    edge = block("""
        let before = inputs[1-$edge]
        let after = inputs[$edge]
        alter @vin[pwl] = [ 0 $&before $&edge_time $&after ]
        * Longer and longer, until the answers are in
        let span = first_span
        """)
    longest = f"first_span * {large_signal.GROWTH**large_signal.ATTEMPTS / 2:g}"
    edge += nest(f"while ({pending} eq 0) * (span lt {longest})", attempt)
    follows = f"abs(finals[0] - finals[1] - {step:.12g}) le {large_signal.STEP_ERROR * step:.12g}"
    lines += when(follows, nest("foreach edge 0 1", edge))
    for name in names:
        worse = "vecmin" if name == "slew_rate" else "vecmax"
        lines += when(f"vecmin({name}) gt 0", [f"let sizer_{name} = {worse}({name})"])
    return lines


def _slew() -> list[str]:
    low, high = SLEW_LEVELS
    times = []
    for name, level in (("begins", low), ("ends", high)):
        share = f"({level} - progress[k]) / (progress[k+1] - progress[k])"
        times += [
            f"let k = vecmin(vector(last + 1) + last * (progress lt {level})) - 1",
            f"let {name} = time[k] + {share} * (time[k+1] - time[k])",
        ]
    rate = f"let found_slew_rate = {high - low:g} * abs(final - out[0]) / (ends - begins)"
    return [
        "let progress = (out - out[0]) / (final - out[0])",
        "let found_slew_rate = 0",
        *when(f"vecmax(progress) ge {high}", [*times, rate]),
    ]


def _settling(band: float) -> list[str]:
    script = Script("")
    trace = Trace(script, "out", "V", "time", "out", "last")
    settled = settles_at(trace, "final", f"{band:.12g}")
    is_early = f"time[{trace.point_before(settled)}] le {1 - QUIET_SHARE:g} * time[last]"
    return [*script.lines, f"let found_settling_time = {settled} * ({is_early})"]
