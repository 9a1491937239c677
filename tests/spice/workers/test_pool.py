import os
import subprocess
import sys
import tempfile

import psutil
import pytest
from pool_tasks import misbehave
from processes import PATIENCE, is_alive, python, wait_for, wait_until_gone

from sizer.spice.errors import SimulatorError
from sizer.spice.workers.pool import Lost, Pool

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    assert not list(folder.iterdir())


def test_results_come_in_order_and_closing_ends_the_workers(scratch):
    ticks = []
    with Pool(misbehave, 2, PATIENCE) as pool:
        pool.wait_until_ready()
        assert pool.map(range(200), lambda: ticks.append(1)) == [n * n for n in range(200)]
        assert pool.map([]) == []
        workers = [psutil.Process(number) for number in pool.process_ids]
        assert len(ticks) == 200 and len(workers) == len(list(scratch.iterdir())) == 2
        assert pool.version.isdigit()
    assert not any(map(is_alive, workers))


def test_an_item_that_always_ends_its_worker_is_lost_alone():
    with Pool(misbehave, 1, PATIENCE) as pool:
        before, lost, *after = pool.map([2, "crash", 3, 4])
    assert (before, after) == (4, [9, 16])
    assert isinstance(lost, Lost) and "ngspice crashed (Killed" in lost.reason


def test_a_worker_that_has_grown_is_replaced():
    with Pool(misbehave, 1, PATIENCE) as pool:
        first, leaking, later = pool.map(["who", "leak", "who"])
    assert first == leaking != later


def test_a_fresh_pool_never_uses_a_worker_twice():
    with Pool(misbehave, 1, PATIENCE, fresh=True) as pool:
        assert len(set(pool.map(["who", "who"]))) == 2


def test_a_bug_in_the_task_is_raised_and_leaves_no_answer_for_the_next_batch():
    with Pool(misbehave, 1, PATIENCE) as pool:
        with pytest.raises(KeyError, match="a bug"):
            pool.map(["raise", 2, 3])
        assert pool.map([5]) == [25]


def test_time_spent_suspended_does_not_count_against_an_item(scratch):
    script = (
        "from pool_tasks import misbehave; from sizer.spice.workers.pool import Pool\n"
        "with Pool(misbehave, 1, 2.0) as pool: print(*pool.map(['suspend']), *pool.process_ids)"
    )
    with python("-c", script, scratch=scratch) as process:
        answer, worker = process.communicate()[0].split()
    assert answer == worker


def test_a_missing_library_is_explained(monkeypatch, tmp_path):
    monkeypatch.setenv("NGSPICE_LIBRARY_PATH", str(tmp_path / "libngspice.so"))
    with Pool(misbehave, 1, PATIENCE) as pool, pytest.raises(SimulatorError, match="Install it"):
        pool.map([1])


def test_an_unusable_temporary_folder_is_explained(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    with Pool(misbehave, 1, PATIENCE) as pool, pytest.raises(SimulatorError, match="set TMPDIR"):
        pool.map([1])


def test_a_worker_that_hangs_in_ngspice_ends_with_its_killed_parent(scratch):
    script = """
from pool_tasks import hang_in_ngspice
from sizer.spice.workers.pool import Pool
pool = Pool(hang_in_ngspice, 1, 600)
pool.wait_until_ready()
print(*pool.process_ids, flush=True)
pool.map([0])
"""
    with python("-c", script, scratch=scratch) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        wait_for(lambda: list(scratch.glob("*/hanging")))
    wait_until_gone([worker], scratch)


def test_scratch_is_removed_once_its_owner_is_gone(scratch):
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as ended:
        pass
    host = os.uname().nodename
    names = [f"{host}-{ended.pid}-a", f"{host}-{os.getpid()}-a", f"elsewhere-{ended.pid}-a"]
    abandoned, *kept = (scratch / f"sizer-scratch-{name}" for name in names)
    for folder in (abandoned, *kept):
        folder.mkdir()
    Pool(misbehave, 1, PATIENCE).close()
    assert not abandoned.exists()
    for folder in kept:
        folder.rmdir()
