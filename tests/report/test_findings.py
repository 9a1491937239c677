"""What holds a run back, on a divider whose optimum has a closed form."""

from dataclasses import replace

import pytest
from divider import carry_on, circuit_of, create

from sizer.circuit.evaluate.jobs import local_workers
from sizer.circuit.scoring.limits import shortfall
from sizer.report.findings import findings
from sizer.report.shadow_prices import ShadowPrices, nearness
from sizer.run.reviews import stored_reviews
from sizer.run.store.stored_run import StoredRun
from sizer.spec import Limit, Objective

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=["linear", "log"])
def run(request, tmp_path_factory):
    """The least current is vout / r2, with r2 at its bound: a tenth less vout saves a tenth."""
    circuit = circuit_of()
    goals = {
        "objectives": {"idd": Objective(goal="min", scale=request.param)},
        "constraints": {"vout": Limit(min=0.8), "idd": Limit(max=2e-4)},
    }
    circuit = replace(circuit, spec=circuit.spec.model_copy(update=goals))
    folder = create(tmp_path_factory.mktemp("run"), circuit, algorithm="gde3", evaluations=400)
    with local_workers(circuit, 1) as workers:
        carry_on(folder, workers)
    return StoredRun(folder)


def test_the_price_of_a_limit_is_near_the_truth(run):
    price = ShadowPrices(run).of("vout", "min", run.front)
    assert price.relaxed == pytest.approx(0.72)
    assert price.after / price.before == pytest.approx(0.9, abs=0.015)


def test_only_what_binds_is_named(run):
    found = findings(run, stored_reviews(run))
    assert [name for name, _ in found] == ["vout", "r2"]
    assert "≥ 0.8 binds" in found[0].text and "estimate" in found[0].text
    assert "upper bound, 100k" in found[1].text


def test_the_middle_of_a_narrow_window_is_not_near_its_ends():
    window = Limit(min=1.485, max=1.515)
    near = shortfall("v", window, "max", [1.5, 1.514]) > nearness("v", window)
    assert near.tolist() == [False, True]
