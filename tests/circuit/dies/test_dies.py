"""`sigma`, the refusal of a spec in which nothing varies, and each device's share of a variance."""

from functools import partial

import mismatch
import numpy as np
import pytest
from plain_ngspice import printed

import sizer
from sizer.circuit.dies.sampling import DieOrder, DieScorer, die_seeds, draw
from sizer.circuit.evaluate.jobs import local_workers, run_jobs
from sizer.circuit.export.decks import deck_files
from sizer.circuit.listener import Listener
from sizer.circuit.prepare.prepare import prepare
from sizer.circuit.verification import VerifyOptions, verify_sizing
from sizer.spec import SpecError

pytestmark = pytest.mark.slow

SPREAD = {"measurements": {"spread": "sigma(vos)"}, "yield": None}


def verified(circuit, sizing, samples):
    request = VerifyOptions(samples, sensitivities=False)
    return verify_sizing(circuit, sizing, request, lambda whole: local_workers(whole, 1))


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"yield": {"target": 99}}, 'yield.target: .* write "99%"'),
        ({"yield": {"target": "100%"}}, 'from "50%" to "99.9%"'),
        ({"yield": {}}, "yield.target: is missing"),
        ({"yield": {"target": "99%", "dies": 100}}, "Give dies = 300 or more"),
        ({"constraints": {}}, r"needs \[constraints\]"),
        ({"measurements": {"s": "sigma(2 * vos)"}}, "name of one measurement"),
        ({"measurements": {"s": "sigma(vos)", "t": "sigma(s)"}}, "no single die has it"),
    ],
)
def test_a_spec_that_cannot_be_meant_is_refused(sections, message):
    with pytest.raises(SpecError, match=message):
        mismatch.spec(**sections)


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"testbench": {"netlist": mismatch.deck().replace("agauss(0,", "max(")}}, "no statistics"),
        ({"constraints": {"size": {"max": 50}}}, r"nothing that \[constraints\] limits varies"),
        ({"measurements": {"s": "sigma(size)"}}, "nothing varies size"),
        ({"measurements": {"s": "sigma(gain)"}}, '"gain" is a parameter'),
    ],
)
def test_a_spec_in_which_nothing_varies_is_refused(sections, message):
    with pytest.raises(SpecError, match=message):
        sizer.check(mismatch.spec(**sections), workers=1, listener=Listener(warn=lambda _: None))


@pytest.mark.filterwarnings("ignore:corners.parameters.gain")  # it changes only the dies
def test_simulate_gives_a_sigma_at_each_corner():
    spec = mismatch.spec(corners=[{"parameters": {"gain": [1, 2]}}], **SPREAD)
    low, high = sizer.simulate(spec, {"a1": 4}).ranges["spread"]
    assert low == pytest.approx(mismatch.true_sigma(4, 10), rel=0.15)
    assert high == pytest.approx(2 * low)


@pytest.mark.parametrize(("goal", "is_run"), [(None, False), ({"target": "90%"}, True)])
def test_a_die_runs_a_bench_that_no_sigma_reads_only_for_a_yield(goal, is_run):
    circuit = mismatch.circuit_of(
        testbench=[{"netlist": mismatch.deck().replace("vos", name)} for name in ("vos", "other")],
        measurements={"twice": "2 * vos", "spread": "sigma(twice)"},
        constraints={"other": {"max": 1}},
        **{"yield": goal},
    )
    order = DieOrder({"a1": 10.0, "a2": 10.0}, die_seeds(1, 5), [0])
    with local_workers(circuit, 1) as workers:
        (dies,) = draw(circuit, [order], partial(run_jobs, circuit, workers))
    assert np.isfinite(dies.samples).all()
    assert np.isfinite(dies.values[..., circuit.columns.index("other")]).all() == is_run
    assert DieScorer.of_run(circuit).passed(dies.values).all()


def test_verify_shares_a_variance_as_the_closed_form_does(tmp_path):
    circuit, sizing = mismatch.circuit_of(**SPREAD), {"a1": 10.0, "a2": 10.0}
    found = verified(circuit, sizing, 400)
    assert list(found.monte_carlo.shares) == ["vos"]
    assert found.monte_carlo.shares["vos"] == pytest.approx({"v1": 0.8, "v2": 0.2}, abs=0.05)
    assert found.design.measurements["spread"] == pytest.approx(
        found.monte_carlo.measurements["vos"].std
    )
    (tmp_path / "d.cir").write_bytes(deck_files(circuit, sizing, [0], "d.cir", "title")["d.cir"])
    assert printed(tmp_path / "d.cir") == {"size": 20, "vos": 0}


def test_a_small_input_pair_is_blamed_for_an_offset_whose_sigma_keeps_its_sign():
    spec = sizer.Spec(
        amplifier={"netlist": "five_transistor_ota", "technology": "generic180", "load": "2p"},
        parameters={"w_in": "4u", "l_in": "0.25u", "w_load": "30u", "l_load": "3u"},
        measurements={"spread": "sigma(offset)"},
    )
    found = verified(prepare(spec, 1), {}, 150)
    # Pelgrom's law for a pair of 2 µm² each. The sigma of the magnitude would be far less.
    assert found.design.measurements["spread"] == pytest.approx(5e-3 / 2**0.5, rel=0.2)
    first, second, *_ = shares = found.monte_carlo.shares["offset"]
    assert {first, second} == {"xm1", "xm2"} and shares[first] + shares[second] > 0.85
    assert "process" in found.monte_carlo.shares["gain"]
