"""Every function on generated waveforms, against closed forms and numpy, in runs and exports.

`SIZER_TEST_WAVEFORMS=100 pytest tests/circuit/measurements/waveforms/test_generated_waveforms.py`
tries more.
"""

import os

import numpy as np
import pytest
from measuring import measure_each
from pytest import approx

from sizer.spec.waveforms.functions import WAVEFORM_FUNCTIONS

pytestmark = pytest.mark.slow

SEEDS = range(int(os.environ.get("SIZER_TEST_WAVEFORMS", 2)))
FINE = 200_001


class Draws:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def __call__(self, low, high):
        return float(self.rng.uniform(low, high))

    def decades(self, low, high):
        return 10 ** self(low, high)


def crossings(x, y, level):
    k = np.flatnonzero(np.diff(y > level))
    return x[k] + (level - y[k]) / (y[k + 1] - y[k]) * (x[k + 1] - x[k])


def source(node, formula, span):
    """A formula in t, which runs from 0 to 1, and its values as numpy has them."""
    t = np.linspace(0, 1, FINE)
    functions = {"exp": np.exp, "sin": np.sin, "cos": np.cos, "t": t}
    card = f"b{node} {node} 0 v = {formula.replace('*t', f'*(time/{span})')}"
    return card, eval(formula, functions)


def transient(draw):
    span = draw.decades(-7, -2)
    time = np.linspace(0, span, FINE)
    base, step = draw(-1, 1), draw(0.3, 2) * draw.rng.choice([-1, 1])
    decay, ring, wrong = draw(15, 30), draw(20, 90), draw(1, 2)
    ringing = f"exp(-{decay}*t) * (cos({ring}*t) + {wrong} * sin({ring}*t))"
    card, y = source("step", f"{base} + ({step}) * (1 - {ringing})", span)
    progress = (y - base) / step
    start, stop, at = draw(0.01, 0.1) * span, draw(0.3, 0.9) * span, draw(0.01, 0.2) * span
    inside = np.linspace(start, stop, FINE)
    part, window = np.interp(inside, time, y), f"v(step), start={start}s, stop={stop}s"
    tolerance, level = draw(0.005, 0.05), draw(0.2, 0.8)
    expected = {
        f"value(v(step), at={at}s)": np.interp(at, time, y),
        f"minimum({window})": part.min(),
        f"maximum({window})": part.max(),
        f"peak_to_peak({window})": np.ptp(part),
        f"mean({window})": part.mean(),
        f"rms({window})": np.sqrt(np.mean(part**2)),
        f"integral({window}) / {span}": np.trapezoid(part, inside) / span,
        "overshoot(v(step))": progress.max() - 1,
        "undershoot(v(step))": -progress.min(),
    }
    times = {
        f"crossing(v(step), {base + level * step})": crossings(time, progress, level)[0],
        f"settling_time(v(step), {tolerance})": crossings(time, abs(progress - 1), tolerance)[-1],
    }
    cards = [card]

    # Pulses, and a copy that is late and inverted
    period = span / draw(4, 9)
    rise, fall, width, late = (
        period * draw(*each) for each in [(0.02, 0.08)] * 2 + [(0.3, 0.5), (0.01, 0.1)]
    )
    height, shape = draw(0.5, 3), f"{rise} {fall} {width} {period}"
    cards.append(f"vp p 0 pulse({base} {base + height} {period / 4} {shape})")
    cards.append(f"vq q 0 pulse({height} 0 {period / 4 + late} {shape})")
    times |= {
        "rise_time(v(p))": 0.8 * rise,
        "fall_time(v(p))": 0.8 * fall,
        "slew_rate(v(p), edge=fall)": height / fall,
        "frequency(v(p))": 1 / period,
        "duty_cycle(v(p))": (width + (rise + fall) / 2) / period,
        "delay(v(p), v(q), edge=rise, n=2)": late,
    }

    # A distorted sine that starts with a shift of its level, and grows to its amplitude
    cycles, second, third = draw(8, 25), draw.decades(-4, -1.5), draw.decades(-4, -1.5)
    w, settling = 2 * np.pi * cycles, draw(15, 60)
    wave = f"sin({w}*t) + {second} * sin({2 * w}*t + {draw(0, 6)}) + {third} * cos({3 * w}*t)"
    start_up = f"exp(-{settling}*t)"
    formula = (
        f"{base} + {draw(-0.4, 0.4)} * {start_up} + (1 - {draw(0, 0.4)} * {start_up}) * ({wave})"
    )
    cards.append(source("sine", formula, span)[0])
    distortion = approx(np.hypot(second, third), rel=0.01)
    return [*cards, f".tran {span / 5000} {span} 0 {span / 5000}"], {
        **{formula: approx(value, abs=3e-4) for formula, value in expected.items()},
        **{formula: approx(value, rel=1e-3, abs=0) for formula, value in times.items()},
        "thd(v(sine))": distortion,
        f"thd(v(sine), fundamental={cycles / span})": distortion,
    }


def responses(draw):
    """Each is a formula of the frequency, so that the spec and numpy can both work it out."""
    corner, gain, drop = draw.decades(3, 6), draw.decades(-1, 2), draw(2, 6)
    q, width, shelf = draw(0.5, 4), draw.decades(2.5, 3.5), draw.decades(0.3, 1.5)
    band_q, notch_q, floor = draw.decades(-0.5, 0.9), draw(0.5, 3), draw.decades(-1.5, -0.7)
    shapes = {  # s is 1j at the corner
        "low": f"1 / (1 + s / {q} + s * s)",
        "high": f"s * s / (1 + s / {q} + s * s)",
        "band": f"s / {band_q} / (1 + s / {band_q} + s * s)",
        "coupled": f"s / (s + {1 / width}) / (1 + s / {q} + s * s)",
        "shelf": f"(s + {1 / width / shelf}) / (s + {1 / width}) / (1 + s)",
        "notch": f"(1 + s * {floor / notch_q} + s * s) / (1 + s / {notch_q} + s * s)",
    }
    hertz = corner * np.geomspace(1e-5, 1e3, FINE)
    signals, edges = {}, {}
    for name, shape in shapes.items():
        signals[name] = f"{gain} * " + shape.replace("s", f"(v(s) * {1 / corner})")
        decibels = 20 * np.log10(abs(eval(shape, {"s": 1j * hertz / corner})))
        edges[name] = [crossings(hertz, decibels, -level) for level in (10 * np.log10(2), drop)]
    low, high, band, coupled, shelved, notch = signals.values()
    expected = {
        f"bandwidth({low})": edges["low"][0][0],
        f"upper_cutoff(db({low}), drop={drop})": edges["low"][1][0],
        f"bandwidth({high})": edges["high"][0][0],
        f"lower_cutoff({high}, drop={drop})": edges["high"][1][0],
        f"bandwidth({band})": corner / band_q,
        f"lower_cutoff({band})": edges["band"][0][0],
        f"upper_cutoff({band})": edges["band"][0][1],
        f"lower_cutoff({coupled})": edges["coupled"][0][0],
        f"upper_cutoff({coupled})": edges["coupled"][0][1],
        f"lower_cutoff({shelved})": edges["shelf"][0][0],
        f"bandwidth({shelved})": np.ptp(edges["shelf"][0]),
        f"notch_frequency({notch})": corner,
        f"notch_depth({notch})": -20 * np.log10(floor),
    }
    # A unit current in this inductor gives 1j times the frequency.
    cards = ["is 0 s 0 ac 1", f"ls s 0 {1 / (2 * np.pi)}", f".ac dec {int(draw(100, 200))} 1m 10g"]
    return cards, {formula: approx(value, rel=0.01) for formula, value in expected.items()}


def reference(draw):
    level, slope, bow = draw(0.5, 2), draw(-1e-4, 1e-4), draw(-1e-6, 1e-6)
    celsius = np.linspace(-40, 125, FINE)
    volts = level + slope * celsius + bow * celsius**2
    cards = [f"bref ref 0 v = {level} + ({slope}) * temper + ({bow}) * temper * temper"]
    box = 1e6 * np.ptp(volts) / volts.mean() / 165
    cards += [".options reltol=1e-8", ".dc temp -40 125 1"]
    return cards, {"temperature_coefficient(v(ref))": approx(box, rel=1e-3)}


KINDS = (transient, responses, reference)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_each_function_agrees_with_its_truth(tmp_path, kind, seed):
    cards, expected = kind(Draws(seed))
    measured = measure_each(tmp_path, "\n".join(["generated", *cards, ""]), expected)
    assert {formula: value for formula, (value, _) in measured.items()} == expected


def test_no_function_is_left_out():
    formulas = [formula for kind in KINDS for formula in kind(Draws(0))[1]]
    assert {formula.partition("(")[0] for formula in formulas} == WAVEFORM_FUNCTIONS.keys()
