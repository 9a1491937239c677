"""Designs that fail, hang or end ngspice, and workers that are killed."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from divider import carry_on, circuit_of, create, everything, read_csv, write_spec
from processes import PATIENCE, Trap, descendants, python, wait_until_gone

from sizer.circuit.evaluate.jobs import local_workers
from sizer.report.csv_files import write_history
from sizer.run.hypervolume import hypervolumes
from sizer.run.store.stored_run import StoredRun
from sizer.spice.workers.pool import Lost

pytestmark = pytest.mark.slow

SMALL = {"algorithm": "nsga2", "evaluations": 36, "population": 12}


def test_a_design_whose_worker_is_killed_is_run_again(circuit, workers, tmp_path):
    trap = Trap(tmp_path)
    trapped = replace(circuit_of(trap.command), timeout=PATIENCE)
    folder = create(tmp_path / "run", trapped, **SMALL)
    trap.arm(after=17)
    with local_workers(trapped, 1) as pool, ThreadPoolExecutor(1) as thread:
        run = thread.submit(carry_on, folder, pool)
        worker = trap.worker()
        started = descendants(worker.pid)
        worker.kill()
        run.result()
    wait_until_gone(started, tmp_path)
    carry_on(whole := create(tmp_path / "whole", circuit, **SMALL), workers)
    assert everything(folder) == everything(whole)


@pytest.mark.parametrize(
    ("commands", "reason"),
    [
        ("while 1\nend", "did not finish within the time limit of 2 s"),
        ("set word = quit\n{$word} 1", "ngspice quit"),
    ],
    ids=["hangs", "ends ngspice"],
)
def test_a_deck_that_takes_ngspice_down_fails_that_design_alone(commands, reason, tmp_path):
    circuit = replace(circuit_of(f"if vout > 0.99\n{commands}\nend"), timeout=2.0)
    start = tmp_path / "start.csv"
    start.write_text("r1,r2\n1k,100k\n")
    folder = create(tmp_path / "run", circuit, **SMALL | {"evaluations": 12, "start": start})
    with local_workers(circuit, 1) as workers:
        carry_on(folder, workers)
    run = StoredRun(folder)
    write_history(run, tmp_path / "history.csv")
    first, failed, *later = read_csv(tmp_path / "history.csv")
    assert reason in failed["failure"] and (failed["vout"], failed["feasible"]) == ("", "0")
    assert len(later) == 10 and 2 not in run.front.ids
    for row in (first, *later):
        r1, r2 = float(row["r1"]), float(row["r2"])
        assert float(row["vout"]) == pytest.approx(r2 / (r1 + r2))


def test_a_fifth_of_the_designs_failing_leaves_a_good_front(circuit, workers, tmp_path):
    scattered = circuit_of("if vout * 1e4 - floor(vout * 1e4) > 0.8\ndestroy all\nend")
    flawed, clean = (
        create(tmp_path / name, which, evaluations=240)
        for name, which in {"flawed": scattered, "clean": circuit}.items()
    )
    with local_workers(scattered, 1) as pool:
        carry_on(flawed, pool)
    carry_on(clean, workers)
    run = StoredRun(flawed)
    r1, r2 = run.batch(range(1, 241)).sizings.T
    should_fail = (r2 / (r1 + r2) * 1e4) % 1 > 0.8
    has_failed = np.isnan(run.table(range(1, 241)).measurements).any(axis=1)
    is_clear = abs((r2 / (r1 + r2) * 1e4 + 0.1) % 0.2 - 0.1) > 1e-6
    assert (has_failed == should_fail)[is_clear].all() and 0.1 < has_failed.mean() < 0.3
    assert sum(run.failures().values()) == has_failed.sum()
    assert not has_failed[run.front.ids - 1].any()
    ours, best = hypervolumes([run.front.f, StoredRun(clean).front.f])
    assert ours > 0.98 * best


def test_all_designs_failing_ends_with_the_reason(scratch, tmp_path):
    more = '[measurements]\nroot = "sqrt(-vout)"\n[constraints.root]\nmin = 0\n'
    spec, folder = write_spec(tmp_path, more=more), tmp_path / "run"
    options = ["--out", folder, "--evaluations", 80, "--workers", 1]
    with python("-m", "sizer", "run", spec, *options, scratch=scratch) as run:
        printed, errors = run.communicate()
    assert run.returncode == 1 and "Traceback" not in errors
    assert "No design is feasible" in printed and "root: " in printed
    assert (
        read_csv(folder / "pareto.csv") == [] and sum(StoredRun(folder).failures().values()) == 80
    )
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("algorithm", ["guided", "moead-de", "nsga2"])
def test_a_run_goes_on_though_nothing_is_ever_measured(algorithm, circuit, tmp_path):
    class Crashing:
        version = ""

        def map(self, items, on_result):
            return [Lost("ngspice crashed")] * len(items)

    folder = create(tmp_path / "run", circuit, algorithm=algorithm, evaluations=100)
    carry_on(folder, Crashing(), 70)
    assert carry_on(folder, Crashing(), 100).count(b"\n") == 1
    assert StoredRun(folder).failures() == {"vout: ngspice crashed": 100}
