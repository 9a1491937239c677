"""Designers' own decks, against closed forms and plain ngspice."""

import math

import pytest
from decks import LOW_PASS, POLE, UNITY, control, simulate, spec_for, write
from plain_ngspice import printed
from PySpice.Spice.Netlist import Circuit
from PySpice.Unit import u_kOhm, u_nF, u_V
from pytest import approx

import sizer
from sizer.circuit.evaluate.jobs import Job, local_workers, run_jobs
from sizer.circuit.prepare.prepare import prepare
from sizer.spec import load_spec
from sizer.spice.errors import DeckError

pytestmark = pytest.mark.slow

PARAMETERS = """parameters
.PARAM A = 2 b=3
.param c={a*b} d='c + 1' _e=a+b
+ f = 1k $ remark
.include more.inc
.param times(x,y)={x*y}
.func square(x) {x*x}
.subckt divider i o params: top=1k bottom={f}
.param inner=2
r1 i o {top*inner}
r2 o 0 {bottom}
.ends
v1 n1 0 {c}
v2 n2 0 'd'
v3 n3 0 dc=_e
v4 n4 0 {square(a)+times(a,rr)}
rr n4 0 {rr}
x1 n1 n5 divider
x2 n1 n6 divider params: top={f*a}
.if (a > 2)
v7 n7 0 1
.else
v7 n7 0 2
.endif
.csparam tenfold={a*10}
.control
op
foreach n 1 2 3 4 5 6 7
let m$n = v(n$n)
print m$n
end
let m8 = tenfold
print m8
.endc
"""


def test_values_override_parameters_wherever_they_stand(tmp_path):
    design = simulate(
        tmp_path,
        PARAMETERS,
        "[parameters]\nRR = 7",
        {"more.inc": ".param rr=5 a=1\n"},
        a=4,
        inner=3,
    )
    edited = PARAMETERS.replace("inner=2", "inner=3")
    write(tmp_path, {"tb.cir": edited, "more.inc": ".param rr=7 a=4\n"})
    truth = printed(tmp_path / "tb.cir")
    assert design.measurements == approx(truth, rel=1e-6)
    assert (truth["m1"], truth["m4"], truth["m7"]) == (12, 44, 1)


def test_measure_cards_of_every_analysis_are_taken_without_a_control_block(tmp_path):
    cards = """.save v(in)
.op
.ac dec 100 1 {1/c}
.tran 5n 3u
.meas ac never when vdb(out)=100
.meas ac unity when vdb(out)=0
.meas ac twice param='2*never'
.MEASURE TRAN t50 WHEN v(a)=0.5
.meas tran in_taus param='t50/(r*c)'
.meas dc unswept find v(a) at=1
.meas untyped max v(a)
"""
    design = simulate(tmp_path, LOW_PASS + cards)
    measured = {name: value for name, value in design.measurements.items() if value is not None}
    expected = {"unity": UNITY, "t50": 1e-6 * math.log(2), "in_taus": math.log(2)}
    assert measured == approx(expected, rel=1e-3)
    assert design.failures == {
        "never": f"{tmp_path}/tb.cir, line 13: the waveform is missing, or has no such point",
        "twice": "needs never, which failed",
        "unswept": f"{tmp_path}/tb.cir, line 18: the deck runs no dc analysis",
        "untyped": f"{tmp_path}/tb.cir, line 19: write ac, dc, tran or sp before the name",
    }


def test_a_failed_command_fails_alone_and_shows_no_older_value(tmp_path):
    commands = """
let crossing = 0
ac dec 100 1 1g
meas ac crossing when vdb(out)=100
meas ac lost when vdb(out)=100
let margin = 180 + lost
let i = v(nowhere)
let infinite = ln(0)
let wave = vdb(out)
let first = wave[0]
meas ac 3dB-point when vdb(out)=36.9897
foreach value 1k 1
alter r1 $value
ac dec 10 1 1meg
meas ac looped when vdb(out)=37
end
"""
    design = simulate(tmp_path, LOW_PASS + control(commands))
    measured = {name: value for name, value in design.measurements.items() if value is not None}
    assert measured == approx({"first": 40, "_3db_point": POLE}, rel=1e-3)
    assert set(design.failures) == {"crossing", "lost", "margin", "i", "infinite", "looped"}
    assert design.failures["margin"] == "needs lost, which failed"
    assert design.failures["i"].endswith("line 15: there is no nowhere at this point")


def test_what_an_aborted_analysis_leaves_is_no_measurement(tmp_path):
    deck = "t\nv1 n 0 pwl(0 0 1u 2)\nb1 o 0 v=v(n)>1 ? (v(o)>0.5 ? 0 : 1) : 0.2\nr1 o 0 1\n"
    commands = "tran 10n 1u\nmeas tran top max v(n)\nop\nlet rest = v(o)"
    design = simulate(tmp_path, deck + control(commands))
    assert design.measurements == {"top": None, "rest": approx(0.2)}
    assert "line 6: tran failed: TRAN: Timestep too small" in design.failures["top"]


def test_alter_reset_loops_and_quit_run_as_in_ngspice_for_design_after_design(tmp_path):
    commands = """
let n = 0
foreach load 1k 3k
alter rl = $load
op
let idd_$load = -i(vdd)
destroy all
end
alterparam c=2n
reset
while n < 9
let n = n + 1
ac dec 100 1 1g
meas ac unity when vdb(out)=0
if n = 3
quit 0
end
end
let n = 100
"""
    more = '[variables]\nr = { min = "1k", max = "4k" }\n[objectives]\nunity = "max"'
    circuit = prepare(load_spec(spec_for(tmp_path, LOW_PASS + control(commands), more)), 1)
    with local_workers(circuit, 1) as workers:
        outcomes = run_jobs(circuit, workers, [Job({"r": r}) for r in (1e3, 4e3, 1e3)])
    for outcome, slower in zip(outcomes, (2, 8, 2), strict=True):
        expected = {"unity": UNITY / slower, "n": 3, "idd_1k": 2e-3, "idd_3k": 2 / 3e3}
        assert dict(zip(circuit.columns, outcome.values, strict=True)) == approx(expected, rel=1e-3)


@pytest.mark.parametrize("reads_back", [False, True])
def test_nothing_is_written_beside_the_users_files(tmp_path, monkeypatch, reads_back):
    monkeypatch.chdir(tmp_path)
    commands = f"""
cd {tmp_path}
set rawfile={tmp_path}/a.raw
shell touch made.txt
ac dec 10 1 1g
write
write {tmp_path}/b.raw v(out)
wrdata $inputdir/c.txt v(out)
meas ac gain find vdb(out) at=1 > {tmp_path}/d.txt
echo "gain $&gain" >> "{tmp_path}/e e.txt"
show all > {tmp_path}/f.txt
hardcopy {tmp_path}/g.ps v(out)
plot v(out)
{f"destroy all{chr(10)}load {tmp_path}/b.raw" * reads_back}
let top = vecmax(mag(v(out)))
quit
"""
    design = simulate(tmp_path, LOW_PASS + control(commands))
    assert design.measurements == approx({"gain": 40, "top": 100})
    assert sorted(path.name for path in tmp_path.iterdir()) == ["spec.toml", "tb.cir"]


def test_scripts_start_up_files_and_data_travel_with_the_deck(tmp_path, monkeypatch):
    monkeypatch.setenv("KIT", str(tmp_path / "Kit"))
    circuit = """ramp
.lib corner.lib tt
.param k=2
a1 %v([a]) ramp
.model ramp filesource (file="Data/Ramp.txt" amploffset=[0] amplscale=[1])
a2 a b stage
.model stage gain(gain={k*process})
r1 b 0 1k
"""
    files = {
        ".spiceinit": "set factor=10\nsetcs sourcepath = ( $sourcepath $KIT/models )\n",
        "Kit/models/corner.lib": ".lib tt\n.param process=3\n.endl\n",
        "parts/ramp.cir": circuit,
        "Data/Ramp.txt": "0 0\n1e-3 1\n2e-3 2\n",
        "run.inc": "TRAN 10u 1m\n",
        "measure.sp": "* script\n" + control("meas tran half find v(b) at=0.5m"),
        "offset.txt": "7\n",
    }
    commands = """
source parts/ramp.cir
.include run.inc
source measure.sp
set offset < offset.txt
let total = half * $factor + $offset
"""
    design = simulate(tmp_path, "driver\n" + control(commands), files=files, k=4)
    assert design.measurements == approx({"half": 6, "total": 67}, rel=1e-4)


@pytest.mark.parametrize(
    ("commands", "message"),
    [
        ("source loop.sp", "loop.sp, line 3: loop.sp is sourced without end"),
        ("op\nif 1\nlet x = 1", "line 11: this if is never closed"),
        (".endc\n.meas ac\n.control", "line 11: .meas needs an analysis, a name"),
    ],
)
def test_a_control_block_that_cannot_work_is_refused(tmp_path, commands, message):
    files = {"loop.sp": "*\n" + control("source loop.sp")}
    with pytest.raises(DeckError, match=message):
        simulate(tmp_path, LOW_PASS + control(commands), files=files)


XSCHEM = """** sch_path: /home/designer/tb.sch
**.subckt tb
V1 in GND dc 0 ac 1
.save i(v1)
V2 VDD GND 2
x1 in out VDD GND stage
**** begin user architecture code
.param temp=27
.control
ac dec 20 1 1G
alter v2 4
tran 1u 2u
remzerovec
write tb.raw
let start = db(ac1.v(out)[0])
.endc
.end
**** end user architecture code
**.ends
.subckt stage i o vdd vss
*.ipin i
G1 vss o i vss 0.1
R1 o vss 1k m=1
C1 o vss 1n m=1
R2 vdd vss 1k
.ends
.GLOBAL GND
.end
"""
KICAD = """.title KiCad schematic
.include "{folder}/my parts/amp.lib"
.save all
.probe alli
.ac dec 20 1 1G
V1 /in GND DC 0 SIN( 0 1 1k 0 0 0 ) AC 1m
V2 +1V GND DC 1
V3 -1V GND DC -1
R5 +1V -1V 1k
XU1 /in Net-_U1-+_ /out- amp
.end
"""
KICAD_PART = """.subckt amp i p n
r1 i a 1k
c1 a 0 1n
e1 p 0 a 0 50
e2 n 0 a 0 -50
.ends
"""


def test_taps_measure_decks_from_xschem_and_kicad_in_one_spec(tmp_path):
    second = """output = "v(out)"
supply = "V2"
[[testbench]]
netlist = "Board 2.cir"
output = ["Net-_U1-+_", "/out-"]
input = "/in"
supply = ["v2", "v3"]
[measurements]
both = "tb_power + board_2_power"
[objectives]
both = "min"
"""
    files = {"Board 2.cir": KICAD.format(folder=tmp_path), "my parts/amp.lib": KICAD_PART}
    measured = simulate(tmp_path, XSCHEM, second, files).measurements
    margin = 180 - math.degrees(math.atan(UNITY / POLE))
    for deck in ("tb", "board_2"):
        taken = [measured[f"{deck}_{name}"] for name in ("gain", "gbw", "phase_margin", "power")]
        assert taken == approx([40, UNITY, margin, 4e-3], rel=1e-4)
    assert (measured["both"], measured["start"]) == approx((8e-3, 40))


def test_a_pyspice_circuit_is_a_test_bench():
    circuit = Circuit("low pass")
    circuit.parameter("r", "1k")
    circuit.SinusoidalVoltageSource("in", "inp", circuit.gnd, dc_offset=2 @ u_V, offset=2 @ u_V)
    circuit.R("load", "inp", circuit.gnd, 1 @ u_kOhm)
    circuit.R(1, "inp", "a", "{r}")
    circuit.C(1, "a", circuit.gnd, 1 @ u_nF)
    circuit.VCVS(1, "out", circuit.gnd, "a", circuit.gnd, 100)
    circuit.raw_spice += ".ac dec 20 1 1g"
    spec = sizer.Spec(testbench=[{"netlist": circuit, "output": "out", "supply": "vin"}])
    measured = sizer.simulate(spec, {"r": "2k"}).measurements
    assert (measured["gbw"], measured["power"]) == approx((UNITY / 2, 4e-3), rel=1e-4)
