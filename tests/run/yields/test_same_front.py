"""A seed gives one front, on any workers and however the run is broken up."""

import shutil
import signal

import mismatch
import pytest
from dask_cluster import Cluster
from divider import carry_on, create, everything
from processes import python

from sizer.circuit.evaluate.jobs import local_workers
from sizer.report.yield_text import sign_off_text
from sizer.run.cluster.client import ClusterWorkers
from sizer.run.search import loop
from sizer.run.store.stored_run import StoredRun

pytestmark = pytest.mark.slow
SMALL = {"algorithm": "nsga2", "evaluations": 30, "population": 8}

KILLED_AT = """
import os, signal, sys
from pathlib import Path
from divider import StoredRun, carry_on
from sizer.circuit.evaluate.jobs import local_workers

def kill_when_due(progress):
    if progress.simulations >= int(sys.argv[2]):
        os.kill(os.getpid(), signal.SIGKILL)

with local_workers(StoredRun(sys.argv[1]).circuit, 1) as pool:
    carry_on(Path(sys.argv[1]), pool, on_progress=kill_when_due)
"""


class Interrupted:
    """Workers that stop the run in the call that passes so many jobs."""

    def __init__(self, workers, jobs):
        self._workers, self._left, self.version = workers, jobs, workers.version

    def map(self, items, on_result):
        self._left -= len(items)
        if self._left < 0:
            raise KeyboardInterrupt
        return self._workers.map(items, on_result)


@pytest.fixture(scope="module")
def circuit():
    return mismatch.circuit_of(
        measurements={"spread": "sigma(vos)"},
        objectives={"size": "min", "spread": "min"},
        **{"yield": {"target": "80%", "dies": 50, "designs": 3}},
    )


@pytest.fixture(scope="module")
def workers(circuit):
    with local_workers(circuit, 1) as pool:
        yield pool


@pytest.fixture(scope="module")
def unbroken(circuit, workers, tmp_path_factory):
    folder, reports = create(tmp_path_factory.mktemp("whole"), circuit, **SMALL), []
    front = carry_on(folder, workers, on_progress=reports.append)
    assert front.count(b"\n") > 2 and reports[-1].simulations == StoredRun(folder).simulations
    return folder, front


def test_on_more_workers_and_on_a_cluster(circuit, unbroken, tmp_path):
    with local_workers(circuit, 2) as pool:
        assert carry_on(create(tmp_path / "two", circuit, **SMALL), pool) == unbroken[1]
    with Cluster(tmp_path) as cluster:
        cluster.grow_to(1)
        with ClusterWorkers(circuit, cluster.address, None) as remote:
            assert carry_on(create(tmp_path / "far", circuit, **SMALL), remote) == unbroken[1]


@pytest.mark.parametrize("checkpoints", [False, True])
def test_across_interruptions(circuit, workers, unbroken, tmp_path, monkeypatch, checkpoints):
    if checkpoints:
        monkeypatch.setattr(loop._Pace, "run", lambda self, action: action())
    folder, texts = create(tmp_path / "run", circuit, **SMALL), set()
    for _ in range(20):
        try:
            front = carry_on(folder, Interrupted(workers, 90))
            break
        except KeyboardInterrupt:
            run = StoredRun(folder)
            texts.add((run.designs == 30, "NOT TESTED" in sign_off_text(run)))
    assert texts == {(False, True), (True, True)}  # in the search, and in the sign-off
    assert front == unbroken[1] and everything(folder) == everything(unbroken[0])
    assert StoredRun(folder).simulations == StoredRun(unbroken[0]).simulations


def test_across_a_kill_in_the_search_and_one_in_the_last_test(
    circuit, workers, unbroken, tmp_path, scratch
):
    folder, whole = create(tmp_path / "run", circuit, **SMALL), StoredRun(unbroken[0])
    for simulations in (whole.simulations_until(15), whole.simulations - 20):
        with python("-c", KILLED_AT, folder, simulations, scratch=scratch) as run:
            assert run.wait() == -signal.SIGKILL, run.stderr.read()
        assert 0 < StoredRun(folder).simulations < whole.simulations
    assert carry_on(folder, workers) == unbroken[1]
    assert everything(folder) == everything(whole.folder)


def test_an_earlier_end_leaves_no_mark_on_a_longer_run(circuit, workers, unbroken, tmp_path):
    straight = create(tmp_path / "straight", circuit, **SMALL)
    extended = shutil.copytree(unbroken[0], tmp_path / "extended")
    assert carry_on(extended, workers, 44) == carry_on(straight, workers, 44)


def test_limits_alone_stop_at_a_design_that_has_passed_its_test(tmp_path):
    circuit = mismatch.circuit_of(objectives={}, **{"yield": {"target": "90%", "dies": 100}})
    with local_workers(circuit, 1) as pool:
        carry_on(create(tmp_path, circuit, evaluations=200), pool)
    run = StoredRun(tmp_path)
    (row,) = run.front.rows()
    assert run.entry("stopped") == "feasible" and run.designs < 200
    assert row["yield"] >= 0.9 and mismatch.true_yield(row["a1"], row["a2"]) > 0.85
