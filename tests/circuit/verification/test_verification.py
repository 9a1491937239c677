"""`sizer verify`, against closed forms."""

import json
import math

import pytest
from decks import command, control, spec_for
from pytest import approx
from scipy import stats

import sizer
from sizer.circuit.evaluate.jobs import local_workers
from sizer.circuit.prepare.prepare import prepare
from sizer.circuit.verification import VerifyOptions, verify_sizing

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*draws random numbers")]

A_VT, A_BETA = 5e-9, 1e-8  # generic180's, in V m and in m
# An ideal mirror and tail, so that the pair alone has mismatch.
PAIR = """.param w=10u l=1u
.subckt pair inp inn out vdd vss
xm1 left inp tail vss nmos w={w} l={l}
xm2 out inn tail vss nmos w={w} l={l}
itail tail vss 4u
vsense vdd top 0
vdrop top left 0.9
fmirror vdd out vsense 1
.ends
"""
DIVIDER = """divider
.param r1=1k spread=10
v1 in 0 1
r1 in out {r1}
r2 out 0 {agauss(1k, spread, 1)}
""" + control("op\nlet vout = v(out)")
SPEC = """
[variables]
r1 = { min = 500, max = 2000 }
[objectives]
vout = "max"
[constraints]
vout = { min = 0.4975 }
"""


def test_a_pairs_offset_follows_pelgrom_and_falls_with_the_root_of_area():
    spec = sizer.Spec(
        amplifier={"netlist": PAIR, "technology": "generic180", "load": "1p"},
        variables={"w": {"min": "1u", "max": "100u"}, "l": {"min": "0.5u", "max": "4u"}},
        objectives={"offset": "min"},
    )
    circuit, samples = prepare(spec, 1), 300
    for seed, (width, length) in enumerate([(10e-6, 1e-6), (20e-6, 2e-6)]):
        sizing = {"w": width, "l": length}
        request = VerifyOptions(samples, seed, sensitivities=False)
        found = verify_sizing(circuit, sizing, request, lambda c: local_workers(c, 1))
        # At 2 µA the pair is near weak inversion, where gm/Id is about 25 /V.
        exact = math.hypot(A_VT, A_BETA / 25) / math.sqrt(width * length)
        offset = found.monte_carlo.measurements["offset"]
        assert offset.std == approx(exact, rel=3 / math.sqrt(2 * samples))
        assert abs(offset.mean) < 3 * exact / math.sqrt(samples)


@pytest.fixture(scope="module")
def divider(tmp_path_factory):
    folder = tmp_path_factory.mktemp("divider")
    return sizer.size(spec_for(folder, DIVIDER, SPEC), folder / "run", evaluations=1, workers=1)


def test_yield_and_its_interval_and_the_seed(divider):
    found, again, other = (
        sizer.verify(divider.folder, 1, monte_carlo=400, seed=seed, workers=count).monte_carlo
        for seed, count in [(1, 1), (1, 2), (2, 1)]
    )
    assert found == again != other
    assert found.measurements["vout"].std == approx(0.0025, rel=0.11)
    share = found.yield_
    assert share.passed == sum(value >= 0.4975 for value in found.measurements["vout"].values)
    assert share.estimate == approx(stats.norm.cdf(1), abs=0.055)
    assert (share.low, share.high) == approx(stats.binomtest(share.passed, 400).proportion_ci())


def test_the_command_gives_sensitivities_and_histograms(divider):
    result = command("verify", divider.folder, "--design", 1, "--monte-carlo", 20, "--json")
    found = json.loads(result.stdout)
    vout = found["measurements"]["vout"]
    assert found["sensitivities"]["vout"]["r1"] == approx(-vout * (1 - vout) / 1e3, rel=1e-3)
    assert found["monte_carlo"]["samples"] == 20
    assert result.exit_code == (0 if vout >= 0.4975 else 1)
    assert (divider.folder / "verify_1.png").read_bytes().startswith(b"\x89PNG")


def test_a_deck_without_statistics_gives_no_yield(tmp_path):
    spec = spec_for(tmp_path, DIVIDER.replace("{agauss(1k, spread, 1)}", "900"), SPEC)
    sizer.size(spec, tmp_path / "run", evaluations=1, workers=1)
    result = command("verify", tmp_path / "run", "--design", 1)
    assert result.exit_code == 1
    assert "No Monte Carlo" in result.stdout and "Design 1 FAILS on vout." in result.stdout


@pytest.mark.parametrize(("count", "is_warned"), [("", True), ("mult={copies}", False)])
def test_a_model_that_ignores_its_multiplier_in_mismatch_is_named(tmp_path, count, is_warned):
    deck = (
        "copies\n.param copies=4 mismatch_switch=0\n.subckt res a b m=1 mult=1\n"
        "r1 a b {1k*(1+mismatch_switch*agauss(0,0.01,1)/sqrt(mult))} m={m}\n.ends\n"
        f"i1 0 out 1m\nx1 out 0 res m={{copies}} {count}\n"
    )
    more = '[variables]\ncopies = { values = [2, 4] }\n[objectives]\nvo = "min"\n'
    spec = sizer.load_spec(spec_for(tmp_path, deck + control("op\nlet vo = v(out)"), more))
    circuit = prepare(spec, 1, sizer.Listener(warn=lambda message: None))
    notes = verify_sizing(circuit, {"copies": 4.0}, VerifyOptions(12), local_workers).notes
    assert any("x1 ignore m" in note and "mult=" in note for note in notes) == is_warned
