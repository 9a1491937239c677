"""What is drawn of a user's test bench, against the closed forms of an RC low-pass."""

import math

import numpy as np
import pytest
from decks import control, spec_for
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import sizer
from sizer.circuit.evaluate.jobs import local_workers
from sizer.circuit.measurements.inspection.inspector import thinned
from sizer.circuit.measurements.inspection.marks import MarkRule, locate
from sizer.circuit.model.details import Waveform
from sizer.circuit.prepare.simulate_once import simulate_once
from sizer.report.inspection import inspect_sizings

pytestmark = pytest.mark.slow

TAU = 1e-6
DECK = """a low-pass, a transistor, and a loop with one pole
.param r=1k c=1n top=2
vin in 0 dc 0 ac 1 pwl(0 0 1p {top})
r1 in out {r}
c1 out 0 {c}
vg g 0 1.5
m1 g g 0 0 plain w=10u l=2u
.model plain nmos level=1 vto=0.5 kp=100u lambda=0
e1 a 0 0 back 1000
r2 a b 1k
c2 b 0 1n
vprobe b back 0
.tran 10n 6u
.meas tran half trig v(in) val='top/2' rise=1 targ v(out) val='top/2' rise=1
""" + control("""
run
plot v(in)-v(out) xlimit 0 1u
meas tran later find v(out) at=2u
ac dec 20 1k 100meg
let level = db(v(out))
meas ac corner when level=-3.0103
destroy all
""")
SPEC = """loop = "vprobe"
[testbench.measure]
drawn = "-mean(i(vin), analysis=tran)"
[[corners]]
parameters = { c = ["1n", "2n"] }
"""


@pytest.fixture(scope="module", params=["library", "plain"])
def inspection(request, tmp_path_factory):
    more = SPEC + "[simulator]\nfaithful = true\n" * (request.param == "plain")
    spec = sizer.load_spec(spec_for(tmp_path_factory.mktemp("rc"), DECK, more))
    circuit, _ = simulate_once(spec, {})
    with local_workers(circuit, 1) as workers:
        return inspect_sizings(circuit, workers, [{}], [{"half": 1}])[0]


def line(inspection, name, corner="c=1n"):
    lines = (line for panel in inspection.panels for line in panel.lines)
    return next(line for line in lines if (line.name, line.corner) == (name, corner))


def mark(inspection, name):
    marks = (mark for panel in inspection.panels for mark in panel.marks)
    return np.array(next(mark.points for mark in marks if mark.text.startswith(f"{name} =")))


@pytest.mark.parametrize(("corner", "tau"), [("c=1n", TAU), ("c=2n", 2 * TAU)])
def test_what_is_plotted_or_measured_is_drawn_at_each_corner(inspection, corner, tau):
    truths = {
        "v(out)": lambda t: 2 * (1 - np.exp(-t / tau)),
        "v(in)-v(out)": lambda t: 2 * np.exp(-t / tau),
        "i(vin)": lambda t: -2e-3 * np.exp(-t / tau),
        "level": lambda f: -10 * np.log10(1 + (2 * np.pi * f * tau) ** 2),
    }
    for name, truth in truths.items():
        drawn = line(inspection, name, corner)
        places = np.geomspace(1e3, 1e8, 50) if name == "level" else np.linspace(1e-9, 6e-6, 50)
        expected = truth(places)
        assert np.interp(places, drawn.x, drawn.y) == approx(expected, abs=3e-3 * np.ptp(expected))


def test_the_measured_points_are_marked_at_the_worst_corner(inspection):
    assert line(inspection, "v(out)", "c=2n").is_main
    assert mark(inspection, "half")[1] == approx([2 * TAU * math.log(2), 1], rel=1e-2)
    assert mark(inspection, "later")[0] == approx([2e-6, 2 * (1 - math.exp(-1))], rel=1e-2)
    slow = 1 + line(inspection, "level", "c=2n").is_main
    assert mark(inspection, "corner")[0] == approx(
        [1 / (2 * math.pi * slow * TAU), -3.01], rel=1e-2
    )
    assert mark(inspection, "drawn")[:, 0] == approx([0, 6e-6], abs=1e-9)


def test_a_loop_has_its_bode_plot(inspection):
    gain = line(inspection, "loop gain")
    assert gain.y == approx(60 - 10 * np.log10(1 + (2 * np.pi * gain.x * TAU) ** 2), abs=0.05)
    assert inspection.panels[1].marks[0].text == "phase margin 90.1°"


def test_a_transistor_has_its_operating_point(inspection):
    (device,) = inspection.devices
    expected = {"w": 10e-6, "l": 2e-6, "id": 250e-6, "gm": 500e-6, "vth": 0.5, "vds": 1.5}
    assert {key: getattr(device, key) for key in expected} == approx(expected, rel=1e-6)
    assert (device.name, device.region) == ("m1", "saturation")


def test_a_place_that_does_not_give_the_value_is_not_marked():
    x = np.linspace(0, 1, 11)
    ramp = [Waveform("v", "tran", x, x, "s", "V")]
    assert locate(MarkRule("height", {"at": 0.5}), ramp, 0.5) == [(0.5, 0.5)]
    for kind in ("height", "level", "swing", "interval"):
        assert locate(MarkRule(kind, {"at": 0.5}), ramp, 0.7) == []


@given(st.integers(1, 4998), st.floats(0.5, 20))
def test_thinning_keeps_a_glitch_and_the_shape(glitch, cycles):
    x = np.linspace(0, 1, 5000)
    y = np.sin(2 * np.pi * cycles * x)
    y[glitch] = 3
    few_x, few_y = thinned(x, y)
    assert len(few_x) <= 1200 and np.abs(np.interp(x, few_x, few_y) - y).max() < 0.02


def test_a_decks_measurements_have_units_unless_it_scales_them(tmp_path):
    deck = DECK.replace("destroy all", "meas ac scaled when level=-6\nlet scaled = scaled / 1e6")
    circuit, _ = simulate_once(sizer.load_spec(spec_for(tmp_path, deck)), {})
    units = {name: circuit.spec.unit_of(name) for name in ("half", "later", "corner", "scaled")}
    assert units == {"half": "s", "later": "V", "corner": "Hz", "scaled": ""}
