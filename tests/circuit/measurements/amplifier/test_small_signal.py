"""Small-signal measurements in ngspice, of circuits whose answers are known."""

import numpy as np
import pytest
from amplifier_bench import EVERYTHING, make_bench
from transfer_functions import AMPLIFIERS, Transfer, pair

from sizer.measure import LoopGain

LOOP = {"gain", "gbw", "phase_margin", "gain_margin"}
FOUR_KT = 4 * 1.380649e-23 * 300.15

# A gain of 1000, with 2 mV of offset, a common-mode gain of 0.1 and a supply gain of 0.5.
IMPERFECT = """
.subckt amp inp inn out vdd
rnoise inp x 100k
b1 0 out i = 1m * (v(x) - v(inn) + 2m) + 0.1u * ((v(x) + v(inn)) / 2 - 0.9) + 0.5u * v(vdd)
rout out 0 1meg noisy=0
.ends
"""


@pytest.mark.parametrize("transfer", AMPLIFIERS.values(), ids=AMPLIFIERS)
def test_gain_and_margins(transfer):
    bench = make_bench(transfer.netlist())
    assert bench.measure(LOOP) == (pytest.approx(transfer.exact(), rel=2e-4), {})
    assert bench.plain(LOOP) == pytest.approx(transfer.exact(), rel=2e-4)


@pytest.mark.parametrize("fits", [True, False], ids=["by a fit", "by a second sweep"])
def test_a_phase_that_dips_through_180_degrees_between_two_points_counts(fits, monkeypatch):
    transfer = Transfer(1e3, (-1e4, -1e9, *pair(1.25e9, 5)), pair(1.45e9, 5))
    if not fits:
        monkeypatch.setattr(LoopGain, "filled_in", lambda *_: None)
    values, _ = make_bench(transfer.netlist()).measure(LOOP)
    assert values == pytest.approx(transfer.exact(), rel=2e-4) and values["gain_margin"] < 41


def test_offset_rejection_and_noise():
    exact = {"offset": 2e-3 * 1000 / 1000.95, "cmrr": 80, "psrr": 20 * np.log10(999.95 / 0.5)}
    exact["noise"] = np.sqrt(FOUR_KT * 1e5 * (3.3e5 - 20)) * 1000.05 / 999.95
    bench = make_bench(IMPERFECT, noise_band=(20, 3.3e5))
    values, _ = bench.measure(exact)
    assert values.pop("offset.signed") == values["offset"]
    assert values == pytest.approx(exact, rel=1e-5)
    assert bench.plain(exact) == pytest.approx(exact, rel=1e-5)


def test_offset_keeps_its_sign_apart():
    values, _ = make_bench(IMPERFECT.replace("+ 2m", "- 2m")).measure({"offset"})
    assert values["offset"] == -values["offset.signed"] == pytest.approx(2e-3, rel=1e-3)


@pytest.mark.parametrize("band", [(1, 1e6), (1e3, 1.01e3), (0.1, 7e9)])
def test_noise_after_the_first_pole_rises_at_the_input(band):
    netlist = """
    .subckt amp inp inn out
    e1 a 0 inp inn 100
    r1 a b 1k noisy=0
    c1 b 0 {1 / (6.283185307 * 1k * 20k)}
    e2 c 0 b 0 1
    rnoise c out 10k
    .ends
    """
    integral = np.diff([f + f**3 / (3 * 2e4**2) for f in band])[0]
    exact = {"noise": np.sqrt(FOUR_KT * 1e4 * integral) / 100}
    bench = make_bench(netlist, noise_band=band)
    assert bench.measure(exact)[0] == pytest.approx(exact, rel=2e-4)
    assert bench.plain(exact) == pytest.approx(exact, rel=2e-4)


def test_perfect_rejection_is_capped():
    bench = make_bench(AMPLIFIERS["one pole"].netlist())
    assert bench.measure({"cmrr", "psrr"})[0] == {"cmrr": 240, "psrr": 240}


def test_the_input_does_not_load_the_loop():
    loaded = IMPERFECT.replace(".ends", "cin inn 0 50p\nrin inn 0 1k\n.ends")
    assert make_bench(loaded).measure(LOOP)[0] == pytest.approx(
        make_bench(IMPERFECT).measure(LOOP)[0]
    )


def test_a_gain_below_one_is_negative_and_has_no_crossing():
    bench = make_bench(Transfer(0.1, (-1e3,)).netlist())
    values, failures = bench.measure(LOOP | {"slew_rate"})
    assert values == bench.plain(LOOP | {"slew_rate"}) == pytest.approx({"gain": -20})
    assert failures["gbw"] == failures["phase_margin"] == "no 0 dB crossing: the gain is below 0 dB"
    assert failures["slew_rate"].startswith("skipped")


def test_an_integrator_has_margins_but_no_gain():
    bench = make_bench(".subckt amp inp inn out\ng1 0 out inp inn 1m\n.ends")
    wanted = {"gain", "gbw", "phase_margin"}
    exact = {"gbw": 1e-3 / (2 * np.pi * 2e-12), "phase_margin": 90}
    values, failures = bench.measure(wanted)
    assert values == pytest.approx(exact)
    assert "not flat" in failures["gain"]
    assert bench.plain(wanted) == pytest.approx(exact)


@pytest.mark.parametrize(
    ("netlist", "reason"),
    [
        (AMPLIFIERS["three poles"].netlist(polarity=-1), "feedback is positive"),
        (IMPERFECT.replace("+ 2m", "+ 0.8"), "latched or stuck"),
    ],
)
def test_a_false_operating_point_fails_all_that_rests_on_it(netlist, reason):
    bench = make_bench(netlist)
    values, failures = bench.measure()
    assert values.keys() == bench.plain().keys() == {"power"}
    assert all(reason in failures[name] for name in LOOP | {"offset", "noise", "swing"})


def test_an_unstable_inner_loop_has_no_phase_margin():
    bench = make_bench(Transfer(1e3, (-1e3, *pair(1e8, -5))).netlist())
    values, failures = bench.measure(LOOP)
    assert values.keys() == {"gain", "gbw"}
    assert "right-half-plane pole" in failures["phase_margin"]


def test_no_operating_point_fails_everything():
    bench = make_bench(".subckt amp inp inn out\nv1 inp 0 1\nr1 out 0 1\nr2 inn 0 1\n.ends")
    values, failures = bench.measure()
    assert values == bench.plain() == {}
    assert failures.keys() == EVERYTHING
    assert failures["gain"] == failures["power"] == "no operating point was found"
    assert bench.run(bench.datasheet.inspect)["frequency"] == []
