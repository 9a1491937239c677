"""Each function against a closed form, and each guard against a waveform that would fool it."""

from math import atan, degrees, exp, log, log10, pi, sin, sqrt

import pytest
from measuring import measure_each

pytestmark = pytest.mark.slow

# A time constant of 1 µs; a series RLC with a damping of 0.1 at 1e7 rad/s. `vbusy` has many
# corners in the first 4 µs, so that the time steps are very uneven.
DECK = """closed forms
.param mid=0.5
.options reltol=1e-6
vstep step 0 dc 0 ac 1 pwl(0 0 1u 0 1.000001u 1)
r1 step rc 1k
c1 rc 0 1n
r2 step a 2
l2 a rlc 1u
c2 rlc 0 10n
r3 step slow 1k
c3 slow 0 10n
vbusy busy 0 pulse(0 1 0 1n 1n 7n 23n 170)
vsine sine 0 sin(0.5 2 1meg)
bdist dist 0 v = 3 + sin(2*pi*1meg*time) + 0.03*sin(2*pi*2meg*time + 1) + 0.04*cos(2*pi*5meg*time)
vpulse pulse 0 pulse(0.2 1.8 1u 100n 200n 1u 4u)
vlate late 0 pulse(1.8 0 1.3u 20n 20n 1u 4u)
vearly early 0 pulse(1.8 0 1.02u 20n 20n 1u 4u)
vglitch glitch 0 pwl(0 0 1.1u 0 1.11u 1 1.12u 0 1.5u 0 1.51u 1)
vweak weak 0 pulse(0 1m 1.3u 20n 20n 1u 4u)
vdying dying 0 sin(0 1 1meg 0 2e4)
vstops stops 0 pulse(0 1 0 0.1u 0.1u 0.4u 1u 14)
bchirp chirp 0 v = sin(2*pi*time*time*1e11)
vdip dip 0 pwl(0 1 1u 1 1.1u 0.9 3.1u 1)
vflat flat 0 1
rflat flat 0 2k
bref ref 0 v = 1.2 + 1e-6 * (temper - 40)^2
bdead dead 0 v = 0
* A band-pass with a Q of 10
r4 step band 1k
l4 band 0 10u
c4 band 0 1n
e5 inverted 0 rc 0 -100
e6 b 0 rc 0 1
r6 b c 1k
c6 c 0 1n
e7 d 0 c 0 1
r7 d three 1k
c7 three 0 1n
.control
set units=degrees
op
dc temp 120 -40 -1
ac dec 10 100 1g
ac dec 1000 1meg 2.5meg
tran 4n 20u
.endc
"""
POLE = 1 / (2 * pi * 1e-6)
TRAN = "analysis=tran"

CLOSED_FORMS = {  # the value, its unit and the relative tolerance
    "value(v(rc), at=2us)": (1 - exp(-1), "V", 1e-5),
    "value(v(ref), at=27.5)": (1.2 + 1e-6 * 12.5**2, "V", 1e-6),
    "value(v(rc), at=123kHz, analysis=ac1)": (1 / sqrt(1 + (123e3 / POLE) ** 2), "V", 1e-4),
    "value(v(ref), at=-30)": (1.2049, "V", 1e-6),
    "v(flat) * -i(vflat)": (0.5e-3, "W", 1e-12),
    "v(flat) / i(rflat)": (2e3, "Ω", 1e-12),
    f"minimum(v(sine), {TRAN})": (-1.5, "V", 2e-4),
    "maximum(v(rc), stop=3u)": (1 - exp(-2), "V", 1e-5),
    "peak_to_peak(v(pulse), start=1.025us, stop=1.075us)": (0.8, "V", 1e-9),
    f"mean(v(pulse), {TRAN})": (0.2 + 1.6 * 1.15 / 4, "V", 1e-9),
    f"mean(v(rc), {TRAN})": (18 / 20, "V", 1e-5),
    "mean(@rflat[i], start=1us)": (0.5e-3, "A", 1e-12),
    "mean(v(rc) / v(step), start=2us)": (1 - exp(-1) / 18, "", 1e-5),
    f"rms(v(sine), {TRAN})": (sqrt(0.25 + 2), "V", 1e-4),
    "rms(v(pulse) - 0.2, start=1us, stop=1.1us)": (1.6 / sqrt(3), "V", 1e-9),
    f"integral(v(step, rc) * i(r1), {TRAN})": (0.5e-9, "J", 1e-4),
    "crossing(v(rc), mid, start=0s)": (1e-6 + 1e-6 * log(2), "s", 1e-5),
    f"crossing(v(pulse), 1, edge=fall, n=2, {TRAN})": (6.2e-6, "s", 1e-9),
    f"crossing(v(pulse), 1, edge=rise, n=last, {TRAN})": (17.05e-6, "s", 1e-9),
    f"crossing(v(rc), maximum(v(rc)) / 2, {TRAN})": (1e-6 + 1e-6 * log(2), "s", 1e-5),
    "crossing(v(ref), 1.2025, edge=rise, analysis=dc)": (90, "°C", 1e-6),
    "crossing(db(v(inverted)), 0, analysis=ac1)": (POLE * sqrt(9999), "Hz", 1e-5),
    "delay(v(step), v(rc))": (1e-6 * log(2), "s", 1e-4),
    "delay(v(pulse), v(late), edge=rise, n=3)": (0.26e-6, "s", 1e-7),
    "delay(v(pulse), v(late), 1, edge=fall, to_level=0.9)": (0.13e-6, "s", 1e-7),
    "delay(v(pulse), v(early))": (-0.02e-6, "s", 1e-7),
    "delay(v(step), v(glitch), to_n=last)": (0.505e-6, "s", 1e-5),
    "frequency(v(sine))": (1e6, "Hz", 1e-6),
    "frequency(v(pulse), start=2u)": (0.25e6, "Hz", 1e-9),
    "duty_cycle(v(pulse))": (1.15 / 4, "%", 1e-9),
    "duty_cycle(v(sine), level=1.5)": (1 / 3, "%", 2e-4),
    "rise_time(v(rc))": (1e-6 * log(9), "s", 1e-4),
    "rise_time(v(pulse))": (80e-9, "s", 1e-7),
    "rise_time(v(pulse), low=20%, high=80%, start=1.5u)": (60e-9, "s", 1e-7),
    "rise_time(v(sine), initial=-1.5, final=2.5, low=0.25, high=0.75)": (1e-6 / 6, "s", 2e-4),
    "fall_time(v(pulse))": (160e-9, "s", 1e-7),
    "fall_time(v(inverted))": (1e-6 * log(9), "s", 1e-4),
    "fall_time(v(pulse), initial=0.2, final=1.8)": (160e-9, "s", 1e-7),
    "slew_rate(v(pulse))": (16e6, "V/s", 1e-7),
    "slew_rate(v(pulse), edge=fall)": (8e6, "V/s", 1e-7),
    "slew_rate(v(rc))": (0.6 / (1e-6 * log(4)), "V/s", 1e-4),
    "overshoot(v(rlc))": (exp(-0.1 * pi / sqrt(0.99)), "%", 1e-3),
    "overshoot(-v(rlc), final=-1)": (exp(-0.1 * pi / sqrt(0.99)), "%", 1e-3),
    "1 + overshoot(v(rc))": (1, "%", 1e-9),
    "settling_time(v(rc), start=1u)": (1e-6 * log(100), "s", 1e-4),
    "settling_time(v(inverted), 0.1%, final=-100, start=1u)": (1e-6 * log(1e3), "s", 1e-4),
    "settling_time(v(dip), band=10m, start=1u)": (1.9e-6, "s", 1e-7),
    "settling_time(v(dip), tolerance=10mV)": (2.9e-6, "s", 1e-7),
    "thd(v(dist))": (0.05, "%", 1e-3),
    "thd(v(dist), fundamental=1meg, harmonics=4, start=0.3u)": (0.03, "%", 1e-3),
    "1 + thd(v(sine), 1meg)": (1, "%", 1e-6),
    "temperature_coefficient(v(ref))": (6400 / (1.2 + 6400e-6 / 3) / 160, "ppm/°C", 1e-6),
    "bandwidth(v(inverted), analysis=ac1)": (POLE, "Hz", 2e-4),
    "bandwidth(db(v(rc)), drop=20dB, analysis=ac1)": (POLE * sqrt(99), "Hz", 1e-4),
    "bandwidth(v(band), analysis=ac2)": (POLE, "Hz", 4e-4),
    "value(db(v(inverted)), at=1meg, analysis=ac1)": (
        40 - 10 * log10(1 + (1e6 / POLE) ** 2), "dB", 1e-9,
    ),
    "db(value(v(inverted), at=100, analysis=ac1))": (40, "dB", 1e-6),
    "phase(v(three), at=3meg, analysis=ac1)": (-3 * degrees(atan(3e6 / POLE)), "°", 1e-5),
    "phase(value(v(rc), at=200k, analysis=ac1))": (-degrees(atan(2e5 / POLE)), "°", 1e-4),
    "value(-imag(1 / v(rc)) / (2 * pi * frequency), at=1k, analysis=ac1)": (-1e-6, "", 1e-9),
    "value(v(sine), at=crossing(v(rc), 0.5), analysis=tran)": (
        0.5 + 2 * sin(2 * pi * log(2)), "V", 2e-4,
    ),
}  # fmt: skip

FAILURES = {
    "value(v(rc), at=21us)": "at=21us lies outside the analysis tran",
    "mean(v(rc), start=1u, stop=1ms)": "stop=1ms lies outside",
    "mean(v(rc), start=mid * 10u, stop=2us)": "the window is empty",
    f"mean(1 / v(step), {TRAN})": "1 / v(step) divides by zero",
    "value(db(v(flat)), at=1k, analysis=ac1)": "divides by zero, or takes the logarithm",
    "1 / v(dead)": "divides by zero",
    "sqrt(-v(flat))": "root",
    "ln(v(dead))": "logarithm",
    f"crossing(v(rc), 2, {TRAN})": "v(rc) does not cross 2",
    f"crossing(v(pulse), 1, edge=rise, n=6, {TRAN})": "does not rise through 1 6 times",
    "delay(v(flat), v(rc))": "v(flat) does not change",
    "delay(v(pulse), v(weak))": "v(weak) hardly follows",
    "delay(v(step), v(glitch))": "more than once",
    "delay(v(pulse), v(rc), n=5)": "v(rc) does not cross",
    "frequency(v(dying))": "dies out",
    "frequency(v(rlc))": "dies out",
    "frequency(v(stops))": "dies out",
    "frequency(v(flat))": "does not oscillate",
    "frequency(v(chirp))": "uneven",
    "duty_cycle(v(pulse), stop=9u)": "two whole periods",
    "thd(v(dying))": "dies out",
    "thd(v(flat), 1meg)": "next to nothing",
    "thd(v(sine), 1k)": "shorter than one period",
    "thd(v(sine), 1meg, harmonics=100)": "time step is too long",
    "rise_time(v(slow))": "does not come to rest",
    "rise_time(v(sine))": "does not come to rest",
    "rise_time(v(flat))": "does not rise",
    "fall_time(v(rc))": "does not fall",
    "rise_time(v(slow), initial=0, final=1)": "does not rise from 10% to 90%",
    "overshoot(v(slow))": "has not settled",
    "overshoot(v(rc), final=2)": "has not settled",
    "overshoot(v(dip))": "makes no step",
    "settling_time(v(slow))": "has not settled",
    "settling_time(v(rlc), stop=4u)": "has not settled",
    "settling_time(v(rc), final=1.1)": "has not settled",
    "settling_time(v(dip))": "give band",
    "temperature_coefficient(v(dead))": "no reference",
    "bandwidth(v(step), analysis=ac1)": "does not fall by 3 dB",
    "bandwidth(v(rc), analysis=ac2)": "already falling",
    "bandwidth(v(band), analysis=ac1)": "too few points",
    "lower_cutoff(v(rc), analysis=ac1)": "does not fall by 3 dB below",
    "upper_cutoff(v(step, rc), analysis=ac1)": "does not fall by 3 dB above",
    "bandwidth(v(step, rc), stop=100k, analysis=ac1)": "v(step) - v(rc)",
    "bandwidth(v(step, band), analysis=ac1)": "as a band-stop does",
    "notch_frequency(v(rc), analysis=ac1)": "has no notch",
    "notch_depth(v(step, band), analysis=ac1)": "too few points",
    "thd(v(sine) + v(slow), 1meg)": "no settled period",
    "thd(v(sine) + v(rc), 1meg, start=2u, stop=3u)": "no settled period",
    "undershoot(v(slow))": "has not settled",
}


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    return measure_each(tmp_path_factory.mktemp("functions"), DECK, [*CLOSED_FORMS, *FAILURES])


@pytest.mark.parametrize("formula", CLOSED_FORMS)
def test_a_function_gives_its_closed_form_and_its_unit(measured, formula):
    value, unit, tolerance = CLOSED_FORMS[formula]
    assert measured[formula] == (pytest.approx(value, rel=tolerance, abs=0), unit)


@pytest.mark.parametrize("formula", FAILURES)
def test_a_waveform_that_would_fool_a_function_gives_a_reason(measured, formula):
    assert FAILURES[formula] in str(measured[formula][0])


def test_a_device_in_an_array_gives_its_parameters(tmp_path):
    deck = """arrays
.model n nmos level=1 vto=0.5 kp=100u
.subckt cell d
m1 d d 0 0 n w=2u l=1u
.ends
v1 a 0 1.5
v2 b 0 2.5
x1[0] a cell
x1[1] b cell
m2[3] a a 0 0 n w=5u l=1u
.control
op
.endc
.end
"""
    expected = {"@x1[0].m1[gm]": 2e-4, "@x1[1].m1[gm]/@x1[0].m1[gm]": 2, "@m2[3][gm]": 5e-4}
    found = measure_each(tmp_path, deck, expected)
    assert {formula: value for formula, (value, _) in found.items()} == pytest.approx(expected)
