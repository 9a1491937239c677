"""Who may write a run folder, who may read it meanwhile, and what a full disk does."""

import contextlib
import json
import resource
import sqlite3

import pytest
from divider import ENDLESS, carry_on, create, everything, read_csv
from processes import python, wait_for_designs
from typer.testing import CliRunner

import sizer
from sizer.cli import app
from sizer.run.errors import RunError, StorageError
from sizer.run.store import database, journal
from sizer.run.store.stored_run import StoredRun

pytestmark = pytest.mark.slow

SMALL = {"algorithm": "nsga2", "evaluations": 60, "population": 12}


def command(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_a_running_folder_is_read_but_not_written_by_others(circuit, scratch, tmp_path):
    folder = create(tmp_path / "run", circuit, evaluations=ENDLESS)
    with python("-m", "sizer", "resume", folder, "--workers", 1, scratch=scratch) as run:
        seen = wait_for_designs(run, folder, 60)
        with pytest.raises(RunError, match="another sizer is running"):
            sizer.resume(folder)
        with pytest.raises(RunError, match="already holds a run"):
            sizer.size(circuit.spec, folder)
        (chosen,) = json.loads(command("pick", folder, "--json"))
        command("export", folder, "--design", chosen["design"], "--out", tmp_path / "design.cir")
        command("export", folder, "--history", "--out", tmp_path / "history.csv")
        command("report", folder)
        history = read_csv(tmp_path / "history.csv")
        wait_for_designs(run, folder, StoredRun(folder).designs + 1)
    assert len(history) >= seen
    assert [int(row["design"]) for row in history] == list(range(1, len(history) + 1))
    assert float(history[chosen["design"] - 1]["vout"]) == chosen["vout"]
    assert (folder / "report.html").exists() and (tmp_path / "design.cir").exists()


def test_a_writer_that_the_lock_did_not_reach_is_stopped(circuit, workers, tmp_path, monkeypatch):
    def no_locks(*_):
        raise OSError("No locks available")

    class Overtaken:
        version = workers.version

        def map(self, items, on_result):
            carry_on(folder, workers)
            return workers.map(items)

    monkeypatch.setattr(journal.fcntl, "flock", no_locks)
    whole, folder = (create(tmp_path / name, circuit, **SMALL) for name in ("whole", "run"))
    with pytest.raises(RunError, match="perhaps on another machine"):
        carry_on(folder, Overtaken())
    assert carry_on(folder, workers) == carry_on(whole, workers)


def test_a_full_disk_leaves_a_folder_that_resumes(circuit, workers, scratch, tmp_path):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    whole, folder = (create(tmp_path / n, circuit, evaluations=ENDLESS) for n in ("whole", "run"))
    arguments = ["-m", "sizer", "resume", folder, "--workers", 1]
    with python(*arguments, scratch=scratch, preexec_fn=limit_file_size) as run:
        errors = run.communicate()[1]
    assert run.returncode == 1 and "Traceback" not in errors
    assert "Check that the disk has space" in errors and f"sizer resume {folder}" in errors
    assert not list(folder.glob(".*")) and not list(scratch.iterdir())
    stored = StoredRun(folder).designs
    assert stored and carry_on(folder, workers, stored + 40) == carry_on(
        whole, workers, stored + 40
    )


@pytest.mark.parametrize(("kind", "has_log"), [("ext4", True), ("nfs4", False)])
def test_only_a_local_disk_gets_a_write_ahead_log(
    kind, has_log, circuit, workers, tmp_path, monkeypatch
):
    mounts = tmp_path / "mounts"
    mounts.write_text(f"a / lustre rw 0 0\nb {tmp_path}/my\\040home {kind} rw 0 0\n")
    monkeypatch.setattr(journal, "_MOUNTS", mounts)
    folder, seen = create(tmp_path / "my home" / "run", circuit, **SMALL), set()

    def look(_):
        seen.add((StoredRun(folder).designs, (folder / "run.sqlite-wal").exists()))

    carry_on(folder, workers, on_progress=look)
    assert seen == {(designs, has_log) for designs in range(0, 61, 12)}
    assert sorted(path.name for path in folder.iterdir()) == ["pareto.csv", "run.sqlite"]


def test_a_program_that_holds_the_file_is_named_as_the_cause(circuit, tmp_path, monkeypatch):
    monkeypatch.setattr(database, "_PATIENCE", 0.01)
    folder = create(tmp_path / "run", circuit)
    with contextlib.closing(sqlite3.connect(folder / "run.sqlite")) as other:
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(StorageError, match="held by another program"):
            sizer.load(folder)


@pytest.mark.parametrize("name", ["pareto.csv", "report.html", "run.sqlite-wal"])
def test_a_new_run_overwrites_nothing(name, circuit, tmp_path):
    (tmp_path / name).write_text("mine")
    with pytest.raises(RunError, match=f"would overwrite .*{name}"):
        sizer.size(circuit.spec, tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_what_a_killed_process_half_wrote_is_cleared_away(circuit, workers, scratch, tmp_path):
    with python("-S", "-c", "", scratch=scratch) as ended:
        pass
    whole, folder = tmp_path / "whole", tmp_path / "run"
    folder.mkdir()
    (folder / ".run.sqlite.partial").write_text("torn")
    (folder / f".{ended.pid}.partial.pareto.csv").write_text("torn")
    for each in (whole, folder):
        carry_on(create(each, circuit, **SMALL), workers)
    assert not list(folder.glob(".*")) and everything(folder) == everything(whole)
