"""Runs on a real Dask scheduler, with worker processes that die, lack ngspice or come late."""

import contextlib
import os
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from dask_cluster import Cluster
from divider import carry_on, circuit_of, create, everything, write_spec
from processes import PATIENCE, Trap, descendants, is_alive, python, wait_for, wait_until_gone
from typer.testing import CliRunner

import sizer
from sizer.circuit.evaluate.jobs import Job
from sizer.circuit.listener import Listener
from sizer.cli import app
from sizer.run.cluster import membership
from sizer.run.cluster.client import ClusterWorkers
from sizer.run.errors import RunError
from sizer.run.store.stored_run import StoredRun
from sizer.spice.errors import SimulatorError

pytestmark = pytest.mark.slow

JOBS = [Job({"r1": 1e3 * n, "r2": 1e3}) for n in range(1, 9)]
VOLTAGES = pytest.approx([1 / (n + 1) for n in range(1, 9)])


@pytest.fixture(scope="module")
def shared_cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        yield cluster


@pytest.fixture
def cluster(shared_cluster):
    shared_cluster.grow_to(2)
    return shared_cluster


@pytest.fixture(scope="module")
def trap(tmp_path_factory):
    return Trap(tmp_path_factory.mktemp("trap"))


@pytest.fixture(scope="module")
def trapped(trap):
    return replace(circuit_of(trap.command), timeout=PATIENCE)


def voltages(workers, jobs=JOBS):
    return [outcome.values[0] for outcome in workers.map(jobs)]


def ngspices(cluster):
    return [child for worker in cluster.workers.values() for child in descendants(worker.pid)]


def holder(cluster, ngspice):
    return next(at for at, process in cluster.workers.items() if process.pid == ngspice.ppid())


@contextlib.contextmanager
def altered(cluster, workers, name):
    """Some workers as if they were installed differently."""

    def alter(name, dask_worker):
        from importlib import metadata
        from unittest import mock

        from sizer.run.cluster.worker_side import _RunProcesses

        start = _RunProcesses.start
        dask_worker.alteration = {
            "no ngspice": mock.patch.dict(os.environ, NGSPICE_LIBRARY_PATH="libabsent.so"),
            "other ngspice": mock.patch.object(_RunProcesses, "start", lambda s: start(s) and "99"),
            "no sizer": mock.patch.object(metadata.Distribution, "discover", lambda **_: iter(())),
            "other sizer": mock.patch.object(
                metadata, "distribution", lambda _: mock.Mock(version="9.9")
            ),
        }[name]
        dask_worker.alteration.start()

    cluster.client.run(alter, name, workers=workers)
    try:
        yield
    finally:
        present = [worker for worker in workers if worker in cluster.workers]
        cluster.client.run(lambda dask_worker: bool(dask_worker.alteration.stop()), workers=present)


def test_a_run_that_loses_a_worker_gives_the_local_front(
    cluster, trap, trapped, circuit, workers, scratch, tmp_path
):
    folder = create(tmp_path / "run", trapped, evaluations=200)
    arguments = ["resume", folder, "--scheduler", cluster.address]
    trap.arm(after=90)
    with python("-m", "sizer", *arguments, scratch=scratch) as run:
        ngspice = trap.worker()
        assert 0 < StoredRun(folder).designs < 200
        started = ngspices(cluster)
        cluster.kill(holder(cluster, ngspice))
        errors = run.communicate()[1]
    assert run.returncode == 0 and "Traceback" not in errors, errors
    local = create(tmp_path / "local", circuit, evaluations=200)
    assert (folder / "pareto.csv").read_bytes() == carry_on(local, workers)
    assert everything(folder) == everything(local)
    wait_until_gone(started, cluster.scratch)


def test_a_deck_that_hangs_or_ends_ngspice_takes_no_dask_worker_down(cluster):
    commands = "if vout > 0.99\nwhile 1\nend\nend\nif vout < 0.01\nset word = quit\n{$word} 1\nend"
    circuit = replace(circuit_of(commands), timeout=2.0)
    jobs = [Job({"r1": 1e3, "r2": 1e6}), Job({"r1": 1e6, "r2": 1e3})]
    with ClusterWorkers(circuit, cluster.client) as remote:
        hung, ended = remote.map(jobs)
        assert "time limit" in hung.reason and "ngspice quit" in ended.reason
        assert voltages(remote) == VOLTAGES
    assert cluster.client.nthreads().keys() == cluster.workers.keys()
    assert not ngspices(cluster)


def test_decks_travel_once_and_idle_processes_end(cluster, circuit, monkeypatch):
    calls, run = [], cluster.client.run

    def watched(function, *arguments, **options):
        calls.extend(options["workers"] * (function.__name__ == "prepare"))
        return run(function, *arguments, **options)

    monkeypatch.setattr(cluster.client, "run", watched)
    monkeypatch.setattr(membership, "IDLE_SECONDS", 0.2)
    with ClusterWorkers(circuit, cluster.client) as remote:
        for _ in range(2):
            assert voltages(remote) == VOLTAGES
            wait_for(lambda: not ngspices(cluster))
    assert sorted(calls) == sorted(cluster.workers)


def test_ctrl_c_ends_the_designs_in_flight(cluster, trap, trapped):
    caught = []

    def interrupt():
        caught.append(trap.worker())
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), ClusterWorkers(trapped, cluster.client) as remote:
        trap.arm()
        remote.map(JOBS, interrupt)
    wait_until_gone(caught, cluster.scratch)
    wait_for(lambda: not any(cluster.client.processing().values()))


@pytest.mark.parametrize(
    ("alteration", "problem"),
    [
        ("no ngspice", "ngspice's shared library libabsent.so does not load"),
        ("other ngspice", "it has ngspice 99, and this run uses"),
        ("no sizer", "sizer is not installed there"),
        ("other sizer", "it has sizer 9.9"),
    ],
)
def test_an_unfit_worker_is_reported_at_the_start_and_left_out(
    alteration, problem, cluster, circuit
):
    unfit, warnings = min(cluster.workers), []
    with (
        altered(cluster, [unfit], alteration),
        ClusterWorkers(circuit, cluster.client, Listener(warn=warnings.append)) as remote,
    ):
        assert warnings[0].startswith(f"leaving out worker {unfit}: {problem}")
        assert voltages(remote) == VOLTAGES and remote.version == circuit.ngspice
        wait_for(lambda: not descendants(cluster.workers[unfit].pid))
    assert len(warnings) == 1


def test_no_run_starts_if_no_worker_has_ngspice(cluster, tmp_path):
    with (
        altered(cluster, list(cluster.workers), "no ngspice"),
        pytest.raises(SimulatorError, match=r"can be used\.\nworkers tcp.*, tcp.*does not load"),
    ):
        sizer.size(write_spec(tmp_path), tmp_path / "run", workers=1, scheduler=cluster.client)
    assert not (tmp_path / "run").exists() and cluster.client.status == "running"


def test_bench_runs_a_circuit_on_the_workers_that_have_ngspice(cluster, tmp_path):
    arguments = f"bench -p {write_spec(tmp_path)} -a nsga2 --runs 2 --evaluations 40"
    unfit = min(cluster.workers)
    with altered(cluster, [unfit], "no ngspice"):
        remote = CliRunner().invoke(app, f"{arguments} --scheduler {cluster.address}")
    assert remote.exit_code == 0 and f"leaving out worker {unfit}" in remote.stderr
    assert remote.stdout == CliRunner().invoke(app, f"{arguments} --workers 1").stdout


def test_a_run_waits_for_a_new_worker_when_its_last_is_lost(cluster, trap, trapped):
    unfit, warnings = min(cluster.workers), []
    with (
        altered(cluster, [unfit], "no sizer"),
        ThreadPoolExecutor(1) as thread,
        ClusterWorkers(trapped, cluster.client, Listener(warn=warnings.append)) as remote,
    ):
        trap.arm()
        answer = thread.submit(voltages, remote)
        cluster.kill(holder(cluster, trap.worker()))
        wait_for(lambda: "Waiting for one" in warnings[-1])
        cluster.grow_to(2)
        assert answer.result(PATIENCE) == VOLTAGES


def test_a_run_may_start_before_any_worker_and_ends_if_the_scheduler_is_lost(
    trap, trapped, tmp_path
):
    warnings = []
    with (
        ThreadPoolExecutor(1) as thread,
        Cluster(tmp_path) as cluster,
        ClusterWorkers(trapped, cluster.address, Listener(warn=warnings.append)) as remote,
    ):
        assert "Waiting for one" in warnings[0]
        answer = thread.submit(voltages, remote)
        cluster.grow_to(1)
        assert answer.result(PATIENCE) == VOLTAGES
        trap.arm()
        answer = thread.submit(voltages, remote)
        ngspice = trap.worker()
        cluster.scheduler.kill()
        with pytest.raises(SimulatorError, match="lost the Dask scheduler"):
            answer.result(PATIENCE)
    wait_for(lambda: not is_alive(ngspice))


def test_a_scheduler_that_does_not_answer_is_explained(circuit, monkeypatch):
    monkeypatch.setattr(membership, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(SimulatorError, match=f"cannot reach a Dask scheduler at {address}"):
            ClusterWorkers(circuit, address).__enter__()


@pytest.mark.parametrize("scheduler", ["", 8786, "htp://127.0.0.1:1", "tcp://127.0.0.1:port"])
def test_what_is_no_address_is_refused(scheduler, circuit):
    with pytest.raises(RunError, match="is not a Dask scheduler"):
        ClusterWorkers(circuit, scheduler).__enter__()


def test_a_scheduler_needs_the_extra(circuit, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(RunError, match=r"sizer\[cluster\]"):
        ClusterWorkers(circuit, "unused").__enter__()
