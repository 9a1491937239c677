"""A run that was stopped, however and whenever, ends as one that never was."""

import contextlib
import itertools
import os
import random
import shutil
import signal
import time
from dataclasses import asdict, replace

import pytest
from divider import ENDLESS, carry_on, circuit_of, create, everything, read_csv, write_spec
from processes import descendants, python, wait_for_designs, wait_until_gone

import sizer
from sizer.circuit.evaluate.jobs import local_workers
from sizer.circuit.listener import Listener
from sizer.optimize import algorithm_names
from sizer.run.errors import RunError
from sizer.run.search import loop
from sizer.run.store.journal import Journal
from sizer.run.store.stored_run import StoredRun
from sizer.spice.errors import SimulatorError
from sizer.spice.workers.pool import Lost

pytestmark = pytest.mark.slow

SMALL = {"algorithm": "nsga2", "evaluations": 100, "population": 12}


class Counting:
    """Workers that count their jobs, and are interrupted in the call that passes `most`."""

    def __init__(self, workers, most=ENDLESS):
        self._workers, self._most = workers, most
        self.version, self.jobs = workers.version, 0

    def map(self, items, on_result):
        self.jobs += len(items)
        if self.jobs > self._most:
            raise KeyboardInterrupt
        return self._workers.map(items, on_result)


def interrupt(folder, workers, jobs):
    with pytest.raises(KeyboardInterrupt):
        carry_on(folder, Counting(workers, jobs))


def put(folder, **entries):
    with contextlib.closing(Journal(folder)) as journal:
        journal.put(**entries)


@pytest.fixture
def checkpoints(monkeypatch):
    """At every third batch, so that a resumed run both restores and replays."""

    def run(self, action):
        if next(vars(self).setdefault("turns", itertools.cycle([False, False, True]))):
            action()

    monkeypatch.setattr(loop._Pace, "run", run)


@pytest.mark.parametrize("algorithm", algorithm_names())
def test_every_algorithm_goes_on_exactly(algorithm, circuit, workers, checkpoints, tmp_path):
    settings = {"algorithm": algorithm, "evaluations": 170, "population": 12, "seed": 5}
    whole, broken = (create(tmp_path / name, circuit, **settings) for name in ("whole", "broken"))
    expected = carry_on(whole, workers, 203)
    interrupt(broken, workers, 20)
    interrupt(broken, workers, 90)
    assert StoredRun(broken).entry("checkpoint")
    carry_on(broken, workers)
    assert StoredRun(broken).designs == 170
    assert carry_on(broken, workers, 203) == expected
    assert everything(broken) == everything(whole)


def test_a_run_that_skips_corners_goes_on_exactly(checkpoints, tmp_path):
    circuit = circuit_of(supplies=(1.0, 0.9, 1.1))
    whole, broken = (create(tmp_path / name, circuit, **SMALL) for name in ("whole", "broken"))
    with local_workers(circuit, 1) as workers:
        expected = carry_on(whole, workers, 150)
        for jobs in (20, 70, 70):
            interrupt(broken, workers, jobs)
        carry_on(broken, workers)
        assert carry_on(broken, workers, 150) == expected
    assert everything(broken) == everything(whole)
    assert 150 < StoredRun(broken).simulations < 3 * 150


def test_a_run_killed_twice_ends_like_an_unbroken_one(circuit, workers, scratch, tmp_path):
    """Meanwhile its folder moves, and its spec and netlist are deleted."""
    chance, folder = random.Random(1), tmp_path / "run"
    spec = write_spec(tmp_path / "source")
    stored = 0
    for command in (["run", spec, "--evaluations", ENDLESS, "--out"], ["resume"]):
        with python("-m", "sizer", *command, folder, "--workers", 2, scratch=scratch) as run:
            seen = wait_for_designs(run, folder, stored + chance.randrange(50, 200))
            children = descendants(run.pid)
            time.sleep(chance.uniform(0, 0.1))
        assert run.returncode == -signal.SIGKILL and len(children) == 2
        wait_until_gone(children, scratch)
        folder = folder.rename(folder.with_name(f"{folder.name} déplacé"))
        shutil.rmtree(spec.parent, ignore_errors=True)
        stored = StoredRun(folder).designs
        assert stored >= seen

    total = stored + 50
    options = ["--evaluations", total, "--workers", 1]
    with python("-m", "sizer", "resume", folder, *options, scratch=scratch) as run:
        errors = run.communicate()[1]
    assert run.returncode == 0 and "warning" not in errors, errors
    whole = create(tmp_path / "whole", circuit, evaluations=ENDLESS)
    assert (folder / "pareto.csv").read_bytes() == carry_on(whole, workers, total)
    assert not list(folder.glob("run.sqlite-*")) and not list(scratch.iterdir())
    for row in read_csv(folder / "pareto.csv"):
        r1, r2 = float(row["r1"]), float(row["r2"])
        assert float(row["vout"]) == pytest.approx(r2 / (r1 + r2))


@pytest.mark.parametrize("how", ["Ctrl-C", "a repeated SIGTERM, with the log's pipe closed"])
def test_an_interrupted_run_leaves_its_results(how, circuit, scratch, tmp_path):
    folder = create(tmp_path / "run", circuit, evaluations=ENDLESS)
    command = ["-m", "sizer", "resume", folder, "--workers", 1]
    with python(*command, scratch=scratch, start_new_session=True) as run:
        wait_for_designs(run, folder, 60)
        children = descendants(run.pid)
        if how == "Ctrl-C":
            os.killpg(run.pid, signal.SIGINT)
            errors = run.communicate()[1]
            assert f"sizer resume {folder}" in errors and "Traceback" not in errors
        else:
            run.stdout.close()
            run.stderr.close()
            run.terminate()
            run.send_signal(signal.SIGHUP)
            run.wait()
    assert run.returncode == 130
    wait_until_gone(children, scratch)
    front = [int(row["design"]) for row in read_csv(folder / "pareto.csv")]
    assert front and front == StoredRun(folder).front.ids.tolist()
    assert (folder / "tradeoffs.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "body",
    [
        "class Doomed:\n        __del__ = lambda self: stop()\n    Doomed(); time.sleep(600)",
        "try: stop()\n    except KeyboardInterrupt: raise ImportError from None",
    ],
    ids=["swallowed", "disguised"],
)
def test_no_library_hides_ctrl_c(body, scratch):
    script = (
        "import signal, time\nfrom sizer.cli.exits import interruptible\n"
        f"stop = lambda: signal.raise_signal(signal.SIGINT)\nwith interruptible():\n    {body}"
    )
    with python("-c", script, scratch=scratch) as process:
        assert process.communicate()[1].endswith("KeyboardInterrupt\n")


def test_no_stored_design_is_simulated_again_but_one_as_a_check(circuit, workers, tmp_path):
    folder = create(tmp_path / "run", circuit, **SMALL)
    interrupt(folder, workers, 59)
    assert StoredRun(folder).designs == 48
    carry_on(folder, counting := Counting(workers))
    assert counting.jobs == 100 - 48 + 1
    carry_on(folder, counting := Counting(workers))
    assert counting.jobs == 0


def test_an_extension_is_remembered_and_cannot_shrink(circuit, workers, tmp_path):
    folder = create(tmp_path / "run", circuit, **SMALL)
    carry_on(folder, workers)
    with pytest.raises(KeyboardInterrupt):
        carry_on(folder, Counting(workers, 20), 160)
    carry_on(folder, workers)
    assert StoredRun(folder).designs == 160
    with pytest.raises(RunError, match="160 designs already"):
        sizer.resume(folder, evaluations=120)


@pytest.mark.parametrize("checkpoint", [b"PK\x03\x04 torn", b"\x80\x04K\x01.", None])
def test_the_journal_stands_in_for_a_bad_checkpoint(checkpoint, circuit, workers, tmp_path):
    whole, broken = (create(tmp_path / name, circuit, **SMALL) for name in ("whole", "broken"))
    carry_on(broken, workers, 48)
    put(broken, checkpoint=checkpoint)
    assert carry_on(broken, workers, 100) == carry_on(whole, workers)


def test_a_run_whose_optimizer_has_changed_goes_on_from_its_best(circuit, workers, tmp_path):
    folder = create(tmp_path / "run", circuit, **SMALL)
    carry_on(folder, workers, 48)
    before, warnings = everything(folder)[0], []
    put(folder, checkpoint=None, settings=asdict(replace(StoredRun(folder).settings, seed=2)))
    with pytest.raises(KeyboardInterrupt):
        carry_on(folder, Counting(workers, 30), 120, Listener(warn=warnings.append))
    assert len(warnings) == 1 and "starts afresh from the best designs" in warnings[0]
    carry_on(folder, workers)
    after = everything(folder)[0]
    assert len(after) == 120 and after[:48] == before and after[48] in before


def test_decks_that_no_longer_run_use_up_no_budget(circuit, workers, tmp_path):
    class Broken(Counting):
        def map(self, items, on_result):
            return [Lost("could not find models.lib")] * len(items)

    folder = create(tmp_path / "run", circuit, **SMALL)
    carry_on(folder, workers, 24)
    with pytest.raises(SimulatorError, match=r"no longer simulates: could not find models\.lib"):
        carry_on(folder, Broken(workers), 100)
    assert StoredRun(folder).designs == 24


def test_decks_that_now_give_other_results_are_reported(circuit, workers, tmp_path):
    folder, warnings = create(tmp_path / "run", circuit, **SMALL), []
    carry_on(folder, workers, 24)
    with local_workers(circuit_of("let vout = 0"), 1) as changed:
        carry_on(folder, changed, 36, Listener(warn=warnings.append))
    assert warnings[0].startswith("design 1 had vout = 0.5 and now gives 0,")
