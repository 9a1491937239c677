"""Gain and margins from an AC plot, in ngspice's control language."""

from collections.abc import Collection, Sequence

from sizer.measure.low_frequency import FEEDBACK_FLOOR_DB, FLAT, PEAKING_DB
from sizer.spice.control.syntax import block, nest, when
from sizer.spice.ngspice.deck_results import RESULT_PREFIX, UNSET

MARGINS = frozenset({"gbw", "phase_margin", "gain_margin"})


def sweep_script(
    frequency: str,
    response: str,
    wanted: Collection[str],
    prefix: str = RESULT_PREFIX,
    closing: Sequence[str] = (),
) -> list[str]:
    """Lines that leave the measurements of two constant vectors in `<prefix><name>`.

    They run in a scratch plot, and `closing` after them. `loop_sign` there is the polarity.
    """
    lines = [f"let loop_gain = {response}", f"let loop_hz = real({frequency})"]
    lines += [*_from_passband(wanted, prefix), *closing]
    there = ["set sizer_plot = $curplot", "setplot new"]
    back = ["destroy $curplot", "setplot $sizer_plot"]
    return when(f"vecmax(mag({response})) lt {UNSET:g}", [*there, *lines, *back])


def _from_passband(wanted: Collection[str], prefix: str) -> list[str]:
    lines = []
    if "gain" in wanted:
        lines += when("length(loop_hz) = 1", [f"let {prefix}gain = db(loop_gain)"])
    swept = block(f"""
        let loop_at_dc = mag(loop_gain[0]) * (loop_hz[0] eq 0)
        if loop_hz[0] = 0
          let loop_gain = loop_gain[1,length(loop_hz)-1]
          let loop_hz = loop_hz[1,length(loop_hz)-1]
        end
        * The passband: the flattest point of the first flat stretch, or else the highest point
        let loop_n = length(loop_hz) - 1
        let loop_db = db(loop_gain[0,loop_n-1])
        let loop_ratio = loop_gain[1,loop_n] / loop_gain[0,loop_n-1]
        let loop_width = ln(loop_hz[1,loop_n] / loop_hz[0,loop_n-1])
        let loop_slope = ln(mag(loop_ratio)) / loop_width
        let loop_steep = sqrt(loop_slope^2 + (ph(loop_ratio) / ph(j(1)) * pi / 2 / loop_width)^2)
        let loop_next = loop_steep + 1
        let loop_next[0:loop_n-2] = loop_steep[1,loop_n-1] + 1e-9
        let loop_floor = min({FEEDBACK_FLOOR_DB:g}, vecmax(loop_db) - {PEAKING_DB:g})
        let loop_flat = (loop_steep lt {FLAT}) * (loop_steep le loop_next) * (loop_db gt loop_floor)
        if vecmax(loop_flat) = 0
          let loop_flat = loop_db ge vecmax(loop_db)
        end
        let loop_k = vecmin(vector(loop_n) + loop_n * (1 - loop_flat))
        * Either polarity will do; past a pole the phase has already moved
        let loop_lag = ph(j(1)) * max(min(loop_slope[loop_k], 0), -2)
        let loop_sign = 2 * (cos(ph(loop_gain[loop_k]) - loop_lag) gt 0) - 1
        let loop_gain = loop_sign * loop_gain[loop_k,loop_n]
        let loop_hz = loop_hz[loop_k,loop_n]
        """)
    if "gain" in wanted:
        swept.append(f"let {prefix}gain = db(max(loop_at_dc, mag(loop_gain[0])))")
    return lines + when("length(loop_hz) gt 1", swept + loop_script(wanted, prefix))


def loop_script(
    wanted: Collection[str], prefix: str = RESULT_PREFIX, *, always: bool = False
) -> list[str]:
    """The margins of `loop_gain` over `loop_hz`; `always` sets `loop_gbw` and `loop_pm` anyway.

    ngspice's own `meas` draws straight lines between points, and knows only one crossing.
    """
    if not always and MARGINS.isdisjoint(wanted):
        return []
    lines = block("""
        let loop_db = db(loop_gain)
        * Degrees, whether or not `units` is set
        let loop_deg = cph(loop_gain) * 90 / ph(j(1))
        let loop_n = length(loop_db) - 1
        * The cubic through four points of y, a share t of the way from point k to the next
        define outer(y, k, t) t * (t - 1) * ((t + 1) * y[k+2] - (t - 2) * y[k-1]) / 6
        define inner(y, k, t) (t + 1) * (t - 2) * ((t - 1) * y[k] - t * y[k+1]) / 2
        * Every 0 dB crossing, from the last to the first
        let loop_gbw = 0
        let loop_pm = 180
        let loop_lead = 0
        """)
    lines += _each_crossing(
        "loop_db",
        [
            f"let loop_phase = {_between('loop_deg')}",
            "let loop_lead = loop_lead + (loop_gbw eq 0) * (loop_phase gt 0)",
            "let loop_pm = min(loop_pm, 180 - abs(loop_phase))",
            "let loop_log = ln(loop_hz)",
            f"let loop_gbw = exp({_between('loop_log')})",
        ],
    )
    lines.append("let loop_crosses = (loop_db[0] gt 0) * (loop_gbw gt 0)")
    lines.append("let loop_sound = loop_crosses * (loop_db[loop_n] le 0) * (loop_lead eq 0)")
    if "gbw" in wanted:
        lines += when("loop_crosses", [f"let {prefix}gbw = loop_gbw"])
    if "phase_margin" in wanted:
        lines += when("loop_sound", [f"let {prefix}phase_margin = loop_pm"])
    if "gain_margin" in wanted:
        lines += block("""
            * Every place where the phase is an odd multiple of 180, or else the end of the sweep
            let loop_turn = cos(loop_deg / 180 * ph(j(1)))
            let loop_worst = -1e9
            """)
        lines += _each_crossing(
            "loop_turn", [f"let loop_worst = max(loop_worst, {_between('loop_db')})"]
        )
        lines += when("loop_worst = -1e9", ["let loop_worst = loop_db[loop_n]"])
        lines += when("loop_sound", [f"let {prefix}gain_margin = -loop_worst"])
    return lines


def _between(curve: str) -> str:
    return f"outer({curve}, loop_k, loop_t) + inner({curve}, loop_k, loop_t)"


def _each_crossing(curve: str, body: list[str]) -> list[str]:
    """Run `body` with `loop_k` and `loop_t` at each zero of a curve."""
    find = block(f"""
        let loop_at = vecmax(loop_left * vector(loop_n))
        let loop_left[loop_at] = 0
        let loop_k = max(1, min(loop_at, loop_n - 2))
        let loop_rise = {curve}[loop_at+1] - {curve}[loop_at]
        let loop_t = loop_at - loop_k - {curve}[loop_at] / loop_rise
        repeat 4
          let loop_t = loop_t - ({_between(curve)}) / loop_rise
        end
        """)
    return [
        f"let loop_left = ({curve}[0,loop_n-1] gt 0) ne ({curve}[1,loop_n] gt 0)",
        *nest("while vecmax(loop_left) gt 0", find + body),
    ]
