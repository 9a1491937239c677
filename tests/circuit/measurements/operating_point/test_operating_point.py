"""Area, margins, currents and power see the circuit that ngspice simulates."""

import pytest
from decks import control, simulate, spec_for
from measuring import measure, table
from plain_ngspice import printed
from pytest import approx
from verilog_a import needs_osdi, use_sg13g2

import sizer
from sizer.circuit.evaluate.jobs import local_workers
from sizer.report.inspection import inspect

pytestmark = pytest.mark.slow

# In a square-law model, Vdsat is Vgs - Vth: 0.3 V in every transistor on the gate g.
SQUARE_LAW = "title\n.model n nmos level=1 vto=0.5 kp=100u\nvg g 0 0.8\nvd d 0 1\nve e 0 0.4\n"
BRANCHES = """.param wide=1
.if (wide > 0.5)
ma d g 0 0 n w=20u l=1u
.else
mb e g 0 0 n w=2u l=1u
mc d g 0 0 n w=1u l=1u
.endif
"""
LIMITS = '[constraints]\narea = { max = "1000um^2" }\nsaturation_margin = { min = 0 }\n'


@pytest.mark.parametrize(("values", "area", "margin"), [({}, 20, 0.7), ({"wide": 0}, 3, 0.1)])
def test_only_the_branch_that_is_taken_counts(tmp_path, values, area, margin):
    design = simulate(tmp_path, f"{SQUARE_LAW}{BRANCHES}.op\n", LIMITS, **values)
    assert design.measurements == approx(
        {"area": area * 1e-12, "saturation_margin": margin}, rel=1e-6, abs=0
    )


AMPLIFIER = """.model n nmos level=1 vto=0.5 kp=100u
.subckt amp inp inn out vdd vss
e1 out vss inp inn 1000
vg g 0 0.8
vd d 0 1
ve e 0 0.4
"""


@pytest.mark.parametrize("is_amplifier", [False, True])
def test_a_variable_may_choose_the_branch(tmp_path, is_amplifier):
    more = f'[variables]\nwide = {{ values = [0, 1] }}\n[objectives]\narea = "min"\n{LIMITS}'
    spec = spec_for(tmp_path, f"{SQUARE_LAW}{BRANCHES}.op\n", more)
    if is_amplifier:
        (tmp_path / "amp.cir").write_text(f"{AMPLIFIER}{BRANCHES}.ends\n")
        spec.write_text(f'[amplifier]\nnetlist = "amp.cir"\nsupply = 1.8\nload = "1p"\n{more}')
    result = sizer.size(spec, tmp_path / "run", evaluations=2, workers=1)
    for number, area, margin in [(1, 20e-12, 0.7), (2, 3e-12, 0.1)]:
        expected = approx({"area": area, "saturation_margin": margin}, rel=1e-6, abs=0)
        measured = result.design(number).measurements
        assert {name: measured[name] for name in ("area", "saturation_margin")} == expected
        result.export(number, tmp_path / "export.cir")
        exported = printed(tmp_path / "export.cir")
        assert {name: exported[name] for name in ("area", "saturation_margin")} == expected


ARRAY = """x1[1] d g cell
x1[0] e g cell
m2[0] d g 0 0 n w=1u l=1u
.subckt cell drain gate
m1 drain gate 0 0 n w=5u l=1u
r1 gate mid 1k
r2 mid 0 3k
.ends
"""


@pytest.mark.parametrize("simulator", ["", "[simulator]\nfaithful = true"])
def test_the_elements_of_an_array_are_probed(tmp_path, simulator):
    formulas = {"low": "i(x1[0].m1)", "lone": "i(m2[0])", "mid": "v(x1[1].mid)"}
    more = f'saturation_exclude = "x1[0]"\n{table(formulas)}{LIMITS}{simulator}'
    deck = SQUARE_LAW + ARRAY + control('op\nlet own = v("x1[0].mid")')
    design = sizer.simulate(spec_for(tmp_path, deck, more))
    expected = {"area": 11e-12, "saturation_margin": 0.7, "low": 22.5e-6, "lone": 4.5e-6}
    assert design.measurements == approx(expected | {"mid": 0.6, "own": 0.6}, rel=1e-6, abs=0)
    assert design.worst_transistor in ("x1[1]", "m2[0]")


SOURCES = """title
vhigh high 0 3
vlow low 0 1
r1 high low 1k
x1 a bias m=2
r2 a 0 500
i2 0 b 1m m=3
r3 b 0 1k
.subckt bias p
i1 0 p 1m
.ends
.op
"""


@pytest.mark.parametrize(
    ("supply", "power"), [('"i2"', 9e-3), ('"x1.i1"', 2e-3), ('["vhigh", "vlow"]', 6e-3)]
)
def test_power_counts_copies_and_only_the_sources_that_deliver(tmp_path, supply, power):
    assert measure(tmp_path, SOURCES, f"supply = {supply}")[1].measurements["power"] == approx(
        power
    )


BSIM = "level=54 version=4.8 toxe=4n"
MODELS = {
    "level 1": ".model n nmos level=1 vto=0.4 kp=200u\n.model p pmos level=1 vto=-0.4 kp=60u",
    "bsim3": ".model n nmos level=8 version=3.3.0 tox=4n vth0=0.4\n"
    ".model p pmos level=8 version=3.3.0 tox=4n vth0=-0.4",
    "bsim4": f".model n nmos {BSIM} vth0=0.4\n.model p pmos {BSIM} vth0=-0.4",
}
# Each transistor is drawn both ways round, with an ammeter at the pin that is drawn as its drain.
BOTH_WAYS = """vdd vdd 0 1.2
vg g 0 0.6
vm mid 0 0.55 sin(0.55 0.7 1k)
vn mid n1 0
@n n1 g 0 0 #n w={w} l=1u m=2
vnr 0 n2 0
@nr n2 g mid 0 #n w={w} l=1u m=2
vp mid p1 0
@p p1 g vdd vdd #p w={w} l=1u m=2
vpr vdd p2 0
@pr p2 g mid vdd #p w={w} l=1u m=2
.param w=4u
"""
EACH_MODEL = [*MODELS, pytest.param("psp", marks=needs_osdi)]
DRAWN = ("n", "nr", "p", "pr")


def both_ways(model, monkeypatch):
    """The deck, the keys that it needs, and the first letters of its transistors."""
    if model != "psp":
        return f"title\n{MODELS[model]}\n" + BOTH_WAYS.replace("@", "m").replace("#", ""), "", "m"
    use_sg13g2(monkeypatch)
    lines = BOTH_WAYS.replace("@", "xm").replace("#n", "nmos").replace("#p", "pmos")
    return f"title\n{lines}", 'technology = "sg13g2"\n', "xm"


@pytest.mark.parametrize("model", EACH_MODEL)
def test_a_transistors_current_is_that_into_its_first_pin(tmp_path, monkeypatch, model):
    deck, keys, letter = both_ways(model, monkeypatch)
    formulas = {}
    for name in DRAWN:
        for prefix, device in (("ours", letter), ("true", "v")):
            formulas[f"{prefix}_{name}"] = f"value(i({device}{name}), analysis=op)"
            formulas[f"{prefix}_mean_{name}"] = f"mean(i({device}{name}), analysis=tran)"
    values = measure(tmp_path, deck + control("op\ntran 5u 1m"), keys + table(formulas))[
        1
    ].measurements
    for name in (*DRAWN, *(f"mean_{each}" for each in DRAWN)):
        assert values[f"ours_{name}"] == approx(values[f"true_{name}"], rel=2e-3), name
    assert values["ours_n"] > 0 > values["ours_p"]


def test_other_currents_are_those_into_the_first_pin(tmp_path):
    devices = {"q1": "b vdd pnp1 m=2", "r1": "0 r='1k + 100 * v(b)'", "j1": "b vdd pjf1"}
    lines = ["title\n.model pnp1 pnp\n.model pjf1 pjf\nvdd vdd 0 2\nvb b 0 1.3\nvm mid 0 0.5"]
    lines += [f"v{name} mid a{name} 0\n{name} a{name} {rest}" for name, rest in devices.items()]
    formulas = {f"{v}{name}_i": f"i({v}{name})" for name in devices for v in ("", "v")}
    values = measure(tmp_path, "\n".join([*lines, ".op\n"]), table(formulas))[1].measurements
    for name in devices:
        assert values[f"{name}_i"] == approx(values[f"v{name}_i"], rel=1e-3), name


@pytest.mark.parametrize("model", EACH_MODEL)
def test_a_transistor_has_one_operating_point_either_way_round(tmp_path, monkeypatch, model):
    deck, keys, letter = both_ways(model, monkeypatch)
    ammeters = "\n".join(f"let i_{name} = i(v{name})" for name in DRAWN)
    more = f'{keys}[variables]\nw = {{ values = ["4u", "5u"] }}\n[objectives]\ni_n = "min"'
    spec = spec_for(tmp_path, deck + control(f"op\n{ammeters}"), more)
    result = sizer.size(spec, tmp_path / "run", evaluations=2, workers=1)
    with local_workers(result.stored.circuit, 1) as workers:
        (shown,) = inspect(result.stored.table([1]), workers).values()
    points = {point.name.removeprefix(letter): point for point in shown.devices}
    for name, polarity, vds in (("n", 1, 0.55), ("p", -1, 0.65)):
        drawn, turned = points[name], points[f"{name}r"]
        assert (drawn.polarity, drawn.is_reversed, turned.is_reversed) == (polarity, False, True)
        assert turned[3:] == approx(drawn[3:], rel=2e-3)
        assert (drawn.vgs, drawn.vds) == approx((0.6, vds), rel=2e-3)
        assert 0.1 < drawn.vth < 0.6
        assert drawn.region == turned.region == "saturation"
    for name, point in points.items():
        assert point.drain_current == approx(result.design(1).measurements[f"i_{name}"], rel=2e-3)


@pytest.mark.parametrize("node", ["all", "allv", "ac.out", "c.1"])
def test_a_node_may_have_a_name_that_commands_take_for_something_else(tmp_path, node):
    deck = f"""title
vin in 0 dc 1 ac 1
g1 {node} 0 fb in 0.1
r1 {node} 0 1k
c1 {node} 0 1n
vprobe {node} fb 0
.ac dec 20 1 1g
.op
"""
    more = f'loop = "vprobe"\noutput = "{node}"\n' + table({"level": f"value(v({node}))"})
    values = measure(tmp_path, deck, more, rel=1e-3)[1].measurements
    assert values["loop_gain"] == approx(40, abs=1e-3)
    assert values["level"] == approx(100 / 101)
    assert 10 ** (values["gain"] / 20) == approx(100 / 101, rel=1e-4)
