"""Costly test benches are skipped for designs that cannot reach the front."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from divider import carry_on, create, deck, everything
from pytest import approx

from sizer import Spec
from sizer.circuit.evaluate.jobs import local_workers
from sizer.circuit.listener import Listener
from sizer.circuit.model.records import SKIPPED
from sizer.circuit.prepare.prepare import prepare
from sizer.run.hypervolume import hypervolumes
from sizer.run.search.corner_schedule import local_fit
from sizer.run.store.stored_run import StoredRun

STEP = """step
.param r1=10k r2=10k vdd=1
v1 in 0 pwl(0 0 1p {vdd})
r1 in out {r1}
r2 out 0 {r2}
c1 out 0 1p
.control
tran 2n 100n
meas tran delay when v(out)=0.05
.endc
.end
"""
# A search without models, which also tries many designs that cannot reach the front
RUN = {"evaluations": 160, "algorithm": "nsga2", "population": 20}

pytestmark = pytest.mark.slow


@cache
def circuit_of(supplies):
    bounds = {"min": "1k", "max": "100k"}
    spec = Spec(
        testbench=[{"netlist": STEP}, {"netlist": deck()}],  # the costly one stands first
        variables={"r1": bounds, "r2": bounds},
        measurements={"energy": "idd * delay"},
        objectives={"idd": "min", "delay": "min"},
        constraints={"vout": {"min": 0.6, "max": 0.8}, "energy": {"max": 1e-12}},
        corners=[{"parameters": {"vdd": list(supplies)}}],
    )
    return prepare(spec, 1, Listener(warn=lambda _: None))


def finished(folder, circuit, count=1, **optimizer):
    with local_workers(circuit, count) as workers:
        carry_on(create(folder, circuit, **RUN | optimizer), workers)
    return StoredRun(folder)


@pytest.mark.parametrize("supplies", [(1.0,), (1.0, 0.95, 1.05)])
def test_the_front_is_whole_and_no_guess_is_stored(supplies, tmp_path):
    circuit = circuit_of(supplies)
    run = finished(tmp_path / "some", circuit)
    batch = run.batch(range(1, run.designs + 1))
    skipped = set()
    for design, (r1, r2) in enumerate(batch.sizings):
        for corner, outcome in batch.outcomes(design).items():
            values, vout = circuit.measured(outcome), supplies[corner] * r2 / (r1 + r2)
            assert values["vout"] == approx(vout)
            if SKIPPED in outcome.failures.values():
                skipped.add(design)
                assert outcome.failures == dict.fromkeys(("delay", "energy"), SKIPPED)
                assert values.keys() == {"vout", "idd"} and design + 1 not in run.front.ids
            elif vout > 0.5:
                delay = -1e-12 * r1 * r2 / (r1 + r2) * math.log(1 - 0.05 / vout)
                assert values["delay"] == approx(delay, rel=0.05, abs=1e-12)
                assert values["energy"] == approx(values["idd"] * values["delay"], abs=0)
    assert len(skipped) > 20
    assert not any(SKIPPED in reason for reason in run.failures())
    # To be skipped is neither to miss nor to meet.
    energy = list(run.spec.constraints).index("energy")
    left_out = set(np.flatnonzero(run.skipped[:, energy]).tolist())
    assert len(left_out) > 20 and left_out <= skipped
    assert not run.meets[list(skipped), energy].any()
    assert np.isfinite(run.batch(run.front.ids).values).all()

    whole = finished(tmp_path / "all", circuit, all_corners=True)
    assert not any(SKIPPED in str(reasons) for reasons in everything(whole.folder)[2])
    ours, theirs = hypervolumes([run.front.f, whole.front.f])
    assert ours > 0.98 * theirs


def test_a_seed_gives_one_result_on_any_workers_and_when_resumed(tmp_path):
    circuit = circuit_of((1.0, 0.95, 1.05))
    finished(tmp_path / "straight", circuit, count=2)
    circuit = replace(circuit, spec=circuit.spec.with_optimizer(**RUN))
    with local_workers(circuit, 1) as workers:
        folder = create(tmp_path / "broken", circuit)
        for total in (101, 130, 160):
            carry_on(folder, workers, total)
    assert everything(tmp_path / "straight") == everything(folder)


def test_a_guess_follows_a_trend_and_knows_when_there_is_none():
    rng = np.random.default_rng(1)
    x = rng.random((48, 3))
    y = np.column_stack([x @ [1, -2, 0.5], rng.normal(size=48)])
    guess, error = local_fit(x, y, np.array([0.9, 0.1, 0.5]))
    assert guess[0] == approx(0.95, abs=0.05) and error[0] < 0.05 and error[1] > 0.5


def test_a_guess_holds_where_all_known_designs_lie_at_a_bound():
    x = np.random.default_rng(1).random((48, 4))
    x[:, 2:] = 0
    guess, error = local_fit(x, x @ [[1], [-2], [0], [0]], np.array([0.9, 0.1, 0.25, 0.25]))
    assert guess[0] == approx(0.7, abs=0.05) and error[0] < 0.05
