"""The bench, the operating point, and the whole datasheet of real amplifiers."""

import json
import pickle

import pytest
from amplifier_bench import EVERYTHING, built_in, make_bench

from sizer.circuit.measurements.amplifier.wiring import BenchError
from sizer.errors import InputError

CORE = "e1 out 0 inp inn 1000"

# 20 µA in a diode of 2 x 10/1 µm, so Vdsat is 0.1 V; it biases one transistor in triode.
MIRROR = f"""
.option scale=1u
.model n nmos level=1 vto=0.5 kp=200u
.subckt cell d g
m1 d g 0 0 n w=5 l=2
.ends
.subckt amp inp inn out vdd
{CORE}
i1 0 gate 10u m=2
m1 gate gate 0 0 n w=10 l=1 m=2
v1 low 0 0.04
x1 low gate cell m=6
r1 vdd 0 18k
i2 vdd 0 5u
.ends
"""
MIRROR_DEVICES = {"transistors": ["m1", "x1.m1"], "sources": ["i1", "i2", "v1"]}


@pytest.mark.parametrize("also", [set(), {"gain"}], ids=["alone", "with AC"])
def test_power_area_and_saturation(also):
    triode = 200e-6 * 15 * (0.1 - 0.02) * 0.04
    exact = {"power": 1.8 * 105e-6 + 0.6 * 20e-6 + 0.04 * triode, "area": 80e-12}
    exact |= {"saturation_margin": -0.06} | dict.fromkeys(also, 60)
    bench = make_bench(MIRROR, **MIRROR_DEVICES)
    each = {"saturation_margin.m1": 0.5, "saturation_margin.x1.m1": -0.06}
    assert bench.measure(exact) == (pytest.approx(exact | each, rel=1e-5, abs=0), {})
    assert bench.datasheet.margin_names == tuple(each)
    assert bench.plain(exact) == pytest.approx(exact, rel=1e-5, abs=0)


@pytest.mark.parametrize("pattern", ["x1", "X1.M1", "x*"])
def test_transistors_can_be_left_out_of_the_margin(pattern):
    bench = make_bench(MIRROR, **MIRROR_DEVICES, saturation_exclude=[pattern])
    values, _ = bench.measure({"saturation_margin"})
    assert values == pytest.approx({"saturation_margin": 0.5, "saturation_margin.m1": 0.5})


def test_leaving_out_what_is_not_there_is_refused():
    with pytest.raises(InputError, match=r"'m7' matches no transistor. There are m1, x1.m1"):
        make_bench(MIRROR, **MIRROR_DEVICES, saturation_exclude=["m7"])


@pytest.mark.parametrize("level", [2, 3, 8, 54])
def test_any_mos_level(level):
    model = f"level={level}" + (" vto=0.5 kp=200u" if level in (2, 3) else "")
    bench = make_bench(MIRROR.replace("level=1 vto=0.5 kp=200u", model), **MIRROR_DEVICES)
    wanted = {"area", "saturation_margin", "gain"}
    values, failures = bench.measure(wanted)
    assert (values["area"] * 1e12, failures) == (pytest.approx(80), {})
    assert bench.plain(wanted)["saturation_margin"] == pytest.approx(values["saturation_margin"])


def test_a_bipolar_amplifier():
    netlist = """
    .model n npn bf=1e4 vaf=100
    .model p pnp bf=1e4 vaf=100
    .subckt amp inp inn out vdd vss
    q1 a inp tail n
    q2 out inn tail n
    q3 a a vdd p
    q4 out a vdd p
    itail tail vss 10u
    .ends
    """
    bench = make_bench(netlist, transistors=["q1"], sources=["itail"], supply=5, common_mode=2.5)
    values, failures = bench.measure()
    assert failures.keys() == {"area", "saturation_margin"}
    assert values["gbw"] == pytest.approx(5e-6 / 0.025865 / (6.2832 * 2e-12), rel=0.01)
    assert values["slew_rate"] == pytest.approx(10e-6 / 2e-12, rel=0.03)


@pytest.mark.parametrize(
    ("bias", "power"),
    [
        ({"current": 1e-4}, 1.8 * 140e-6),
        ({"current": "ib"}, 1.8 * 140e-6),
        ({"current": -1e-4}, 1.8 * 140e-6),
        ({"current": "sink"}, 1.8 * 140e-6),
        ({"voltage": 1.5}, 1.8 * 0.3e-4 + 1.5 * 1.2e-4),
        ({"voltage": "vb"}, 1.8 * 0.9e-4),
    ],
)
def test_power_counts_the_bias(bias, power):
    # The pin sits in a divider, which by itself draws 90 µA.
    netlist = f"""
    .param ib=1e-4 sink=-1e-4 vb=0.9
    .subckt amp inp inn out vdd pin
    {CORE}
    r1 vdd pin 10k
    r2 pin 0 10k
    .ends
    """
    bench = make_bench(netlist, bias={"pin": bias})
    assert bench.measure({"power"})[0] == pytest.approx({"power": power})
    assert bench.plain({"power"}) == pytest.approx({"power": power})


def test_ports_are_mapped_in_any_order():
    netlist = ".subckt amp gnd o minus INP\ne1 o 0 inp minus 100\n.ends"
    bench = make_bench(netlist, ports={"out": "O", "inn": "minus"})
    assert bench.measure({"gain"})[0] == pytest.approx({"gain": 40})


@pytest.mark.parametrize(
    ("pins", "settings", "message"),
    [
        ("inp inn vout", {}, r'which pin of amp is out, with ports = \{ out = "..." \}'),
        ("inp inn vout", {"ports": {"out": "vot"}}, r'ports.out: .* Did you mean "vout"'),
        ("inp inn out vcc", {}, r'nothing connects to vcc .* ports = \{ vdd = "vcc" \}'),
        ("inp inn out vdd vss ib", {}, r"nothing connects to ib of amp. Add bias"),
        ("inp inn out", {"bias": {"ib": {"current": 1e-6}}}, "bias.ib: amp has no pin 'ib'"),
        ("inp inn out", {"ports": {"inp": "inn"}}, "which pin of amp is inn"),
    ],
)
def test_wrong_pins_are_explained(pins, settings, message):
    with pytest.raises(BenchError, match=message):
        make_bench(f".subckt amp {pins}\n.ends", **settings)


def test_a_value_does_not_depend_on_what_else_is_wanted():
    bench = built_in("folded_cascode")
    together, _ = bench.measure()
    for name in EVERYTHING:
        assert bench.measure({name})[0][name] == pytest.approx(together[name], rel=1e-4, abs=0)


@pytest.mark.parametrize(
    ("wanted", "analyses"),
    [
        ({"power", "area"}, {"op"}),
        ({"gain", "gbw", "phase_margin", "power", "saturation_margin"}, {"op", "ac"}),
        ({"gain", "swing", "settling_time"}, {"op", "ac"}),
    ],
)
def test_only_what_is_needed_runs_and_a_hopeless_design_stops_early(wanted, analyses):
    bench, seen = built_in("folded_cascode"), []

    def hopeless(values):
        seen.append(dict(values))
        return True

    def measure(simulator):
        result = bench.datasheet.measure(simulator, frozenset(wanted), hopeless)
        return *result, [plot.rstrip("0123456789") for plot in simulator.plots()]

    values, failures, plots = bench.run(measure)
    assert sorted(plot for plot in plots if plot not in ("const", "unknown")) == sorted(analyses)
    assert failures.keys() == wanted & {"swing", "settling_time"}
    assert all(reason.startswith("skipped") for reason in failures.values())
    assert seen == ([values] if failures else [])


def test_one_design_leaves_nothing_behind_for_the_next():
    bench = built_in("folded_cascode")
    first = bench.measure()
    make_bench(MIRROR, **MIRROR_DEVICES).measure()
    bench.datasheet = pickle.loads(pickle.dumps(bench.datasheet))
    assert bench.measure() == first


def test_inspect_gives_a_bode_plot_and_the_devices():
    bench = make_bench(MIRROR, **MIRROR_DEVICES)
    diode, triode = bench.run(bench.datasheet.inspect)["devices"]
    exact = {"id": 20e-6, "gm_id": 20, "vgs": 0.6, "vds": 0.6, "vdsat": 0.1, "margin": 0.5}
    exact |= {"w": 10e-6, "l": 1e-6, "m": 2, "gm": 400e-6, "gds": 0, "vth": 0.5}
    assert (diode.name, diode.region) == ("m1", "saturation")
    assert {key: getattr(diode, key) for key in exact} == pytest.approx(exact, rel=1e-5)
    assert triode.region == "triode"

    bench = built_in("folded_cascode")
    plot = json.loads(json.dumps(bench.run(bench.datasheet.inspect)))
    values, _ = bench.measure({"gain", "gbw", "phase_margin"})
    assert (plot["gbw"], plot["phase_margin"]) == (values["gbw"], values["phase_margin"])
    assert len(plot["frequency"]) == len(plot["gain_db"]) == len(plot["phase_deg"]) == 150
    assert plot["gain_db"][0] == pytest.approx(values["gain"], abs=0.01)
    assert plot["phase_deg"][0] == pytest.approx(0, abs=1)
