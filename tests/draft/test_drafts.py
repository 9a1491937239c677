"""Whole drafts: their goals, and the way from a drawn circuit to better sizes in its netlist."""

import math

import pytest
from decks import command, control, spec_for, write
from plain_ngspice import printed

import sizer
from sizer.circuit.read.all_benches import read_benches
from sizer.draft.deck_measurements import DeckMeasurements
from sizer.draft.drawn_deck import DrawnDeck
from sizer.draft.quantities import Quantity, described

AMPLIFIER = """** sch_path: amp.sch
.lib process.lib tt
Vdd vdd GND 1.8
Vp inp GND dc 0.9 ac 1
Vn inn GND 0.9
I0 vdd bias 10u
C1 out GND 1p
x1 inp inn out bias vdd amp
.subckt amp inp inn out bias vdd
XM1 a inp t GND nfet L=1 W=10 nf=1 ad='W/nf * 0.29'
XM2 out inn t GND nfet L=1 W=10 nf=1 ad='W/nf * 0.29'
XM3 a a vdd vdd pfet L=1 W=6
XM4 out a vdd vdd pfet L=1 W=6
XM5 t bias GND GND nfet L=2
+ W=8
XM6 bias bias GND GND nfet L=2 W=4
.ends
""" + control("""
op
let idd = -i(vdd)
print idd
ac dec 20 1k 10g
meas ac a0 find vdb(out) at=1k
meas ac ugf when vdb(out)=0
""")
PROCESS = (
    ".lib tt\n"
    + "".join(
        f".subckt {kind}fet d g s b w=1 l=1 nf=1 ad=0\n"
        f"m0 d g s b core w={{w*1u}} l={{l*1u}} ad={{ad*1p}}\n"
        f".model core {kind}mos level=54 version=4.8\n.ends\n"
        for kind in "np"
    )
    + ".endl\n"
)


@pytest.mark.slow
def test_from_a_drawn_circuit_to_the_fronts_numbers_in_plain_ngspice(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, {"amp.spice": AMPLIFIER.replace("\n", "\r\n"), "process.lib": PROCESS})
    before = printed(tmp_path / "amp.spice")
    command("init", "--from", "amp.spice", "work")
    ran = command("run", "work/spec.toml", "--out", "run1", "--evaluations", 60, "--workers", 1)
    assert ran.exit_code == 0 and "warning" not in ran.output
    result = sizer.load("run1")
    assert {n: o.goal for n, o in result.spec.objectives.items()} == {
        "a0": "max",
        "ugf": "max",
        "idd": "min",
    }
    (best,) = result.pick(best="ugf")
    command("apply", "run1", "--design", best, "--in-place")
    after = printed(tmp_path / "amp.spice")
    row = list(result.front["design"]).index(best)
    for name in ("a0", "ugf", "idd"):
        assert after[name] == pytest.approx(result.front[name][row], rel=1e-5)
    assert after["ugf"] > before["ugf"]
    assert (tmp_path / "process.lib").read_text() == PROCESS


DIVIDER = "rc\n.param vsup=1\nvdd vdd 0 1\nvin in 0 ac 1 pulse(0 1 1n)\nr1 in out 1k\nc1 out 0 1p\n"
EDGE = "trig v(in) val=0.5 rise=1 targ"
UNITY = "let m = mag(v(out))\nmeas ac it when m=1"


@pytest.mark.parametrize(
    ("lines", "unit", "better"),
    [
        (f"meas tran it {EDGE} v(out) val=0.5 rise=1", "s", "small"),
        (f"meas tran period {EDGE} v(in) val=0.5 rise=2", "s", None),
        ("meas tran drawn avg i(vdd)", "A", "small"),
        ("meas tran iout avg i(vin)", "A", None),
        ("let i = i(vdd)\nlet pwr = -i*v(vdd)", "W", "small"),
        ("let idd_total = -i(vdd)*1e6", "", "small"),
        ("meas ac it when vdb(out)=0", "Hz", "max"),
        ("meas ac dcgain find vdb(out) at=1", "dB", "large"),
        ("let m = db(mag(v(out)))\nmeas ac a0db find m at=1", "dB", "large"),
        (f"{UNITY}\nlet mdb = db(m)\nmeas ac low find mdb at=1", "dB", "large"),
        (f"{UNITY}\nmeas ac other find vdb(in) at=1", "dB", None),
        (UNITY, "Hz", "max"),
        (f"{UNITY}\nlet p = 180*cph(own())/pi\nmeas ac phaseatgain1 find p at=it", "°", "margin"),
        ("meas ac cm_gain find vdb(out) at=1", "dB", None),
        ("meas ac gain_freq max_at vdb(out)", "Hz", None),
        ("meas ac gain max vm(out)\nlet gain_error = gain - 1", "", "small"),
        ("let s11 = db(v(out))\nmeas sp s11_mid find s11 at=1g", "dB", "min"),
        ("let noise = inoise_total", "V", "min"),
        ("set units=degrees\nmeas ac ph find vp(out) at=1\nlet pm = 180 + ph", "°", "margin"),
        ("meas ac pm find vp(out) at=1", "", None),
        ("let vo = v(out)", "V", None),
        ("let gain_target = 2 * 50", None, None),
        ("let delay = 0\nwhile delay < 3\nlet delay = delay + 1\nend", None, None),
        ("meas ac g max vm(out)\nmeas ac f when vm(out)=f3db\nlet f3db = g/sqrt(2)", None, None),
    ],
)
def test_unit_and_direction_of_the_last_result(tmp_path, lines, unit, better):
    write(tmp_path, {"tb.cir": DIVIDER + control(lines)})
    spec = sizer.Spec(testbench={"netlist": tmp_path / "tb.cir"})
    deck = DeckMeasurements(DrawnDeck(read_benches(spec, everything=False).decks[0]))
    words = [line.split() for line in lines.split("\n") if line.startswith(("let", "meas"))][-1]
    name = words[1 if words[0] == "let" else 2]
    assert deck.is_helper(name) == (unit is None)
    if unit is not None:
        quantity = described(deck, name, Quantity(name, 60.0))
        assert (quantity.unit, quantity.kind and quantity.kind.better) == (unit, better)


@pytest.mark.slow
def test_several_decks_give_one_spec(tmp_path):
    delay = control(f"let half = 0.5\ntran 10p 9n\nmeas tran t_prop {EDGE} v(out) val=half rise=1")
    current = DIVIDER.replace("1p", "2p") + "r2 vdd out 9k\n" + control("op\nlet isup = i(vdd)")
    write(tmp_path, {"a.cir": DIVIDER + delay, "b.cir": current})
    path = sizer.init(tmp_path / "work", [tmp_path / "a.cir", tmp_path / "b.cir"])
    spec = sizer.load_spec(path)
    targets = [list(variable.sets) for variable in spec.variables.values()]
    assert sorted(targets) == [["a.cir/c1"], ["r1"], ["r2"]]  # the other c1 moves nothing
    assert {n: o.goal for n, o in spec.objectives.items()} == {"t_prop": "min", "isup_abs": "min"}
    design = sizer.simulate(path)
    assert design.feasible and design.measurements["isup_abs"] == pytest.approx(1e-4)
    assert spec.unit_of("t_prop") == "s" and "half" not in path.read_text()


@pytest.mark.parametrize(
    ("deck", "advice"),
    [
        ("only a source\nvin a 0 ac 1\ne1 b 0 a 0 2\n", "nothing to size"),
        (DIVIDER + "d1 out 0 missing\n.op\n", "gave no results"),
    ],
)
def test_a_spec_is_written_even_so_and_says_what_to_add(tmp_path, deck, advice):
    write(tmp_path, {"tb.cir": deck})
    with pytest.warns(sizer.SizerWarning, match="the draft has no"):
        path = sizer.init(tmp_path, tmp_path / "tb.cir")
    assert advice in path.read_text() and not sizer.load_spec(path).objectives


def drafted(folder, deck):
    write(folder, {"tb.cir": deck})
    path = sizer.init(folder, folder / "tb.cir")
    return sizer.load_spec(path), sizer.simulate(path)


@pytest.mark.slow
def test_an_oscillator_that_is_only_plotted_keeps_its_frequency(tmp_path):
    stages = "".join(
        f"mn{i} n{(i + 1) % 3} n{i} 0 0 n w=1u l=1u\nmp{i} n{(i + 1) % 3} n{i} 1 1 p w=2u l=1u\n"
        f"c{i} n{i} 0 20f\n"
        for i in range(3)
    )
    models = ".model n nmos vto=0.5 kp=200u\n.model p pmos vto=-0.5 kp=80u\n"
    deck = f"ring\n{models}v1 1 0 1.8\n{stages}.ic v(n0)=0\n"
    spec, design = drafted(tmp_path, deck + control("op\ntran 10p 20n\nplot v(n0)"))
    period = "trig v(n0) val=0.9 rise=6 targ v(n0) val=0.9 rise=7"
    write(tmp_path, {"own.cir": deck + control(f"tran 10p 20n\nmeas tran period {period}")})
    limit = spec.constraints["oscillation"]
    assert limit.min < 1 / printed(tmp_path / "own.cir")["period"] < limit.max < 1.2 * limit.min
    assert list(spec.objectives) == ["mean_power", "area"] and design.feasible


@pytest.mark.slow
def test_a_probe_in_a_loop_gives_the_loops_gain(tmp_path):
    deck = """follower
vin in 0 1
g1 0 out in back 1m
r1 out in 100k
c1 out 0 1n
vprobe back out 0 ac 1
"""
    spec, design = drafted(tmp_path, deck + control("ac dec 10 1 1g\nplot db(v(out)/v(back))"))
    assert list(spec.objectives) == ["loop_gain", "loop_gbw"] and design.feasible
    assert design.measurements["loop_gain"] == pytest.approx(40, abs=0.01)
    assert spec.constraints["loop_phase_margin"].min == 60


@pytest.mark.slow
def test_a_temperature_sweep_gives_a_drift_and_holds_the_level(tmp_path):
    deck = "ref\nvdd vdd 0 2\nr1 vdd vref 1k tc1=100u\nr2 vref 0 3k\n"
    spec, design = drafted(tmp_path, deck + control("dc temp -20 80 5\nwrdata out.txt vref"))
    assert list(spec.objectives) == ["drift", "power"]
    assert design.measurements["drift"] == pytest.approx(25, rel=0.01)  # a quarter of r1's
    assert spec.constraints["mean_level"].min < 1.5 < spec.constraints["mean_level"].max


@pytest.mark.slow
def test_a_delay_starts_at_the_clock_edge_that_the_output_answers(tmp_path):
    deck = """gated clock
vd d 0 pwl(0 0 8n 0 8.1n 1)
vclk clk 0 pulse(0 1 1n 1p 1p 5n 10n)
b1 a 0 v=v(clk) * v(d)
r1 a out 1k
c1 out 0 1p
"""
    spec, design = drafted(tmp_path, deck + control("tran 10p 30n\nplot v(out)"))
    for name in ("delay_to_rise", "delay_to_fall"):
        assert design.measurements[name] == pytest.approx(1e-9 * math.log(2), rel=0.03)
        assert spec.constraints[name].max == pytest.approx(1.05e-9 * math.log(2), rel=0.03)
    assert not [name for name in design.measurements if "probe" in name]


@pytest.mark.slow
def test_the_only_pin_that_no_source_feeds_is_the_output(tmp_path):
    deck = "cell\nv1 a 0 ac 1\nx1 a ready lag\n.subckt lag p q\nr1 p q 1k\nc1 q 0 1n\n.ends\n"
    _, design = drafted(tmp_path, deck + control("ac dec 20 1k 1g\nwrite all.raw"))
    assert design.measurements["bandwidth_3db"] == pytest.approx(1e6 / (2 * math.pi), rel=0.01)


MOS = """.model n nmos vto=0.6 kp=100u lambda=0.02
.model p pmos vto=-0.6 kp=40u lambda=0.02
vs hi 0 3
"""


@pytest.mark.slow
def test_a_filter_keeps_its_corner_and_its_probes_resistor_is_not_sized(tmp_path):
    deck = "rc\nv1 a 0 ac 1\nr1 a y 2k\nc1 y 0 1n\nrmeter a y 200meg\n"
    measuring = "ac dec 20 1k 10meg\nmeas ac stop_gain find vdb(y) at=5meg"
    spec, design = drafted(tmp_path, deck + control(measuring))
    corner, limit = 1 / (2 * math.pi * 2e-6), spec.constraints["bandwidth_3db"]
    assert 0.96 * corner < limit.min < corner < limit.max < 1.04 * corner
    assert list(spec.variables) == ["r1", "c1"] and list(spec.objectives) == ["capacitance"]
    assert spec.keep.response and design.feasible


@pytest.mark.slow
def test_a_weak_amplifiers_gain_may_rise_and_is_taken_per_volt_of_input(tmp_path):
    deck = f"stage\n{MOS}vg g 0 dc 1.1 ac 10m\nm1 y g 0 0 n w=4u l=1u\nr1 hi y 6k\nc1 y 0 1p\n"
    spec, design = drafted(tmp_path, deck + control("ac dec 10 1k 1g\nplot vdb(y)"))
    write(tmp_path, {"own.cir": deck + control("ac dec 1 1k 10k\nmeas ac a find vdb(y) at=1k")})
    assert design.measurements["gain"] == pytest.approx(
        printed(tmp_path / "own.cir")["a"] + 40, abs=0.01
    )
    assert list(spec.objectives) == ["gain", "bandwidth_3db", "power"]
    assert spec.constraints["gain"].max is None and not spec.keep.response
    assert spec.rules is not None and design.feasible


@pytest.mark.slow
def test_a_stage_that_takes_a_current_keeps_its_transimpedance_and_its_pulse(tmp_path):
    deck = f"""sensor
{MOS}is 0 g ac 1u pulse(0 5u 20n 1n 1n 100n 1)
cs g 0 100f
rf g y 10k
m1 y g 0 0 n w=40u l=1u
m2 y g hi hi p w=100u l=1u
"""
    spec, design = drafted(tmp_path, deck + control("ac dec 10 1k 100g\ntran 1n 300n\nplot v(y)"))
    assert design.measurements["transimpedance"] == pytest.approx(10e3, rel=0.03)
    assert list(spec.objectives) == ["power", "area"] and spec.keep.response
    assert {"transimpedance", "bandwidth_3db"} <= spec.constraints.keys()
    assert not sizer.simulate(tmp_path / "spec.toml", {"rf": "5k"}).feasible


@pytest.mark.slow
def test_a_pump_keeps_its_level_and_its_load_and_has_no_delay(tmp_path):
    deck = """doubler
.model d d
vs hi 0 2
vk k 0 pulse(0 2 0 10n 10n 490n 1u)
cp k x 1n
da hi x d
db x y d
ch y 0 3n
rx y 0 50k
"""
    spec, design = drafted(tmp_path, deck + control("tran 20n 40u uic\nplot v(y)"))
    level, limit = design.measurements["settled_level"], spec.constraints["settled_level"]
    assert 2.5 < 0.98 * level < limit.min < limit.max < 1.02 * level
    assert set(spec.variables) == {"cp", "ch"} and "late_swing" in spec.constraints
    assert not [name for name in design.measurements if "delay" in name]


@pytest.mark.slow
def test_a_large_block_starts_with_the_sizes_that_move_its_goals(tmp_path):
    """Of 120 branches across the supply, three draw most of the current. All move a level."""
    strong = (7, 58, 101)
    lines = (
        f"r{i} hi m{i} {1e3 + i if i in strong else 1e7 + i}\nd{i} m{i} 0 d\n" for i in range(120)
    )
    deck = "branches\n.model d d\nvs hi 0 3\n" + "".join(lines)
    spec, _ = drafted(tmp_path, deck + control("op\nlet idd = -i(vs)\nprint idd"))
    assert {f"r{i}" for i in strong} <= spec.variables.keys() and len(spec.variables) <= 24
    assert (tmp_path / "spec.toml").read_text().count("\n# r") == 120 - len(spec.variables)


@pytest.mark.slow
def test_a_trigger_on_a_slow_input_keeps_its_thresholds_and_has_no_delay(tmp_path):
    deck = """trigger
.model s sw vt=1 vh=0.2 ron=100
vs hi 0 2
vi a 0 pwl(0 0 1u 2 2u 0)
s1 y 0 a 0 s
r1 hi y 10k
c1 y 0 100f
"""
    spec, design = drafted(tmp_path, deck + control("tran 1n 2u\nplot v(y)"))
    for name, volts in (("threshold_to_fall", 1.2), ("threshold_to_rise", 0.8)):
        assert spec.constraints[name].min < volts < spec.constraints[name].max < 1.02 * volts
    assert not [name for name in design.measurements if "delay" in name]


@pytest.mark.slow
def test_a_coupled_stage_keeps_its_lower_corner_and_has_no_phase_margin(tmp_path):
    deck = f"stage\n{MOS}vi a 0 ac 1\nci a g 1n\nrg g b 100k\nvb b 0 0.7\n"
    deck += "m1 y g 0 0 n w=40u l=1u\nr1 hi y 70k\nc1 y 0 1p\n"
    spec, _ = drafted(tmp_path, deck + control("ac dec 20 10 1g\nplot vdb(y)"))
    assert spec.constraints["lower_corner"].max == pytest.approx(1.05e4 / (2 * math.pi), rel=0.01)
    assert "phase_margin" not in spec.constraints


@pytest.mark.slow
def test_a_distance_from_a_target_is_not_held_but_what_it_builds_on_is(tmp_path):
    lines = "ac dec 20 1k 10meg\nmeas ac f0 when vdb(y)=-3\n"
    lines += "let gain_off = abs(f0 - 79k)\nlet score = 1 / gain_off"
    lines += "\nmeas ac gain find vm(y) at=1k"
    spec, _ = drafted(tmp_path, "rc\nv1 a 0 ac 1\nr1 a y 2k\nc1 y 0 1n\n" + control(lines))
    assert spec.constraints.keys() & {"f0", "gain_off", "score"} == {"f0"}
    assert spec.unit_of("gain") == ""


@pytest.mark.slow
def test_a_swept_input_keeps_its_span_and_not_the_printed_parameters_of_a_device(tmp_path):
    deck = f"common gate\n{MOS}ii s 0 40u\nm1 out hi s 0 n w=9u l=1u\nr1 hi out 5k\n"
    spec, _ = drafted(tmp_path, deck + control("op\nprint v(out) @m1[gm]\ndc ii 0 40u 2u"))
    assert spec.constraints["output_span"].min == pytest.approx(0.97 * 5e3 * 40e-6, rel=0.01)
    assert spec.constraints["output_slope"].min == pytest.approx(5e3 / 1.05, rel=0.01)
    assert not [name for name in spec.constraints if "gm" in name]


@pytest.mark.slow
def test_a_compensated_stage_with_only_a_dc_sweep_stays_near_its_sizes(tmp_path):
    deck = f"stage\n{MOS}vg g 0 1\nm1 y g 0 0 n w=6u l=1u\nr1 hi y 6k\ncc y g 1p\n"
    with pytest.warns(UserWarning, match="only DC analyses"):
        spec, _ = drafted(tmp_path, deck + control("dc vg 0.8 1.2 0.05\nplot v(y)"))
    width = spec.variables["w_m1"]
    assert (width.min, width.max) == pytest.approx((5e-6, 7.2e-6))


@pytest.mark.slow
def test_sources_in_triode_are_meant_and_what_builds_on_an_objective_is_free(tmp_path):
    deck = f"starved\n{MOS}vb b 0 2\nr1 hi y 30k\nr2 hi z 30k\n"
    deck += "m1 y b 0 0 n w=2u l=1u\nm2 z b 0 0 n w=2u l=1u\n"
    spec, design = drafted(
        tmp_path, deck + control("op\nlet idd = -i(vs)\nlet used = 2 * idd\nprint v(y)")
    )
    assert design.feasible and "idd" in spec.objectives and "used" not in spec.constraints


@pytest.mark.slow
def test_a_decks_own_delay_that_fails_does_not_stand_for_the_drafts(tmp_path):
    deck = """lag
vin in 0 pulse(0 1 1n 1p 1p 10n 20n)
r1 in out 1k
c1 out 0 1p
.tran 10p 40n
.meas tran tpd trig v(in) val=0.5 rise=9 targ v(out) val=0.5 rise=9
"""
    spec, _ = drafted(tmp_path, deck)
    for name in ("delay_to_rise", "delay_to_fall"):
        assert spec.constraints[name].max == pytest.approx(1.05e-9 * math.log(2), rel=0.03)


@pytest.mark.slow
def test_a_current_that_is_plotted_along_a_sweep_is_kept(tmp_path):
    deck = """mirror
.model n nmos vto=0.5 kp=100u
vdd vdd 0 2
i1 vdd g 50u
m1 g g 0 0 n w=4u l=1u
m2 out g 0 0 n w=4u l=1u
vout out 0 1
"""
    spec, _ = drafted(tmp_path, deck + control("dc vout 0 2 0.01\nplot -i(vout)"))
    # Up to its overdrive of 0.5 V, the output has two thirds of the current on average.
    mean = -50e-6 * (1.5 + 0.5 * 2 / 3) / 2
    limit = spec.constraints["mean_current_vout"]
    assert (limit.min, limit.max) == pytest.approx((1.01 * mean, 0.99 * mean), rel=2e-3)


@pytest.mark.slow
def test_a_run_says_so_when_the_netlists_own_sizing_is_the_best(tmp_path):
    deck = "divider\nv1 in 0 1\nr1 in out 1k\nr2 out 0 1k\n" + control("op\nlet vo = v(out)")
    more = '[variables]\nra = { min = "1k", max = "2k", sets = "r1" }\n[objectives]\nvo = "max"'
    spec = spec_for(tmp_path, deck, more)
    done = command("run", spec, "--out", tmp_path / "run", "--evaluations", 4, "--workers", 1)
    assert "No design was better than the netlist's own" in done.stdout
