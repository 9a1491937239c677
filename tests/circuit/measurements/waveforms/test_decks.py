"""Waveforms are found however a deck makes them, and the deck's own results stay as they were."""

from math import exp, pi, sqrt

import pytest
from decks import LOW_PASS, POLE, UNITY, control, simulate, spec_for
from measuring import measure, table
from pytest import approx

import sizer

pytestmark = pytest.mark.slow

NESTED = """x1 out stage
.subckt stage pin
vsense pin mid<1> 0
r1 mid<1> 0 2k
xm1 mid<1> mid<1> 0 wrapped
.ends
.subckt wrapped d g s
m0 d g s s nch w=1u l=1u
.model nch nmos level=1 vto=99 kp=2m
.ends
"""


def values(folder, deck, more="", **formulas):
    design = measure(folder, deck, more + table(formulas))[1]
    return design.measurements | design.failures


def test_analysis_cards_with_a_selective_save_and_signals_inside_subcircuits(tmp_path):
    cards = ".save v(in)\n.op\n.ac dec 20 1k 1g\n.tran 10n 9u\n.dc vin 1 0 -0.1\n"
    cards += ".noise v(a) vin dec 100 1 100g\n.meas ac own find vm(out) at=1k\n"
    found = values(
        tmp_path,
        LOW_PASS + NESTED + cards,
        pin="v(x1.pin)",
        inner="value(v(x1.mid<1>), at=0.25V)",
        sensed="value(i(x1.vsense), at=0.25V)",
        gm="@x1.xm1[gm]",
        as_ngspice_names_it="maximum(@m.x1.xm1.m0[id], analysis=dc)",
        corner="bandwidth(out)",
        late="value(v(a), at=1us)",
        ktc="sqrt(integral(onoise_spectrum^2))",
    )
    assert found == {
        "pin": approx(100),
        "inner": approx(25),
        "sensed": approx(12.5e-3),
        "gm": approx(2e-3),
        "as_ngspice_names_it": approx(1e-3),
        "corner": approx(POLE, rel=1e-4),
        "late": approx(1 - exp(-1), rel=1e-3),
        "ktc": approx(sqrt(1.380649e-23 * 300.15 / 1e-9), rel=1e-3),
        "own": approx(100, rel=1e-4),
        "area": approx(1e-12, abs=0, rel=1e-9),
        "saturation_margin": approx(99),
    }


def test_let_vectors_results_and_parameters_of_the_deck(tmp_path):
    commands = """
        tran 10n 9u uic
        meas tran half when v(a)=0.5
        let offset = 0.25
        linearize
        let twice = 2 * v(a)
        fft v(a)
        ac dec 20 1k 1g
        let h = v(out) / v(in)
        let g = db(h)
        destroy all
        if 1
          quit
        end
        op
    """
    found = values(
        tmp_path,
        LOW_PASS + control(commands),
        more='output = "h"\n',
        at_half="value(twice - offset, at=half, analysis=tran)",
        at_tau="value(twice, at=r * c)",
        from_db="bandwidth(g)",
        h="bandwidth(h) / from_db",
        top="maximum(time * v(in), start=0s)",
        bins="crossing(frequency + 0 * v(a), 1meg, analysis=fft)",
    )
    assert found["at_half"] == approx(0.75, rel=1e-4)
    assert found["at_tau"] == approx(2 - 2 * exp(-1), rel=1e-3)
    assert (found["from_db"], found["h"]) == approx((POLE, 1), rel=1e-4)
    assert (found["top"], found["bins"]) == approx((9e-6, 1e6), rel=1e-5)
    assert (found["gain"], found["gbw"]) == approx((40, UNITY), rel=1e-4)


def test_analyses_in_a_loop_are_counted_as_they_run(tmp_path):
    commands = """
        foreach value 1k 2k 4k
          alter r1 = $value
          ac dec 20 1k 1g
          let h = v(out)
        end
        let ratio = ac3.v(out) / ac1.v(out)
        alter r1 = 8k
        ac dec 20 100 1g
    """
    found = values(
        tmp_path,
        LOW_PASS + control(commands),
        second="bandwidth(v(out), analysis=ac2)",
        third="bandwidth(h, analysis=ac3)",
        fourth="bandwidth(v(out), analysis=ac4)",
        fifth="bandwidth(v(out), analysis=ac5)",
        once="minimum(ratio)",
        follower="2 * fifth",
    )
    assert [
        found[name] * 2**n for n, name in enumerate(["second", "third", "fourth"], 1)
    ] == approx([POLE] * 3, rel=1e-3)
    assert found["once"] == approx(0.25, rel=1e-4)
    assert found["fifth"] == "the analysis ac5 failed, or did not run"
    assert found["follower"] == "needs fifth, which failed"


def test_an_analysis_that_gives_up_or_has_no_one_waveform_gives_no_number(tmp_path):
    deck = LOW_PASS + "bbad bad 0 v = sqrt(abs(time - 5u) - 1u)\nrbad bad 0 1\n"
    found = values(
        tmp_path,
        deck + control("dc vin 0 1 0.5 vdd 1 2 1\ntran 10n 9u\nac lin 1 1meg 1meg"),
        early="maximum(v(a), analysis=tran)",
        nested="maximum(v(a), analysis=dc)",
        single="value(v(a), at=1MHz)",
    )
    assert found["early"] == "the analysis tran failed, or did not run"
    assert "sweeps two sources" in found["nested"]
    assert found["single"] == approx(1 / sqrt(1 + (2 * pi) ** 2))


def test_a_vector_without_a_phase_is_no_output(tmp_path):
    deck = LOW_PASS + control("ac dec 20 1k 1g\nlet g = db(v(out))")
    assert "has no phase" in simulate(tmp_path, deck, 'output = "g"').failures["gain"]


def test_a_run_keeps_its_measurements_and_their_units(tmp_path):
    more = table({"t_half": "crossing(v(a), level)", "energy": "-integral(v(in) * i(vin))"})
    more += """
        [parameters]
        level = 0.5
        [variables]
        c = { min = "0.1n", max = "1n" }
        [objectives]
        t_half = "max"
        energy = "min"
        [optimizer]
        evaluations = 8
    """
    spec = spec_for(tmp_path, LOW_PASS + ".tran 10n 20u\n", more)
    sizer.size(spec, out=tmp_path / "run", workers=1)
    result = sizer.resume(tmp_path / "run", evaluations=12, workers=1)
    assert [result.spec.unit_of(name) for name in ("t_half", "energy")] == ["s", "J"]
    front = result.front
    assert len(front["c"]) == 12
    assert front["t_half"] == approx(693.147 * front["c"], rel=2e-3, abs=0)
    assert front["energy"] == approx(front["c"], rel=2e-3, abs=0)
