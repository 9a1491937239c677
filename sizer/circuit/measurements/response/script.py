"""Gain, stability and margins from an AC plot, in ngspice's control language.

These lines do for an exported deck what `sizer.measure.loop_gain` does in a run. Where two vectors
differ in length, ngspice repeats the last value of the shorter.
"""

from collections.abc import Collection, Sequence

from sizer.measure.loop_gain import (
    FINE,
    FLAT_START,
    MOST_GAIN_MARGIN,
    MOST_REFINED,
    ROOM_ABOVE,
    SHARP_BEND,
)
from sizer.measure.low_frequency import FEEDBACK_FLOOR_DB, FLAT, LEAST_LAG, MOST_LEAD, PEAKING_DB
from sizer.spice.control.syntax import block, nest, when
from sizer.spice.ngspice.deck_results import RESULT_PREFIX, UNSET

MARGINS = frozenset({"gbw", "phase_margin", "gain_margin"})

_DEGREES = "* 90 / ph(j(1))"  # after `ph` or `cph`, whether or not `units` is set
_COSINE = "cos(({}) / 90 * ph(j(1)))"  # of degrees
_NEIGHBOURS = 6  # the points through which a step is interpolated
_FELT = 1e-4  # the least share of the closed loop's response that an unstable pole accounts for
_STEPS = block(f"""
    let loop_n = length(loop_hz) - 1
    let loop_index = vector(loop_n)
    let loop_db = db(mag(loop_gain) + 1e-300)
    let loop_deg = cph(loop_gain) {_DEGREES}
    let loop_width = ln(loop_hz[1,loop_n] / loop_hz[0,loop_n-1])
    let loop_rise = loop_db[1,loop_n] - loop_db[0,loop_n-1]
    let loop_lead = loop_deg[1,loop_n] - loop_deg[0,loop_n-1]
    let loop_slope = (loop_rise * ln(10) / 20 + j(loop_lead * pi / 180)) / loop_width
    """)


def sweep_script(
    frequency: str,
    response: str,
    wanted: Collection[str],
    prefix: str = RESULT_PREFIX,
    closing: Sequence[str] = (),
    *,
    is_signed: bool = False,
) -> list[str]:
    """Lines that leave the measurements of two constant vectors in `<prefix><name>`.

    They run in a scratch plot, and `closing` after them. `loop_polarity` there is the sign of the
    pass band, which is taken for the sign of negative feedback unless the response `is_signed`.
    """
    lines = [f"let loop_gain = {response}", f"let loop_hz = real({frequency})"]
    swept = _passband()
    if "gain" in wanted:
        lines += when("length(loop_hz) = 1", [f"let {prefix}gain = db(loop_gain)"])
        swept.append(f"let {prefix}gain = db(max(loop_at_dc, mag(loop_gain[loop_k])))")
    if not MARGINS.isdisjoint(wanted):
        swept += [] if is_signed else _as_loop_gain()
        swept += [*stability_script(is_signed=is_signed), *margins_script(wanted, prefix)]
    lines += [*when("length(loop_hz) gt 2", swept), *closing]
    there = ["set sizer_plot = $curplot", "setplot new"]
    back = ["destroy $curplot", "setplot $sizer_plot"]
    return when(f"vecmax(mag({response})) lt {UNSET:g}", [*there, *lines, *back])


def stability_script(*, is_signed: bool) -> list[str]:
    """Lines that judge `loop_gain` over `loop_hz`, whose pass band is at `loop_passband`.

    They set `loop_sign` to 1 if it is stable, to -1 if not, and to 0 if it has no margins.
    """
    return [
        *_STEPS,
        *_unstable_poles(),
        *when(f"loop_n ge {_NEIGHBOURS - 1}", [*_refined(), *_STEPS]),
        *block(f"""
        * The phase at DC, without that of any integrators, is made 0 or -180
        let loop_sense = loop_deg[0,loop_n-1] + loop_lead / 2 - 90 * real(loop_slope)
        let loop_halves = floor(loop_sense[0] / 180 + 0.5)
        let loop_negative = loop_halves - 2 * floor(loop_halves / 2)
        let loop_deg = loop_deg - 180 * (loop_halves + loop_negative)
        * Every 0 dB crossing: 1 where the gain rises, and -1 where it falls
        let loop_way = (loop_db[1,loop_n] gt 0) - (loop_db[0,loop_n-1] gt 0)
        let loop_at = abs(loop_way)
        let loop_share = 0 - loop_at * loop_db[0,loop_n-1] / (loop_rise + (loop_rise eq 0))
        let loop_places = loop_hz[0,loop_n-1] * exp(loop_share * loop_width)
        let loop_phase = loop_deg[0,loop_n-1] + loop_share * loop_lead
        let loop_turns = floor(loop_phase / 360 + 0.5)
        let loop_wrapped = loop_at * (loop_phase - 360 * loop_turns)
        let loop_pm = 180 - vecmax(abs(loop_wrapped))
        let loop_last = vecmax(loop_index * loop_at)
        let loop_k = vecmax(loop_index * (loop_hz[0,loop_n-1] le loop_passband))
        let loop_k = vecmin(loop_index + loop_n * (1 - loop_at * (loop_index ge loop_k)))
        let loop_gbw = 0
        if (loop_k lt loop_n) * (vecmax(loop_db * (loop_hz eq max(loop_passband, loop_hz[0]))) gt 0)
          let loop_gbw = loop_places[loop_k]
        end
        * Nyquist: how often the loop gain goes clockwise around -1
        let loop_around = floor(2 * mean(loop_way * loop_turns) * loop_n + 0.5)
        let loop_around = loop_around - loop_negative * (loop_db[0] gt 0)
        let loop_ends = vecmax(loop_at) * (loop_db[loop_n] le 0)
        let loop_inverts = {_COSINE.format("loop_sense[loop_last]")} lt 0
        let loop_regenerates = 1 - loop_ends + (loop_around gt 0) * loop_inverts
        let loop_sign = 1
        if (loop_around lt 0) + (loop_phase[loop_last] gt 0)
          let loop_sign = loop_hz[loop_n] gt {ROOM_ABOVE:g} * loop_places[loop_last]
        end
        * So much lead at the last crossing shows unstable poles that are too sharp for the sum
        if loop_has_poles + (loop_around eq 0) * (loop_phase[loop_last] gt 90)
          let loop_k = vecmax(loop_index * (abs(loop_wrapped) ge vecmax(abs(loop_wrapped))))
          let loop_sign = 0 - {is_signed:d} * (loop_wrapped[loop_k] * loop_way[loop_k] lt -90)
        end
        if loop_around gt 0
          let loop_sign = -1
        end
        let loop_begins = 1 - (loop_db[0] gt 0) * (real(loop_slope[0]) gt 1.5)
        let loop_sign = loop_sign * loop_begins * loop_ends
        """),
    ]


def margins_script(wanted: Collection[str], prefix: str = RESULT_PREFIX) -> list[str]:
    """Lines that leave `gbw` and the margins in `<prefix><name>`, after `stability_script`."""
    lines = []
    if "gbw" in wanted:
        lines += when("loop_gbw gt 0", [f"let {prefix}gbw = loop_gbw"])
    if "phase_margin" in wanted:
        lines += when("loop_sign ne 0", [f"let {prefix}phase_margin = loop_sign * loop_pm"])
    if "gain_margin" in wanted:
        margin = block(f"""
            * Every place where the phase is an odd multiple of 180, DC included
            let loop_turns = floor(loop_deg / 360 + 0.5)
            let loop_at = loop_turns[1,loop_n] ne loop_turns[0,loop_n-1]
            let loop_level = 360 * max(loop_turns[1,loop_n], loop_turns[0,loop_n-1]) - 180
            let loop_level = loop_level - loop_deg[0,loop_n-1]
            let loop_share = loop_level / (loop_lead * loop_at + 1 - loop_at)
            let loop_gains = loop_at * (loop_db[0,loop_n-1] + loop_share * loop_rise)
            let loop_gm = vecmin(abs(loop_gains) + 1e9 * (1 - loop_at))
            let loop_lowest = vecmin(loop_gains)
            if loop_negative * (abs(real(loop_slope[0])) lt {FLAT_START:g})
              let loop_at_dc = 0 - db(abs(real(1 / loop_gain[0])))
              let loop_gm = min(loop_gm, abs(loop_at_dc))
              let loop_lowest = min(loop_lowest, loop_at_dc)
            end
            if loop_lowest ge 0
              let loop_gm = min(loop_gm, abs(loop_db[loop_n]))
            end
            let {prefix}gain_margin = loop_sign * min(loop_gm, {MOST_GAIN_MARGIN:g})
            """)
        lines += when("loop_sign ne 0", margin)
    return lines


def _passband() -> list[str]:
    """Find the pass band, at point `loop_k`: `sizer.measure.passband`."""
    return [
        *block("""
        let loop_at_dc = mag(loop_gain[0]) * (loop_hz[0] eq 0)
        if loop_hz[0] = 0
          let loop_gain = loop_gain[1,length(loop_hz)-1]
          let loop_hz = loop_hz[1,length(loop_hz)-1]
        end
        """),
        *_STEPS,
        *block(f"""
        * The pass band: the flattest point of the first flat stretch, or else the highest point
        let loop_level = loop_db[0,loop_n-1]
        let loop_steep = mag(loop_slope)
        let loop_floor = min({FEEDBACK_FLOOR_DB:g}, vecmax(loop_level) - {PEAKING_DB:g})
        let loop_flat = (loop_steep lt {FLAT}) * (loop_level gt loop_floor)
        let loop_flat = loop_flat * (loop_steep le loop_steep[1,loop_n-1] + 1e-9)
        if vecmax(loop_flat) = 0
          let loop_flat = loop_level ge vecmax(loop_level)
        end
        let loop_k = vecmin(loop_index + loop_n * (1 - loop_flat))
        let loop_passband = loop_hz[loop_k]
        * Past a pole the phase has already moved
        let loop_lag = 90 * max(min(real(loop_slope[loop_k]), 0), -2 - 99 * (loop_k eq 0))
        let loop_polarity = 2 * ({_COSINE.format("loop_deg[loop_k] - loop_lag")} gt 0) - 1
        """),
    ]


def _as_loop_gain() -> list[str]:
    return block(f"""
        * Either polarity will do. The bench's own DC feedback, below the pass band, is left out.
        let loop_gain = loop_polarity * loop_gain
        let loop_phase = loop_deg[0] - loop_deg[loop_k]
        let loop_lags = (real(loop_slope[0]) lt -0.5) * (abs(loop_phase) gt {LEAST_LAG:g})
        let loop_leads = (real(loop_slope[0]) gt 0.5) * (loop_phase gt {MOST_LEAD:g})
        if (loop_db[0] lt -{FEEDBACK_FLOOR_DB:g}) + loop_lags + loop_leads = 0
          let loop_gain = loop_gain[loop_k,loop_n]
          let loop_hz = loop_hz[loop_k,loop_n]
        end
        """)


def _unstable_poles() -> list[str]:
    """Set `loop_has_poles` if the closed loop has poles in the right half-plane.

    ngspice cannot fit, so this uses Cauchy's theorem. Without such poles, the closed loop's
    response times a stable band-pass integrates to zero along the frequency axis. A band-pass is
    tried at every octave. The sum's error is bounded by its ends and by the response's roughness.
    """
    search = block(f"""
        let loop_closed = 1 / (1 + loop_gain + 1e-300)
        let loop_rough = loop_closed
        repeat 4
          let loop_rough = loop_rough[1,length(loop_rough)-1] - loop_rough[0,length(loop_rough)-2]
        end
        let loop_k = 0
        while loop_k le loop_n
          let loop_s = j(loop_hz / loop_hz[loop_k])
          let loop_band = loop_s / (1 + loop_s) / (1 + loop_s)
          let loop_band = loop_band * loop_band * loop_band * loop_band
          let loop_terms = loop_band * loop_closed
          if loop_db[loop_k] lt 0
            let loop_terms = loop_terms * loop_gain
          end
          let loop_error = mean(mag(loop_rough * loop_band[2,loop_n-2]))
          let loop_tails = (mag(loop_terms[0]) + mag(loop_terms[loop_n])) / loop_width[0] / loop_n
          let loop_error = loop_error + 2 * loop_tails + {_FELT:g} * mean(mag(loop_terms))
          let loop_has_poles = loop_has_poles + (abs(mean(imag(loop_terms))) gt loop_error)
          let loop_k = loop_k + ceil(0.7 / loop_width[0])
        end
        """)
    is_even = "(vecmax(loop_width) lt 1.001 * vecmin(loop_width)) * (loop_width[0] lt 0.6)"
    return [
        "* Unstable poles of the closed loop, by Cauchy's theorem",
        "let loop_has_poles = 0",
        *when(f"{is_even} * (loop_n gt 8)", search),
    ]


def _refined() -> list[str]:
    """Put many points into each step that bends sharply or may cross: `LoopGain.refined`."""
    choice = block(f"""
        * More points where it matters, on a continued fraction through the neighbours
        let loop_bend = mag(loop_slope[1,loop_n-1] - loop_slope) * loop_width
        let loop_phase = loop_deg[0,loop_n-1] - 360 * floor(loop_deg[0,loop_n-1] / 360) - 180
        let loop_level = abs(loop_db[0,loop_n-1])
        let loop_at = (loop_bend gt {SHARP_BEND:g})
        let loop_at = loop_at + (loop_level le abs(loop_rise) + loop_bend * 20 / ln(10))
        let loop_at = loop_at + (abs(loop_phase) le abs(loop_lead) + loop_bend * 180 / pi)
        let loop_level = loop_level + 1e9 * (loop_at eq 0)
        let loop_old = loop_gain
        let loop_old_hz = loop_hz
        """)
    step = block(f"""
        if vecmin(loop_level) ge 1e9
          break
        end
        let loop_k = vecmax(loop_index * (loop_level le vecmin(loop_level)))
        let loop_level[loop_k] = 1e9
        let loop_from = max(0, min(loop_k - 2, loop_n - {_NEIGHBOURS - 1}))
        let loop_x = loop_old_hz[loop_from,loop_from+{_NEIGHBOURS - 1}] / loop_old_hz[loop_k]
        let loop_y0 = loop_old[loop_k] / loop_old[loop_from,loop_from+{_NEIGHBOURS - 1}]
        let loop_s = exp(loop_width[loop_k] * (vector({FINE - 1}) + 1) / {FINE})
        """)
    for n in range(_NEIGHBOURS - 1):
        difference = f"(loop_y{n} - loop_y{n}[{n}] + 1e-100)"
        step.append(f"let loop_y{n + 1} = (loop_x - loop_x[{n}]) / {difference}")
    step.append(f"let loop_y = loop_y{_NEIGHBOURS - 1}[{_NEIGHBOURS - 1}]")
    for n in reversed(range(_NEIGHBOURS - 1)):
        step.append(f"let loop_y = loop_y{n}[{n}] + (loop_s - loop_x[{n}]) / (loop_y + 1e-100)")
    step += block("""
        let loop_last = length(loop_hz) - 1
        let loop_from = vecmax(vector(loop_last + 1) * (loop_hz le loop_old_hz[loop_k]))
        """)
    for name, between, zero in (
        ("loop_gain", "loop_old[loop_k] / loop_y", "j(0)"),
        ("loop_hz", "loop_old_hz[loop_k] * loop_s", "0"),
    ):
        step += block(f"""
            let loop_new = {name} + {zero} * vector(loop_last + {FINE})
            let loop_new[loop_from+1:loop_from+{FINE - 1}] = {between}
            let loop_new[loop_from+{FINE}:loop_last+{FINE - 1}] = {name}[loop_from+1,loop_last]
            let {name} = loop_new
            """)
    return choice + nest(f"repeat {MOST_REFINED}", step)
