"""Which sizes a draft varies, which it ties, and over what ranges. Nothing here is simulated."""

import itertools
import random

import pytest
from decks import spec_for

import sizer
from sizer.circuit.read.all_benches import read_benches
from sizer.draft.drawn_deck import DrawnDeck
from sizer.draft.variables import drafted_variables

MODELS = ".model n nmos\n.model p pmos\n.model q npn\nvdd vdd 0 1.8\n.op\n"


def variables(folder, lines, files=None, measured=(), **options):
    spec = sizer.load_spec(spec_for(folder, f"title\n{MODELS}{lines}\n", files=files))
    decks = [DrawnDeck(forms) for forms in read_benches(spec, everything=False).decks]
    return {v.name: v for v in drafted_variables(decks, measured, **options) if not v.why_not}


def ties(found):
    """The devices of each width or value, with their ratios where those are not 1."""
    groups = [v.sets for v in found.values() if not any(t.endswith(".l") for t in v.sets)]
    return {
        " ".join(sorted(t.split(".")[0] + (f"*{r:g}" if r != 1 else "") for t, r in sets.items()))
        for sets in groups
    }


MILLER = """
m1 a inn t 0 n w=4u l=1u
m2 b inp t 0 n w=4u l=1u
m3 a a vdd vdd p w=8u l=1u
m4 b a vdd vdd p w=8u l=1u
m5 t nb 0 0 n w=6u l=2u
m6 out b vdd vdd p w=40u l=1u
m7 out nb 0 0 n w=15u l=2u
m8 nb nb 0 0 n w=3u l=2u
mdummy 0 0 0 0 n w=4u l=1u
mdummy2 t 0 0 0 n w=4u l=1u
mdummy3 vdd vdd b vdd p w=8u l=1u
mdummy4 a 0 a 0 n w=8u l=1u
cc b z 1p
rz z out 2k
c9 out 0 5p
ib vdd nb 10u
vp inp 0 0.9
vn s 0 0.9 ac 1
rs s inn 50
lfb out inn 1g
"""
STRONGARM = """
m0 t ck 0 0 n w=8u l=1u
m1 x a t 0 n w=4u l=1u
m2 y b t 0 n w=4u l=1u
m3 u w x 0 n w=4u l=1u
m4 w u y 0 n w=4u l=1u
m5 u w vdd vdd p w=2u l=1u
m6 w u vdd vdd p w=2u l=1u
m7 u ck vdd vdd p w=1u l=1u
m8 w ck vdd vdd p w=1u l=1u
m9 o1 u 0 0 n w=3u l=1u
m10 o2 w 0 0 n w=3u l=1u
m11 o1 u vdd vdd p w=6u l=1u
m12 o2 w vdd vdd p w=6u l=1u
"""
DEGENERATED = """
q1 c1 b1 e1 q
q2 c2 b2 e2 q
re1 e1 t 100
re2 t e2 100
rc1 vdd c1 5k
rc2 c2 vdd 5k
q3 t nb e3 q
q4 nb nb e4 q
r3 e3 0 200
r4 e4 0 400
rb vdd nb 5k
"""
REGULATOR = """
m1 out g vdd vdd p w=100u l=1u
m2 g fb 0 0 n w=2u l=1u
ra out mid 10k
rb mid fb 10k
rc fb 0 40k
rload out 0 1k
"""
RING = "\n".join(
    f"mn{i} s{(i + 1) % 5} s{i} t 0 n w=1u l=1u\nmp{i} vdd s{i} s{(i + 1) % 5} vdd p w=2u l=1u"
    for i in range(5)
)
COPIES = (
    ".subckt amp a y wn=1u\nm1 y a 0 0 n w={wn} l=1u\n.ends\nx1 a b amp wn=2u\nx2 c d amp wn=2u"
)
STARVED = "\n".join(
    f"mn{i} s{(i + 1) % 3} s{i} f{i} 0 n w=1u l=1u\nmf{i} 0 nc f{i} 0 n w=2u l=1u\n"
    f"mp{i} h{i} s{i} s{(i + 1) % 3} vdd p w=2u l=1u\nmh{i} h{i} pc vdd vdd p w=3u l=1u"
    for i in range(3)
)
AND_OR_INVERT = """
mpa k a vdd vdd p w=4u l=1u
mpb vdd b k vdd p w=4u l=1u
mpc y c k vdd p w=4u l=1u
mna y a j 0 n w=2u l=1u
mnb 0 b j 0 n w=2u l=1u
mnc y c 0 0 n w=1u l=1u
"""
CASCODED = """
m1 a a 0 0 n w=2u l=2u m=3
m2 b a 0 0 n w=8u l=2u m=3
m3 i i a 0 n w=3u l=1u m=2
m4 o i b 0 n w=3u l=1u m=8
"""
PUMP = """
vck ck 0 pulse(0 1.8 0 1n 1n 9n 20n)
ma x vdd vdd vdd n w=3u l=1u
mb y x x x n w=4u l=1u
cp ck x 1p
ry y 0 1meg
.print tran v(y)
"""
LADDER = """
vs s 0 ac 1
ra s i 75
ca i 0 1n
la i o 1u
cb o 0 2n
rb o 0 75
.print ac v(o)
"""
PASTED = """
.subckt chip p n y
.model clamp d
g1 0 k p n 1m
rk k 0 1meg
e1 y 0 k 0 1
.ends
vs s 0 ac 1
ra s k 1k
rb k o 9k
co o 0 9p
x1 0 k o chip
.print ac v(o)
"""
EXTRACTED = "m1 a i1 t0 0 n w=4u l=1u\nm2 b i2 t12 0 n w=4u l=1u\nit t5 0 1u\n" + "\n".join(
    f"r{i} t{i} t{i + 1} {2 + 3 * i}\nc{i} t{i} a {1 + i}f" for i in range(12)
)
SKEWED = "m1 a i1 t 0 n w=4u l=1u\nm2 b i2 t 0 n w=5u l=1u\nrt t 0 1k"


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (MILLER, {"m1 m2", "m3 m4", "m5*2 m7*5 m8", "m6", "cc", "rz"}),
        (STRONGARM, {"m0", "m1 m2", "m3 m4", "m5 m6", "m7 m8", "m10 m9", "m11 m12"}),
        (DEGENERATED, {"re1 re2", "rc1 rc2", "r3 r4*2", "rb"}),
        (REGULATOR, {"m1", "m2", "ra rb rc*4"}),
        (RING, {"mn0 mn1 mn2 mn3 mn4", "mp0 mp1 mp2 mp3 mp4"}),
        (SKEWED, {"m1", "m2", "rt"}),
        (STARVED, {"mn0 mn1 mn2", "mp0 mp1 mp2", "mf0 mf1 mf2", "mh0 mh1 mh2"}),
        (AND_OR_INVERT, {"mpa mpb mpc", "mna*2 mnb*2 mnc"}),
        (CASCODED, {"m1 m2*4", "m3 m4"}),
        (PUMP, {"ma", "mb", "cp"}),
        (LADDER, {"ca", "la", "cb"}),
        (EXTRACTED, {"m1 m2"}),
    ],
    ids=itertools.count(),
)
@pytest.mark.parametrize("seed", range(3))
def test_what_is_tied_whatever_the_order_of_the_lines(tmp_path, lines, expected, seed):
    shuffled = random.Random(seed).sample(lines.strip().split("\n"), lines.strip().count("\n") + 1)
    assert ties(variables(tmp_path, "\n".join(shuffled))) == expected


def test_a_model_pasted_into_the_deck_and_the_load_it_drives_are_left_alone(tmp_path):
    assert ties(variables(tmp_path, PASTED)) == {"ra", "rb"}


def test_a_sky130_finger_is_no_narrower_than_its_rules_allow(tmp_path):
    process = PROCESS.replace("wmin=0.42u", "wmin=0.36u").replace("fet", "sky130_fd_pr__nfet")
    lines = ".lib process.lib tt\nxm1 a b 0 0 sky130_fd_pr__nfet w=1 l=0.5"
    assert variables(tmp_path, lines, {"process.lib": process})["w_m1"].range.min == 0.42


def test_copies_of_a_circuit_in_one_test_bench_stay_alike(tmp_path):
    assert ties(variables(tmp_path, COPIES)) == {"x1 x2"}


def test_a_native_transistor_with_its_gate_tied_is_no_dummy(tmp_path):
    lines = ".model nch_nvt nmos vto=-0.1\nm1 a 0 0 0 nch_nvt w=1u l=1u\nr1 vdd a 1k"
    assert ties(variables(tmp_path, lines)) == {"m1", "r1"}


def test_a_parameter_with_the_name_of_a_measurement_is_sized_on_its_line(tmp_path):
    found = variables(tmp_path, ".param rd=1k\nr1 vdd a {rd}\nq1 a a 0 q", measured=["rd"])
    assert {name: (v.sets, v.value) for name, v in found.items()} == {"r1": ({"r1": 1}, 1e3)}


def test_a_makers_model_is_not_sized_even_if_it_only_calls_its_parts(tmp_path):
    part = ".subckt chip a y\nib a 0 1n\nx1 a b stage\nx2 b y stage\n.ends\n"
    part += ".subckt stage a y\ne1 y 0 a 0 10\n.ends\n"
    lines = ".include chip.lib\nx1 a y chip\nr1 a y 10k"
    assert ties(variables(tmp_path, lines, {"chip.lib": part})) == {"r1"}


def test_a_mirror_has_one_length_a_readable_name_and_a_reason(tmp_path):
    length = variables(tmp_path, MILLER)["l_mirror_m8"]
    assert length.sets == {"m5.l": 1, "m7.l": 1, "m8.l": 1}
    assert length.reason == "m8, m5 and m7 are a current mirror."


PROCESS = """.lib tt
.option scale=1u
.param rsheet=300
.subckt fet d g s b w=1 l=1 nf=1 mult=1
m0 d g s b bin w={w} l={l} nf={nf}
.model bin.1 nmos level=54 lmin=0.15u lmax=1u wmin=0.42u wmax=20u
.model bin.2 nmos level=54 lmin=1u lmax=1.5u wmin=0.42u wmax=20u
.ends
.subckt poly a b w=1 l=1
r1 a b {rsheet*l/w}
.ends
.endl
"""
IN_A_PROCESS = """.lib process.lib tt
.subckt cell in out vdd
xm1 out in 0 0 fet w=1.2 l=0.5 nf=2 mult=4 m=4
xm2 out vdd in 0 fet w=10 l=0.2
xr1 vdd out poly w=1 l=20
.ends
x1 in out vdd cell
xm2 0 0 0 0 fet w=1 l=1
"""


def test_ranges_stay_in_the_bins_with_each_finger_on_the_grid(tmp_path):
    found = variables(tmp_path, IN_A_PROCESS, {"process.lib": PROCESS})
    assert {name: (*v.range, *v.sets) for name, v in found.items()} == {
        "w_m1": (0.84, 4.8, 0.01, "xm1.w"),
        "l_m1": (0.15, 1.495, 0.005, "xm1.l"),
        "w_m2": (2.5, 19.995, 0.005, "cell/xm2.w"),
        "l_m2": (0.15, 0.8, 0.005, "cell/xm2.l"),
        "l_r1": (5, 80, 0.005, "xr1.l"),
    }


def test_sizes_are_traced_through_cells_to_where_they_are_written(tmp_path):
    lines = """.param first=1u supply=1.8 wa=2u wb=2u
.subckt inv a y vdd wn=1u
mn y a 0 0 n w={wn} l=1u
.ends
x1 i j vdd inv wn={first}
x2 j k vdd inv wn=3u
ma a i t 0 n w={wa} l=1u
mb b k t 0 n w={wb} l=1u
r1 t 0 {supply*1k}
v2 i 0 {supply}
"""
    found = variables(tmp_path, lines.replace("wn=3u", "wn={2*first}"))
    assert {name: list(v.sets) for name, v in found.items()} == {
        "first": [],
        "w_pair_ma": ["ma.w", "mb.w"],
    }
    found = variables(tmp_path, lines.replace("{wa}", "2u").replace("{wb}", "2u"))
    assert found["wn_x2"].sets == {"x2.wn": 1} and found["wn_x2"].value == 3e-6


def test_inverters_that_buffer_a_test_benchs_clock_are_not_sized(tmp_path):
    inverter = "mn{0} {2} {1} 0 0 n w=1u l=1u\nmp{0} {2} {1} vdd vdd p w=2u l=1u\n"
    bench = "vc c 0 pulse(0 1.8 0 1n 1n 5n 10n)\nx1 clk vdd chain\n"
    bench += inverter.format("a", "c", "cb") + inverter.format("b", "cb", "clk")
    cell = "".join(inverter.format(i, f"n{i}", f"n{i + 1}") for i in range(3))
    found = variables(tmp_path, f"{bench}.subckt chain n0 vdd\n{cell}.ends")
    assert ties(found) == {"mn0 mn1 mn2", "mp0 mp1 mp2"}


def test_resistors_in_parallel_under_one_emitter_are_not_called_degeneration(tmp_path):
    lines = "q1 0 0 a q\nq2 0 0 b q\nr1 b c 1k\nr2 b c 1k\nr3 c vdd 5k\ni1 vdd a 1u"
    assert "r_string_r1" in variables(tmp_path, lines)


def test_channels_get_no_shorter_where_nothing_would_show_the_cost(tmp_path):
    lines = "ib vdd a 1u\nm1 a a 0 0 n w=4u l=2u\nm2 y a 0 0 n w=4u l=2u\nm3 vdd a y 0 n w=4u l=1u"
    assert variables(tmp_path, lines)["l_mirror_m1"].range.min == pytest.approx(1e-6)
    found = variables(tmp_path, lines, may_shorten=False)
    assert found["l_mirror_m1"].range.min == 2e-6 and found["w_mirror_m1"].range.min < 4e-6


def test_a_pass_device_and_transistors_that_stand_for_loads_are_left_alone(tmp_path):
    lines = """.subckt amp p q y vdd
m1 a p t 0 n w=4u l=1u
m2 y q t 0 n w=4u l=1u
m3 a a vdd vdd p w=8u l=1u
m4 y a vdd vdd p w=8u l=1u
it t 0 10u
.ends
vr ref 0 1
x1 out ref g vdd amp
mpass out g vdd vdd p w=900u l=1u
rl out 0 1k
moff g 0 vdd 0 n w=1u l=3u m=50
mgate vdd g 0 0 n w=2u l=2u m=50
"""
    assert ties(variables(tmp_path, lines)) == {"m1 m2", "m3 m4", "it"}


def test_under_a_negative_supply_a_stage_is_sized_and_its_followers_termination_is_not(tmp_path):
    lines = """vee vee 0 -5
vi i 0 -1
q1 c i e q
rc c 0 200
re e vee 900
q2 0 c y q
rup y 0 80
rdown y vee 130
cy y 0 3p
.print op v(c)
"""
    spec = sizer.load_spec(spec_for(tmp_path, f"title\n.model q npn\n.op\n{lines}"))
    decks = [DrawnDeck(forms) for forms in read_benches(spec, everything=False).decks]
    assert {v.name for v in drafted_variables(decks, ()) if not v.why_not} == {"rc", "re"}


def test_inputs_at_0_v_between_split_supplies_are_no_shorts(tmp_path):
    lines = """vss 0 vss 1.8
va a 0 0
vb b 0 0
vmeter x x1 0
m1 x1 a t vss n w=4u l=1u
m2 y b t vss n w=4u l=1u
m3 x x vdd vdd p w=8u l=1u
m4 y x vdd vdd p w=8u l=1u
it t vss 10u
"""
    assert ties(variables(tmp_path, lines)) == {"m1 m2", "m3 m4"}
