"""`sets` must give what plain ngspice gives with the same numbers typed into the deck."""

import pytest
from decks import command, control, simulate, spec_for, write
from plain_ngspice import printed

import sizer
from sizer.circuit.export import parameter_lines
from sizer.circuit.prepare import target_checks
from sizer.circuit.read.all_benches import read_benches

# `fet` declares nf after ad, and `stage` has a parameter with the name of a variable.
DECK = """mirror
.include fet.inc
.model n nmos level=1 vto=0.5 kp=200u lambda=0.05 cj=1m
.subckt stage in out vdd w_in=7
XM1 in in 0 0 fet W={w1} L=1 nf={nf} ad='W/nf*0.3'
XM2 out in 0 0 fet W={w2} L=1
+ ad=0 {m}
R1 vdd out {r}
.ends
vdd vdd 0 dc=1.8 ac 1
ib vdd in ac 0 dc {ib}
x1 in out vdd stage
""" + control("op\nlet vo = v(out)\nlet area = @m.x1.xm1.m0[ad]\nprint vo area")
FET = """.subckt fet d g s b w=1 l=1 ad=0 nf=1
m0 d g s b n w={w*1u} l={l*1u} ad={ad*1p}
.ends
"""
DRAWN = {"w1": 2, "w2": 7, "nf": 1, "m": "", "r": "10k", "ib": "10u"}
VARIABLES = """
[variables]
w_in = { min = 1, max = 20, sets = { "xm1.w" = 1, "stage/XM2.W" = 4 } }
fingers = { min = 1, max = 8, step = 1, sets = "xm1.nf" }
copies = { min = 1, max = 4, step = 1, sets = "xm2.m" }
r_load = { min = "1k", max = "20k", sets = "r?" }
i_bias = { min = "1u", max = "20u", sets = ["ib"] }
"""


def typed(folder, **values):
    write(folder, {"typed.cir": DECK.format(**DRAWN | values), "fet.inc": FET})
    return pytest.approx(printed(folder / "typed.cir"), rel=1e-5, abs=0)


def sized(folder, **values):
    goals = '[objectives]\nvo = "max"\narea = "max"'
    return simulate(folder, DECK.format(**DRAWN), VARIABLES + goals, {"fet.inc": FET}, **values)


def test_every_kind_of_target(tmp_path):
    design = sized(tmp_path, w_in=3, fingers=2, copies=2, r_load="4.7k", i_bias="5u")
    assert design.measurements == typed(tmp_path, w1=3, w2=12, nf=2, m="m=2", r="4.7k", ib="5u")


def test_what_is_not_set_stays_as_drawn_even_out_of_ratio(tmp_path):
    design = sized(tmp_path, r_load="5k")
    assert design.measurements == typed(tmp_path, r="5k")
    assert design.variables["w_in"] == 2 and design.variables["i_bias"] == pytest.approx(1e-5)


@pytest.mark.slow
def test_a_run_and_its_exports(tmp_path):
    goals = '[objectives]\nvo = "max"\narea = "max"'
    spec = spec_for(tmp_path, DECK.format(**DRAWN), VARIABLES + goals, {"fet.inc": FET})
    with pytest.warns(sizer.SizerWarning, match="not in its ratio now"):
        result = sizer.size(spec, tmp_path / "run", evaluations=20, workers=1, algorithm="nsga2")
    best = result.pick(best="vo")[0]
    design = result.design(best)
    for form in ("deck", "subcircuit"):
        result.export(best, tmp_path / f"{form}.cir", form=form)
    assert printed(tmp_path / "deck.cir")["vo"] == pytest.approx(design.measurements["vo"], 1e-5)
    width = f"{4 * design.variables['w_in']:.12g}"
    assert f"* stage/xm2.w = {width}" in parameter_lines(design.variables, sizer.load_spec(spec))
    subcircuit = (tmp_path / "subcircuit.cir").read_text()
    assert f"fet w={width} l=1" in subcircuit and "ad='w/nf*0.3'" in subcircuit
    assert "sizer_" not in subcircuit


def test_an_amplifier_with_a_technology(tmp_path):
    netlist = """ota
.subckt ota inp inn out vdd vss
m1 a inp t vss nmos w={w} l=1u
m2 out inn t vss nmos w={w} l=1u
m3 a a vdd vdd pmos w=10u l=1u
m4 out a vdd vdd pmos w=10u l=1u
it t vss 20u
.ends
"""
    write(tmp_path, {"drawn.cir": netlist.format(w="5u"), "typed.cir": netlist.format(w="20u")})

    def gbw(file, variables, **values):
        amplifier = {"netlist": tmp_path / file, "technology": "generic180", "load": "1p"}
        spec = sizer.Spec(amplifier=amplifier, variables=variables, objectives={"gbw": "max"})
        return sizer.simulate(spec, values).measurements["gbw"]

    variables = {"w": {"min": "1u", "max": "50u", "sets": ["m1.w", "m2.w"]}}
    assert gbw("drawn.cir", variables, w="20u") == pytest.approx(gbw("typed.cir", {}), rel=1e-9)


TWO_CELLS = """two cells
.lib process.lib tt
.subckt upper a b
r1 a b 1k
m1 a a b b n w=2u l=1u ad=1p
.ends
.subckt lower a b
r1 a b 3k
r2 a b 3k
.ends
v1 in 0 1
r2 in 0 1k
x1 in out upper
x2 out 0 lower
x3 out 0 lower
x4 out 0 poly l=2
"""
PROCESS = """.lib tt
.model n nmos
.subckt poly a b l=1
.param rsheet=300
r9 a b {rsheet*l}
r1 a b 1g
.ends
.endl
"""


def spec_with(folder, sets, name="v"):
    variables = f"[variables]\n{name} = {{ min = 1, max = 9, sets = {sets} }}"
    return spec_for(folder, TWO_CELLS, variables, {"process.lib": PROCESS})


@pytest.mark.parametrize(
    ("sets", "message"),
    [
        ('"r1"', '"r1" is ambiguous. It may be "upper/r1", "lower/r1"\\.'),
        ('"m1.width"', "no device has.*upper/m1.w, upper/m1.l"),
        ('"x1.m1.w"', "candidates are upper/m1.w\\."),
        ('"uper/r2"', "candidates are r2, lower/r2"),
        ('{ "m1.w" = 1, "m*.w" = 2 }', "upper/m1.w is already set"),
        ('{ "m1.w" = 0 }', "must be more than 0"),
        ('"m1 w"', "is not a device's value"),
        ("3", "expected a device's value"),
    ],
)
def test_refusals(tmp_path, sets, message):
    with pytest.raises(sizer.InputError, match=message):
        command("simulate", spec_with(tmp_path, sets))


@pytest.mark.parametrize(
    ("name", "sets", "message"),
    [
        ("v", '"m1.w"', "junction areas of m1"),
        ("v", '"lower/r1"', None),
        ("v", '"r9"', "poly/r9 is inside a process library"),
        ("rsheet", "[]", "rsheet is inside a process library"),
        ("v", '"r2"', 'not as lower/r2. Write "tb.cir/r2"'),
        ("v", '["tb.cir/r2", "upper/r1"]', None),
        ("v", "{ x4.l = 1 }", None),
    ],
)
def test_warnings(tmp_path, name, sets, message):
    spec = sizer.load_spec(spec_with(tmp_path, sets, name))
    decks = read_benches(spec, everything=False).decks
    assert not list(target_checks.refusals(spec, decks))
    warnings = list(target_checks.warnings(spec, decks))
    assert [message in warning for warning in warnings] == ([True] if message else [])
