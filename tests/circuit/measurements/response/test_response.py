"""Gain and margins from whatever AC sweep a user's own deck runs."""

import numpy as np
import pytest
from amplifier_bench import Bench, plain_ngspice
from transfer_functions import AMPLIFIERS, sweep

from sizer.circuit.measurements.response.measure import response_bode, response_measurements
from sizer.circuit.measurements.response.script import sweep_script
from sizer.spice.control.syntax import probe

WANTED = {"gain", "gbw", "phase_margin", "gain_margin"}
THREE_POLES = AMPLIFIERS["three poles"]

OPEN = ["vp p 0 0 ac 1", "x1 p 0 out amp"]
INVERTING = ["vn n 0 0 ac 1", "x1 0 n out amp"]
LC = ["vp p 0 0 ac 1", "x1 p n out amp", "lfb out n 1k", "cfb n 0 1k"]
RC = ["vp p 0 0 ac 1", "x1 p n out amp", "rfb out n 1meg", "cfb n 0 1"]


def response_script(node, wanted):
    copies = ["set sweep = $curplot", "setplot const", "let hz = 0", "let h = 0", "setplot $sweep"]
    copies += ["let hz = frequency", f"let h = {probe(node)}"]
    return copies + sweep_script("hz", "h", wanted)


def both_ways(cards, analysis, transfer=THREE_POLES, node="out"):
    cards = [*transfer.netlist().splitlines(), *cards]

    def measure(simulator):
        simulator.command(analysis[-1])
        return response_measurements(simulator.vector("frequency"), simulator.vector(node), WANTED)

    script = [*analysis, *response_script(node, WANTED)]
    return Bench(cards, None).run(measure)[0], plain_ngspice(cards, script, WANTED)


@pytest.mark.parametrize("cards", [OPEN, INVERTING, LC, RC], ids=["open", "inverting", "LC", "RC"])
@pytest.mark.parametrize("analysis", ["ac dec 10 1u 100g", "ac oct 4 1 100g"])
def test_any_bench_and_polarity(cards, analysis):
    values, plain = both_ways(cards, [analysis])
    assert values == pytest.approx(THREE_POLES.exact(), rel=1e-4)
    assert plain == pytest.approx(values, rel=2e-4)


@pytest.mark.parametrize("name", ["doublet", "unstable follower", "conditionally stable"])
def test_the_script_agrees_in_a_deck_that_works_in_degrees(name):
    values, plain = both_ways(
        INVERTING, ["set units=degrees", "ac dec 10 1 100g"], AMPLIFIERS[name]
    )
    assert plain == pytest.approx(values, rel=1e-3)


@pytest.mark.parametrize("node", ["out+", "12", "a-b", "x2.inner"])
def test_odd_node_names(node):
    copy = [".subckt copy a", "e1 inner 0 a 0 1", ".ends", "x2 out copy"]
    cards = OPEN + (copy if "." in node else [f"ecopy {node} 0 out 0 1"])
    cards = [*THREE_POLES.netlist().splitlines(), *cards]
    plain = plain_ngspice(cards, ["ac dec 10 1 100g", *response_script(node, WANTED)], WANTED)
    assert plain == pytest.approx(THREE_POLES.exact(), rel=1e-3)


def test_a_linear_sweep_from_zero():
    values, plain = both_ways(OPEN, ["ac lin 2001 0 200meg"])
    assert values == pytest.approx(THREE_POLES.exact(), rel=1e-4)
    assert plain == pytest.approx(values, rel=1e-3)


@pytest.mark.parametrize("polarity", [1, -1])
@pytest.mark.parametrize("frequency", [sweep(1), sweep(2, 1e5), np.linspace(1, 1e9, 30)])
def test_coarse_sweeps_and_late_starts(polarity, frequency):
    values, _ = response_measurements(frequency, polarity * THREE_POLES(frequency), WANTED)
    exact = THREE_POLES.exact() | {"gain": 20 * np.log10(abs(THREE_POLES(frequency[0])))}
    assert values == pytest.approx(exact, rel=1e-4)


def test_a_sweep_that_ends_too_soon_has_only_a_gain():
    values, plain = both_ways(OPEN, ["ac dec 10 1 1meg"])
    assert values == pytest.approx({"gain": 80}) == plain


def test_a_single_frequency_has_only_a_gain():
    values, plain = both_ways(OPEN, ["ac lin 1 1 1"])
    assert values == pytest.approx({"gain": 80}) == plain


def test_a_deck_without_a_stimulus_is_a_failure():
    values, failures = response_measurements(sweep(4), np.zeros(45), WANTED)
    assert (values, failures) == ({}, dict.fromkeys(WANTED, "the output has no AC response"))
    assert response_bode(sweep(4), np.zeros(45))["frequency"] == []


def test_the_bode_plot_starts_at_no_phase_in_either_polarity():
    plot = response_bode(sweep(5), -THREE_POLES(sweep(5)))
    assert plot["phase_deg"][0] == pytest.approx(0, abs=0.1)
    assert plot["phase_margin"] == pytest.approx(THREE_POLES.exact()["phase_margin"])
