"""[rules] on square-law transistors, whose overdrive and Vdsat are known in closed form."""

import math

import pytest
from decks import command, spec_for
from hypothesis import given
from hypothesis import strategies as st
from plain_ngspice import printed

import sizer
from sizer.circuit.prepare.simulate_once import simulate_once
from sizer.circuit.scoring.rule_margins import smooth_least
from sizer.spec import SpecError
from sizer.spec.rules import ROLES, Rules
from sizer.topology.roles import Role

# A pair on a mirrored tail, with a mirror as its load. m5 is drawn source first.
CELL = """.model n nmos level=1 vto=0.5 kp=200u lambda=0.01
.model p pmos level=1 vto=-0.5 kp=100u lambda=0.01
.param wn=4u wp=4u ib=10u supply=2
m1 a in t 0 n w=10u l=1u
vf fb out 0 ac 1
m2 out fb t 0 n w=10u l=1u
m3 a a top top p w={wp} l=1u
m4 out a top top p w={wp} l=1u
m5 0 r t 0 n w={wn} l=1u
m6 r r 0 0 n w={wn} l=1u
m7 out 0 0 0 n w=1u l=1u
i1 top r {ib}
vin in 0 1
"""
OTA = f"ota\n{CELL}v1 top 0 {{supply}}\n.control\nop\nlet bias = v(r)\n.endc\n"
# All have one W and L, and the tail is in triode.
ONE_UNIT = (
    OTA.replace("4u", "1u").replace("w=10u l=1u", "w=1u l=1u m=2").replace("in 0 1\n", "in 0 0.9\n")
)
LEAST_BIAS = """
[variables]
wn = { min = "1u", max = "200u" }
[objectives]
bias = "min"
[optimizer]
evaluations = 30
"""


def overdrive(width, current=10e-6):
    return math.sqrt(2 * current / (200e-6 * width / 1e-6))


def simulated(folder, more, deck=OTA, files=None, **values):
    """The rules by transistor and kind, the rulebook, and the design."""
    circuit, design = simulate_once(sizer.load_spec(spec_for(folder, deck, more, files)), values)
    book = circuit.rulebook
    return {(rule.transistor, rule.kind): rule for rule in book.rules}, book, design


@given(st.lists(st.floats(-10, 10), min_size=1, max_size=200))
def test_the_smooth_constraint_holds_exactly_where_every_rule_does(margins):
    assert (smooth_least(margins) >= 0) == (min(margins) >= 0)
    assert smooth_least(margins) <= min(margins)


def test_the_spec_knows_every_role():
    assert set(ROLES) == set(Role.__args__)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"saturation": 50}, "Give a unit"),
        ({"area": True}, "give a limit"),
        ({"overdrive": "5uA"}, "overdrive"),
        ({"transistors": {"m1": "swich"}}, 'Did you mean "switch"'),
        ({"roles": {"pair": {"saturaton": 0.1}}}, 'Did you mean "saturation"'),
    ],
)
def test_mistakes_are_explained(table, message):
    with pytest.raises(SpecError, match=message):
        Rules(**table)


@pytest.mark.slow
def test_a_miss_is_told_by_transistor_and_rule(tmp_path):
    _, book, design = simulated(tmp_path, "[rules]", wn=100e-6)
    roles = {name: role for (_, name), role in book.roles.items()}
    assert list(roles.values()) == [*["pair"] * 2, *["mirror"] * 4, "dummy"]
    assert not design.feasible
    assert {(b.transistor, b.rule, b.limit) for b in design.broken_rules} == {
        ("m5", "overdrive", 0.05),
        ("m6", "overdrive", 0.05),
    }
    expected = overdrive(100e-6) - 0.05
    assert design.measurements["overdrive_rule"] == pytest.approx(expected, abs=2e-4)
    assert design.measurements["area_rule"] == pytest.approx(3e-12)


@pytest.mark.slow
def test_a_working_sizing_eases_its_rules_at_each_corner(tmp_path):
    corners = '[[corners]]\nparameters = { ib = ["10u", "100u"] }\n'
    deck = OTA.replace("wn=4u wp=4u", "wn=100u wp=4u")
    rules, _, design = simulated(tmp_path, f"{corners}[rules]", deck)
    assert design.feasible
    assert rules["m6", "overdrive"].limits == pytest.approx((overdrive(100e-6), 0.05), abs=2e-3)
    assert rules["m3", "vdsat"].limits == pytest.approx((0.4, 0.5), abs=0.02)
    assert not simulated(tmp_path, f"{corners}[rules]\nease = false", deck)[2].feasible


@pytest.mark.slow
@pytest.mark.parametrize(
    ("deck", "doubt"),
    [
        (OTA.replace("wn=4u wp=4u", "wn=0.5u wp=0.5u").replace("w=10u", "w=0.5u"), "one size"),
        (ONE_UNIT, "one size"),
        (OTA.replace("supply=2", "supply=0.9").replace("wn=4u", "wn=0.3u"), "in triode"),
    ],
)
def test_a_placeholder_or_a_broken_sizing_eases_nothing(tmp_path, deck, doubt):
    rules, book, design = simulated(tmp_path, "[rules]", deck)
    assert doubt in book.doubt and not design.feasible
    assert ("m5", "saturation") in rules and all(r.eased_to is None for r in rules.values())


@pytest.mark.slow
def test_a_corner_that_powers_down_has_no_rules(tmp_path):
    rules, _, design = simulated(tmp_path, '[[corners]]\nparameters = { ib = [0, "10u"] }\n[rules]')
    assert rules["m5", "saturation"].limits == (None, 0.05) and design.feasible


@pytest.mark.slow
def test_the_user_has_the_last_word(tmp_path):
    table = """
[measurements]
saturation_rule = "2 * bias"
[rules]
saturation = "60mV"
area = false
exclude = ["m6"]
roles = { pair = { saturation = "70mV" } }
transistors = { m3 = "switch", m4 = { role = "cascode" }, "m5*" = { overdrive = "0.3V" } }
"""
    rules, book, design = simulated(tmp_path, table)
    assert {name for name, _ in rules} == {"m1", "m2", "m4", "m5"}
    assert {kind for name, kind in rules if name == "m4"} == {"saturation", "current"}
    assert [rules[name, "saturation"].asked for name in ("m1", "m5")] == [0.07, 0.06]
    assert [(each.transistor, each.limit) for each in design.broken_rules] == [("m5", 0.3)]
    assert book.names["saturation"] == "saturation_rule_" and "area" not in book.names
    with pytest.raises(sizer.InputError, match=r"rules\.exclude: 'm55' matches no transistor"):
        simulated(tmp_path, '[rules]\nexclude = ["m55"]')


@pytest.mark.slow
def test_a_bench_whose_supply_starts_from_zero_does_not_speak_for_the_circuit(tmp_path):
    start = f"start\n{CELL}v1 top 0 pwl(0 0 1u 2)\n.tran 0.1u 2u\n.meas tran up max v(r)\n"
    _, book, design = simulated(
        tmp_path, '[[testbench]]\nnetlist = "op.cir"\n[rules]', start, {"op.cir": OTA}
    )
    assert book.benches == ["op"] and design.feasible


@pytest.mark.slow
@pytest.mark.parametrize("simulator", ["", "[simulator]\nfaithful = true\n"])
def test_a_run_stops_at_the_rule_and_needs_no_file_afterwards(tmp_path, simulator):
    corners = '[[corners]]\nparameters = { ib = ["20u", "10u"] }\n'
    spec = spec_for(tmp_path, OTA, f"{corners}{LEAST_BIAS}{simulator}[rules]")
    assert "m3 m4 m5 m6" in command("check", spec, "--workers", 1).stdout
    sizer.size(spec, tmp_path / "run", workers=1)
    (tmp_path / "tb.cir").unlink()
    result = sizer.resume(tmp_path / "run", evaluations=40, workers=1)
    number = int(result.front["design"][0])
    best = result.design(number)
    assert 38e-6 < best.variables["wn"] < 40e-6  # where the overdrive is 50 mV at 10 µA
    assert "only just met by m5, m6" in (tmp_path / "run" / "report.html").read_text()
    result.export(number, tmp_path / "best.cir")
    exported = printed(tmp_path / "best.cir")
    for name in result.spec.rule_limits:
        assert exported[name] == pytest.approx(best.measurements[name], rel=1e-3, abs=1e-15), name
