"""Sizing for yield and for sigma, against a circuit whose answers are known in closed form."""

import mismatch
import pytest
from divider import carry_on, create, read_csv
from in_process import without_worker_processes
from mismatch import LIMIT, least_size, true_sigma, true_yield
from scipy.stats import binomtest

from sizer.circuit.evaluate.jobs import local_workers
from sizer.report.csv_files import write_history
from sizer.report.yield_text import sign_off_text
from sizer.run.store.dies import Stage
from sizer.run.store.stored_run import StoredRun

pytestmark = pytest.mark.slow


@pytest.fixture
def size(tmp_path, monkeypatch):
    """Gives the run, and the jobs that were really simulated."""

    def run(circuit, evaluations):
        without_worker_processes(monkeypatch, tmp_path / "scratch")
        workers, jobs = local_workers(circuit, 1), []
        simulate = workers.map
        monkeypatch.setattr(workers, "map", lambda new, tick: jobs.extend(new) or simulate(new))
        folder = create(tmp_path / "run", circuit, evaluations=evaluations)
        carry_on(folder, workers)
        return StoredRun(folder), jobs

    return run


def test_a_99_percent_target_gives_nearly_the_least_area(size):
    run, jobs = size(mismatch.usual_circuit(), 160)
    (row,) = read_csv(run.folder / "pareto.csv")
    truth = true_yield(float(row["a1"]), float(row["a2"]))
    assert truth >= 0.985
    assert float(row["size"]) <= 1.15 * least_size(0.99)

    dies, share = int(row["dies"]), float(row["yield"])
    interval = binomtest(round(share * dies), dies).proportion_ci()
    assert (float(row["yield_low"]), float(row["yield_high"])) == pytest.approx(interval)
    assert share >= 0.99 and share == pytest.approx(truth, abs=0.005)

    # No die serves twice, so the reported ones had no part in the search.
    seeds = [job.sample for job in jobs if job.sample]
    assert len(set(seeds)) == len(seeds)
    write_history(run, run.folder / "history.csv")
    history = read_csv(run.folder / "history.csv")
    assert sum(int(row["simulations"]) for row in history) == run.simulations == len(jobs)


def test_a_die_must_pass_at_every_corner(size):
    gains = [0.5, 0.7, 1.5, 1]
    corners = [{"parameters": {"gain": gains}}]
    goal = {"yield": {"target": "80%", "dies": 300}}
    run, _ = size(mismatch.circuit_of(corners=corners, **goal), 120)
    (row,) = run.front.rows()
    assert 0.76 < true_yield(row["a1"], row["a2"], gain=1.5) < 0.92
    ids = range(1, run.designs + 1)
    assert run.dies(ids, Stage.TEST)[row["design"] - 1].corners == (0, 1, 2, 3)
    searched = [dies.corners for dies in run.dies(ids, Stage.SEARCH).values()]
    assert all(len(at) == 4 or 2 in at or at == (0,) for at in searched)
    assert sum(len(at) < 4 for at in searched) > len(searched) / 2


def test_sigma_is_an_objective_and_a_constraint(size):
    circuit = mismatch.circuit_of(
        measurements={"spread": "3 * sigma(vos)"},
        objectives={"size": "min", "spread": "min"},
        constraints={"spread": {"max": LIMIT}},
        **{"yield": None},
    )
    run, _ = size(circuit, 80)
    rows = run.front.rows()
    assert len(rows) >= 4 and "yield" not in rows[0]
    for row in rows:
        assert row["spread"] <= LIMIT and row["dies"] == 400
        assert row["spread"] == pytest.approx(3 * true_sigma(row["a1"], row["a2"]), rel=0.12)
        assert run.design(row["design"]).measurements["spread"] == row["spread"]


def test_a_die_that_fails_to_simulate_has_failed(size):
    """Half of the dies give no value, and all the others are far inside the limit."""
    commands = "if vos ge 0\nlet found = vos\nend"
    wide = {"found": {"min": -1, "max": 1}}
    goal = {"yield": {"target": "90%", "dies": 100}}
    run, _ = size(mismatch.circuit_of(commands, constraints=wide, **goal), 16)
    assert not len(run.front)
    assert "failed to simulate" in sign_off_text(run)
