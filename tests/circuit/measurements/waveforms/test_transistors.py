"""`area` and `saturation_margin` in a user's own test bench."""

import pytest
from decks import control
from measuring import measure
from pytest import approx

from sizer.circuit.scoring.scores import Goals

pytestmark = pytest.mark.slow

# In a square-law model, Vdsat is Vgs - Vth: 0.3 V in every transistor here.
DECK = """margins
.model nch nmos level=1 vto=0.5 kp=100u
vg g 0 0.8
v1 d1 0 1
v2 d2 0 0.4
v3 d3 0 0.1
x1 d1 d2 g pair
mswitch d3 g 0 0 nch w=1u l=1u
.subckt pair a b g
m1 a g 0 0 nch w=2u l=1u m=3
m2 b g 0 0 nch w=4u l=0.5u
.ends
"""
GOALS = "[objectives]\narea = 'min'\n[constraints]\nsaturation_margin = { min = 0.05 }"


@pytest.mark.parametrize(
    ("keys", "area", "margin", "transistors"),
    [
        ('saturation_exclude = "msw*"', 9e-12, 0.1, ["x1.m1", "x1.m2"]),
        ('instance = "x1"', 8e-12, 0.1, ["m1", "m2"]),
    ],
)
def test_each_transistor_is_a_constraint_of_its_own(tmp_path, keys, area, margin, transistors):
    commands = control("tran 1n 10n\nlet first = tran1.v(g)[0]")
    circuit, design = measure(tmp_path, DECK + commands, f"{keys}\n{GOALS}")
    expected = {"area": area, "saturation_margin": margin, "first": 0.8}
    assert design.measurements == approx(expected, abs=0, rel=1e-9)
    assert design.worst_transistor == transistors[-1]
    assert circuit.margins == tuple(f"saturation_margin.{name}" for name in transistors)
    assert len(Goals(circuit).constraint_names) == len(transistors)


def test_of_several_test_benches_the_first_has_the_plain_names(tmp_path):
    (tmp_path / "wide.cir").write_text(DECK.replace("w=1u", "w=5u"))
    more = f"[[testbench]]\nnetlist = 'wide.cir'\n{GOALS}\nwide_area = {{ max = 1 }}"
    circuit, design = measure(tmp_path, DECK, more)
    areas = {"area": 9e-12, "wide_area": 13e-12}
    assert design.measurements == approx(areas | {"saturation_margin": -0.2}, abs=0, rel=1e-9)
    assert circuit.spec.unit_of("wide_area") == "m²"


def test_a_parameter_named_area_keeps_its_meaning(tmp_path):
    deck = DECK + ".param area=7\n" + control("op\nlet vg = v(g)")
    design = measure(tmp_path, deck, '[measurements]\ntwice = "2 * area"')[1]
    assert design.measurements == approx({"twice": 14, "vg": 0.8})
