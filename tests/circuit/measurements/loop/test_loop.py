"""`loop` against circuits whose return ratio is known."""

import numpy as np
import pytest
from decks import control, spec_for
from measuring import measure
from pytest import approx
from scipy.optimize import brentq

import sizer

pytestmark = pytest.mark.slow

# The two sides of the probe load each other: 10 kΩ and 1 nF face 5 kΩ and 3 nF. Voltage injection
# alone would be off by a large factor. `vin` stays on, as a deck's own stimulus does.
LOADED = """loaded loop
vin in 0 dc 0 ac 1
g1 x 0 fb in {gm}
r1 x 0 100k
c1 x 0 10p
e2 y 0 x 0 1
r2 y z 1k
c2 z 0 20p
g3 0 out z 0 1m
r3 out 0 10k
c3 out 0 1n
r4 fb 0 5k
c4 fb 0 3n
"""
MARGINS = ("gbw", "phase_margin", "gain_margin")


def expected(name, gm):
    def ratio(hertz):
        s = 2j * np.pi * hertz
        return gm / (1e-5 + s * 10e-12) / (1 + s * 20e-9) * 1e-3 / (3e-4 + s * 4e-9)

    def lag(hertz):
        return np.degrees(sum(np.arctan(2 * np.pi * hertz * t) for t in (1e-6, 20e-9, 4e-9 / 3e-4)))

    unity = brentq(lambda hertz: abs(ratio(hertz)) - 1, 1, 1e9)
    inversion = brentq(lambda hertz: lag(hertz) - 180, 1, 1e9)
    gains = 20 * np.log10(np.abs([ratio(0), ratio(inversion)]))
    values = zip(("gain", *MARGINS), (gains[0], unity, 180 - lag(unity), -gains[1]), strict=True)
    return {f"{name}_{key}": approx(value, rel=1e-5) for key, value in values}


@pytest.mark.parametrize(
    ("probe", "name", "gm"),
    [
        ("vprobe out fb 0", "vprobe", 1e-4),
        ("vprobe fb out dc 0 ac 2 45", "vprobe", 1e-4),
        ("x1 out fb probe\n.subckt probe a b\nv1 a b 0\n.ends", "x1.v1", 1e-1),  # unstable
    ],
)
def test_the_return_ratio_is_right_under_loading_and_either_way_round(tmp_path, probe, name, gm):
    deck = f"{LOADED}.param gm={gm}\n{probe}\n.save v(x)\n"
    assert measure(tmp_path, deck, f'loop = "{name}"')[1].measurements == expected("loop", gm)


def test_the_deck_keeps_its_plots_its_stimuli_and_its_results(tmp_path):
    deck = LOADED + ".param gm=1\nvprobe out fb dc 0 ac\nv2 w 0 0\nrw w 0 1\n"
    deck += ".meas ac ours_only when vm(out)=1e20\n.meas ac theirs find vm(out) at=1k\n"
    deck += control("""
        op
        alter g1 gain = 1e-4
        ac dec 5 100 1meg
        let across = vecmax(mag(ac1.v(out) - ac1.v(fb)))
        tran 1u 10u
        let points = length(tran1.time)
    """)
    without = measure(tmp_path, deck, "")[1].measurements
    design = measure(tmp_path, deck, 'loop = { main = "vprobe" }')[1]
    assert design.measurements == without | expected("main", 1e-4)
    assert (without["across"], without["ours_only"]) == (approx(1), None)


def follower(forward):
    """A loop whose return ratio is a ratio of polynomials in s, each from its highest power."""
    numerator, denominator = (" ".join(f"{c:.17g}" for c in part) for part in forward)
    zeros = " ".join("0" * (len(forward[1]) - 1))
    return f"""loop
a1 %vd(0 fb) out block
.model block s_xfer(num_coeff=[{numerator}] den_coeff=[{denominator}] int_ic=[{zeros}]
+ denormalized_freq=1e6)
vprobe out fb 0
r1 fb 0 1k
"""


def test_a_sharp_resonance_that_crosses_0_db_again_is_found(tmp_path):
    resonance = [1 / 11.3**2, 1 / (11.3 * 20), 1]
    denominator = np.polymul([1000, 1], resonance)
    s = 1j * np.geomspace(1e-2, 1e2, 400_001)
    ratio = 1000 / np.polyval(denominator, s)
    crossings = np.diff(np.abs(ratio) > 1).nonzero()[0]
    margin = -np.abs(np.angle(-ratio[crossings], deg=True)).min()
    assert np.roots(np.polyadd(denominator, [1000])).real.max() > 0
    design = measure(tmp_path, follower(([1000], denominator)), 'loop = "vprobe"', rel=1e-3)[1]
    assert len(crossings) == 3
    assert design.measurements["loop_phase_margin"] == approx(margin, abs=0.05)


def test_an_inner_loop_that_oscillates_behind_a_sound_bode_plot_has_no_margins(tmp_path):
    poles, zeros = [1 / 400, -0.2 / 20, 1], [1 / 410, -0.2 / 20, 1]
    deck = follower((np.polymul([1000], zeros), np.polymul([1000, 1], poles)))
    hidden = ["loop_phase_margin", "loop_gain_margin"]
    design = measure(tmp_path, deck, 'loop = "vprobe"')[1]
    assert design.measurements["loop_gain"] == approx(60)
    assert all("right-half-plane pole" in design.failures[name] for name in hidden)


def test_a_loop_with_three_couplings_oscillates_below_its_passband(tmp_path):
    couplings = np.poly([-1e-3] * 3)
    deck = follower(([1000, 0, 0, 0], np.polymul(couplings, [1, 1])))
    design = measure(tmp_path, deck, 'loop = "vprobe"', rel=1e-3)[1]
    # Each coupling leads by 60° where it passes half the signal.
    assert design.measurements["loop_gain_margin"] == approx(-20 * np.log10(1000 / 8), abs=0.01)
    assert design.measurements["loop_phase_margin"] < 0


def test_a_loop_that_steadies_an_unstable_plant_has_a_margin_against_less_gain(tmp_path):
    design = measure(tmp_path, follower(([10], [1, -1])), 'loop = "vprobe"')[1]
    assert design.measurements == {
        "loop_gain": approx(20),
        "loop_gbw": approx(1e6 / (2 * np.pi) * np.sqrt(99), rel=1e-5),
        "loop_phase_margin": approx(np.degrees(np.arctan(np.sqrt(99))), rel=1e-5),
        "loop_gain_margin": approx(20),
    }


COMPARATOR = "bsw sw 0 v = tanh(v(out) - v(w))\n"
SWITCH = ".model relay sw\nrw w 0 1k\n"


@pytest.mark.parametrize(
    ("cards", "switches"),
    [
        (COMPARATOR + "vw w 0 pulse(0 1 0 0.9u 0.1u 1p 1u)", True),
        (COMPARATOR + ".param t=1u\nvw w 0 pulse 0 1 0 1n 1n {t / 2} {t}\n.tran 0.1u 10u", True),
        (COMPARATOR + "vw w 0 pwl(0 0 0.9u 1 1u 0) r=0\n.tran 0.1u 3u", True),
        (COMPARATOR + "bw w 0 v = 1meg * time - floor(1meg * time)", True),
        (SWITCH + "s1 w 0 out 0 relay", True),
        (SWITCH + "s1 w 0 c 0 relay\nvc c 0 pulse(0 1 1u 1n 1n 4u 8u)\n.tran 0.1u 10u", False),
        (COMPARATOR + "vw w 0 sin(0 1m 1meg)\n.tran 0.1u 10u", False),
        ("rw w 0 1k\nvw w 0 pulse(0 1 0 1n 1n 0.5u 1u)\n.tran 0.1u 10u", False),
    ],
)
def test_a_loop_that_switches_draws_a_warning(tmp_path, recwarn, cards, switches):
    deck = f"{LOADED}.param gm=1e-4\nvprobe out fb 0\n{cards}\n"
    sizer.simulate(spec_for(tmp_path, deck, 'loop = "vprobe"'))
    assert any("no small-signal gain" in str(each.message) for each in recwarn) == switches


@pytest.mark.slow
@pytest.mark.parametrize(("levels", "switches"), [("von=9 voff=8", False), ("vt=9 vh=1", True)])
def test_a_clamp_that_turns_gradually_does_not_switch(tmp_path, recwarn, levels, switches):
    (tmp_path / ".spiceinit").write_text("set ngbehavior=psa\n")
    cards = f"s1 out 0 out 0 clamp\n.model clamp vswitch(ron=50 roff=1g {levels})"
    deck = f"{LOADED}.param gm=1e-4\nvprobe out fb 0\n{cards}\n"
    sizer.simulate(spec_for(tmp_path, deck, 'loop = "vprobe"'))
    assert any("no small-signal gain" in str(each.message) for each in recwarn) == switches


@pytest.mark.parametrize(
    ("deck", "gain", "reason"),
    [
        (follower(([-100], [1, 1])), None, "is positive"),
        (follower(([-0.1], [1, 1])), -20, "no 0 dB crossing"),
        ("open\nv1 a 0 1\nr1 a out 1k\nvprobe out fb 0\nr2 fb 0 1k\n", None, "no working loop"),
        ("short\nv1 out 0 1\nvprobe out fb 0\nv2 fb 0 2\n", None, "no operating point"),
    ],
)
def test_what_is_no_negative_feedback_has_no_margins(tmp_path, deck, gain, reason):
    design = measure(tmp_path, deck, 'loop = "vprobe"')[1]
    assert design.measurements["loop_gain"] == (gain and approx(gain))
    assert all(reason in design.failures[f"loop_{name}"] for name in MARGINS)
