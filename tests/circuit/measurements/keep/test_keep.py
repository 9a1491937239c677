"""[keep], against closed forms and plain ngspice."""

import math
import warnings
from functools import partial

import numpy as np
import pytest

import sizer
from sizer.circuit.evaluate.jobs import local_workers, run_jobs
from sizer.circuit.evaluate.moved import changes_of
from sizer.circuit.measurements.keep.changes import results
from sizer.circuit.measurements.keep.nodes import watch_of
from sizer.circuit.measurements.keep.reference import behaviour_of
from sizer.circuit.model.behaviour import SWEEP, Recording, Watch
from sizer.circuit.prepare.simulate_once import simulate_once
from sizer.circuit.read.all_benches import read_benches
from sizer.spec import Spec, SpecError
from sizer.spec.keep import Keep
from tests.support.plain_ngspice import printed

slow = pytest.mark.slow

DIVIDER = """divider
.param top=1k vs=2
vdd vdd 0 {vs}
r1 vdd out {top}
r2 out 0 1k
.control
op
let idd = -i(vdd)
print v(out)
.endc
"""
LOW_PASS = """low pass
.param top=1k
vin in 0 dc 0 ac 1
r1 in out {top}
c1 out 0 159.155n
.ac dec 10 10 10k
.meas ac pass find vdb(out) at=10
.save v(out)
"""
LOADED = """a divider in a cell, with a load that steps
.param top=1k
.subckt cell p
r1 p mid {top}
r2 mid 0 1k
c1 mid 0 1p
iload mid 0 pulse(0 0.5m 1u 1n 1n 1u 10u)
.ends
vdd vdd 0 2
x1 vdd cell
.control
tran 10n 3u
meas tran idd avg i(vdd)
plot v(x1.mid)
.endc
"""
STAGES = """a flat amplifier, and a gate
.model n nmos level=1 vto=0.5
.model p pmos level=1 vto=-0.5
vdd vdd 0 2
vin in 0 0.8 ac 1
iref vdd bias 10u
m1 bias bias 0 0 n
cdecouple bias 0 1p
m2 tail bias 0 0 n
m3 first in tail 0 n
rd vdd first 10k
m4 out first vdd vdd p
m5 out bias 0 0 n
cload out 0 1p
c1 out floating 1p
c2 floating 0 1p
m6 nand in vdd vdd p
m7 nand in stack 0 n
m8 stack in 0 0 n
.ac dec 1 1 10
"""


def spec_of(folder, *decks, keep=None, **tables):
    for number, deck in enumerate(decks):
        (folder / f"tb{number}.cir").write_text(deck + ".end\n")
    benches = [{"netlist": f"tb{number}.cir"} for number in range(len(decks))]
    usual = {"testbench": benches, "variables": {"top": {"min": 500, "max": 2000}}}
    return Spec.from_dict(usual | {"keep": keep or {}} | tables, folder)


def test_an_empty_table_holds_both_and_one_key_holds_only_itself():
    assert (Keep().levels, Keep().response) == (0.01, 1)
    assert (Keep(nodes="out").levels, Keep(nodes="out").response) == (0.01, 1)
    assert (Keep(levels="2%").levels, Keep(levels="2%").response) == (0.02, None)
    spec = Spec(testbench={"netlist": "tb.cir"}, keep={"response": "0.5dB", "exclude": ["X1.*"]})
    assert Spec.from_json(spec.to_json()).keep == Keep(response=0.5, exclude="x1.*")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"levels": 2}, 'write "2%"'),
        ({"levels": "10mV"}, "a share of the supply"),
        ({"response": "0dB"}, "more than 0"),
        ({"nodes": ["a; b"]}, "not a node"),
        ({"level": "1%"}, '"levels"'),
    ],
)
def test_a_bad_table_is_refused(table, message):
    with pytest.raises(SpecError, match=message):
        Keep(**table)


def test_ports_are_told_from_bias_inner_and_floating_nodes(tmp_path):
    (forms,) = read_benches(spec_of(tmp_path, STAGES, variables={}), everything=False).decks
    watch = watch_of(forms.pruned, Keep())
    assert (watch.ports, watch.logic, watch.rails) == (("out", "nand"), ("first",), ("vdd",))
    chosen = watch_of(forms.pruned, Keep(nodes="tail", exclude=["n*", "first"]))
    assert (chosen.ports, chosen.logic) == (("tail", "out"), ())


def recorded(analysis, sweep, out):
    rail = np.full(len(sweep), 0.0 if analysis == "ac" else 2.0)
    watch = Watch(("out",), (), ("out",), ("vdd",), ())
    return Recording(watch, {analysis: {SWEEP: sweep, "out": out, "vdd": rail}})


def moved(analysis, sweep, own, other):
    reference = behaviour_of(recorded(analysis, sweep, own))
    values, _ = results(reference, recorded(analysis, sweep, other), Keep())
    kind = "response" if analysis == "ac" else "level"
    return values[f"keep.{kind}_rise"], values[f"keep.{kind}_fall"]


@pytest.mark.parametrize("sharpness", [0.5, 50])
def test_an_oscillator_keeps_its_mean_and_swing_and_not_its_phase(sharpness):
    time = np.linspace(0, 1, 20001)

    def wave(cycles, amplitude=0.8):
        shape = np.tanh(sharpness * np.sin(2 * np.pi * cycles * time)) / np.tanh(sharpness)
        return 1 + amplitude * shape

    assert max(moved("tran", time, wave(12.4), wave(17.9))) < 0.002
    assert moved("tran", time, wave(12.4), wave(12.4, 0.6))[1] == pytest.approx(0.1, abs=1e-3)


def test_a_dc_sweep_is_held_except_where_it_is_steep():
    sweep = np.linspace(0, 2, 201)

    def inverter(threshold):
        return 1 - np.tanh(40 * (sweep - threshold))

    assert max(moved("dc", sweep, inverter(1), inverter(1.01))) < 0.01
    assert moved("dc", sweep, inverter(1), inverter(1.3))[0] > 0.9


def test_a_small_swing_is_held_to_three_per_cent_of_itself_but_a_regulators_error_is_not():
    sweep = np.linspace(0, 1, 51)
    assert moved("dc", sweep, 1 + 0.1 * sweep, 1 + 0.097 * sweep)[1] == pytest.approx(0.01)
    assert moved("dc", sweep, 1 + 0.1 * sweep, 1.01 + 0.1 * sweep)[0] == pytest.approx(0.005)
    assert moved("dc", sweep, 1 - 0.01 * sweep, 1 + 0 * sweep)[0] == pytest.approx(0.005)


@pytest.mark.parametrize(("error", "largest"), [(0.004, 0), (-0.001, -0.015), (-0.006, 0.01)])
def test_an_output_that_follows_an_input_may_err_less_or_by_half_as_much_again(error, largest):
    time = np.linspace(0, 1, 101)
    stairs = 0.5 + 0.4 * (time > 0.3) + 0.4 * (time > 0.6)

    def follower(by):
        vectors = {SWEEP: time, "in": stairs, "out": stairs + by, "vdd": np.full(101, 2.0)}
        return Recording(Watch(("out",), (), ("out",), ("vdd",), ("in",)), {"tran": vectors})

    own = behaviour_of(follower(0.004))
    close = own._replace(levels=[each for each in own.levels if each.inputs])
    values, _ = results(close, follower(error), Keep(levels="1%"))
    assert max(values["keep.level_rise"], values["keep.level_fall"]) == pytest.approx(largest)


def test_a_stop_band_may_fall_but_not_rise():
    frequency = np.logspace(0, 4, 81)
    own = 1 / (1 + 1j * frequency / 10) ** 2
    assert max(moved("ac", frequency, own, np.where(frequency > 200, own / 10, own))) == 0
    assert moved("ac", frequency, own, np.maximum(abs(own), 1e-3))[0] == pytest.approx(20, 0.01)
    assert max(moved("ac", frequency, own, np.maximum(abs(own), 1e-5))) == 0


@slow
def test_each_corner_is_compared_with_the_own_sizing_at_that_corner(tmp_path):
    spec = spec_of(tmp_path, DIVIDER, corners={"parameters": {"vs": [1, 3]}})
    design = sizer.simulate(spec, {"top": 1500})
    assert [at["level_fall"] for at in design.corners.values()] == pytest.approx([0.1, 0.1])
    assert not design.feasible and "response_rise" not in design.measurements
    assert design.failures["level_fall"].startswith("v(out) at the operating point is over 1%")


@slow
@pytest.mark.parametrize("faithful", [False, True])
def test_several_benches_in_each_form_of_deck(tmp_path, faithful):
    spec = spec_of(tmp_path, LOW_PASS, LOADED, simulator={"faithful": faithful})
    design = sizer.simulate(spec, {"top": 500})
    rise = 10 * math.log10((1 + 10**2) / (1 + 5**2))
    assert design.measurements["response_rise"] == pytest.approx(rise, abs=1e-4)
    assert design.failures["response_rise"].startswith("v(out) at 10 kHz")
    # Under load, the tap is at (2 V - 0.5 mA * top) * 1k / (1k + top).
    assert design.measurements["level_rise"] == pytest.approx((1.75 / 1.5 - 0.75) / 2, abs=1e-5)
    assert design.failures["level_rise"].startswith("v(x1.mid) at 2.001 µs")


@slow
def test_the_own_sizing_is_the_netlist_even_where_a_variable_ties_unequal_devices(tmp_path):
    variables = {"r": {"min": 500, "max": 4000, "sets": ["r1", "r2"]}}
    spec = spec_of(tmp_path, DIVIDER.replace("{top}", "3k"), variables=variables)
    assert sizer.simulate(spec, {"r": 3000}).measurements["level_rise"] == pytest.approx(0.25)


@slow
def test_a_name_of_the_deck_wins(tmp_path):
    design = sizer.simulate(spec_of(tmp_path, DIVIDER.replace("idd", "level_rise")))
    assert design.measurements["level_rise"] == pytest.approx(1e-3)
    assert design.measurements["level_rise_"] == 0 and design.feasible


@slow
def test_an_amplifier_keeps_its_open_loop_gain_and_its_other_results():
    amplifier = {"netlist": "five_transistor_ota", "technology": "generic180", "load": "2pF"}
    free = Spec(amplifier=amplifier, objectives={"gain": "max"})
    kept = Spec(amplifier=amplifier, objectives={"gain": "max"}, keep={})
    own, other = (sizer.simulate(kept, sizes).measurements for sizes in ({}, {"l_in": "0.18u"}))
    assert own["response_fall"] == own["level_rise"] == 0
    assert other["response_fall"] == pytest.approx(own["gain"] - other["gain"], abs=0.01)
    assert other["response_fall"] > 1
    assert sizer.simulate(free).measurements.items() <= own.items()


@slow
def test_changes_are_told_without_the_table(tmp_path):
    spec = spec_of(tmp_path, DIVIDER).model_copy(update={"keep": None})
    circuit, design = simulate_once(spec, {})
    assert "level_rise" not in design.measurements
    with local_workers(circuit, 1) as workers:
        (change,) = changes_of(circuit, {"top": 3000}, partial(run_jobs, circuit, workers))
    assert change.node == "out"
    assert (change.own, change.value, change.amount) == pytest.approx((1, 0.5, -0.25))


@slow
@pytest.mark.parametrize(
    ("deck", "keep", "message"),
    [
        (LOADED, {"nodes": "mid"}, 'no node "mid". Did you mean "x1.mid"'),
        (DIVIDER, {"exclude": "zz*"}, r'keep.exclude: there is no node "zz\*"'),
        (DIVIDER.replace("top=1k ", ""), {}, "gives top no value"),
        (DIVIDER.replace("r2 ", "v2 vdd 0 1\nr2 "), {}, "own sizing cannot be simulated in tb0"),
    ],
    ids=["node", "pattern", "no value", "no solution"],
)
def test_what_cannot_be_kept_is_refused(tmp_path, deck, keep, message):
    with pytest.raises(SpecError, match=message):
        sizer.simulate(spec_of(tmp_path, deck, keep=keep))


@slow
def test_a_table_with_nothing_to_hold_is_warned_of(tmp_path):
    with pytest.warns(sizer.SizerWarning, match="holds nothing"):
        sizer.simulate(spec_of(tmp_path, DIVIDER, keep={"response": "1dB"}))


@slow
def test_a_run_stays_near_and_resumes_verifies_and_exports_without_its_files(tmp_path):
    goals = {"objectives": {"tb0_idd": "min"}, "corners": {"parameters": {"vs": [1, 3]}}}
    spec = spec_of(tmp_path, DIVIDER, LOW_PASS, LOADED, **goals)
    with warnings.catch_warnings():
        warnings.simplefilter("error", sizer.SizerWarning)
        sizer.size(spec, tmp_path / "run", evaluations=15, workers=1)
        for deck in tmp_path.glob("*.cir"):
            deck.unlink()
        result = sizer.resume(tmp_path / "run", evaluations=30, workers=1)
    (best,), (top,) = result.front["design"], result.front["top"]
    # The loaded tap binds: (2 - 0.5m * top) / (1 + top / 1k) = 0.75 - 0.02.
    assert 1020 < top <= 1000 * 1.27 / 1.23 + 0.01
    verified = sizer.verify(tmp_path / "run", best, monte_carlo=0, workers=1)
    assert verified.passes("tb2_level_fall") and verified.notes == []
    result.export(best, tmp_path / "best.cir")
    assert printed(tmp_path / "best.cir")["tb0_idd"] == pytest.approx(3 / (1000 + top), 1e-4)


@slow
def test_dies_are_not_held_to_the_nominal_levels(tmp_path):
    deck = DIVIDER.replace("r2 out 0 1k", "r2 out 0 {agauss(1k, 50, 1)}")
    tables = {
        "objectives": {"idd": "min"},
        "constraints": {"idd": {"max": "1.2mA"}},
        "yield": {"target": "80%", "dies": 30, "designs": 1},
    }
    result = sizer.size(
        spec_of(tmp_path, deck, **tables), tmp_path / "r", evaluations=20, workers=1
    )
    (best,), (top,) = result.front["design"], result.front["top"]
    assert 1000 <= top <= 1000 / 0.49 - 1000 + 0.01
    sampled = sizer.verify(tmp_path / "r", best, monte_carlo=20, workers=1).monte_carlo
    assert sampled.yield_.estimate == 1 and "level_fall" not in sampled.measurements
