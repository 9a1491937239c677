"""A damaged journal is named as such, and no file is touched."""

import contextlib
import random
import shutil
import sqlite3
from pathlib import Path

import pytest
from decks import command
from divider import carry_on, create, everything

import sizer
from sizer.run.errors import RunError

FORMAT_1 = Path(__file__).parents[2] / "stored_runs" / "format1"


@pytest.fixture(scope="module")
def sound(circuit, workers, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound") / "run"
    carry_on(create(folder, circuit, algorithm="nsga2", evaluations=300, population=20), workers)
    return folder


@pytest.fixture(params=["today's format", "format 1"])
def folder(request, sound, tmp_path):
    return shutil.copytree(FORMAT_1 if request.param == "format 1" else sound, tmp_path / "run")


def overwrite(folder, whole, at, garbage):
    (folder / "run.sqlite").write_bytes(whole[:at] + garbage + whole[at + len(garbage) :])


def is_refused(folder):
    try:
        sizer.load(folder)
    except RunError as error:
        assert "damaged" in str(error)
        return True
    return False


def test_garbage_anywhere_is_refused_unless_it_fell_on_unused_space(folder):
    whole, expected, chance = (
        (folder / "run.sqlite").read_bytes(),
        everything(folder),
        random.Random(1),
    )
    for at in range(0, len(whole) - 3000, len(whole) // 40):
        overwrite(folder, whole, at, chance.randbytes(3000))
        assert is_refused(folder) or everything(folder) == expected


def test_a_single_changed_bit_never_changes_a_result(sound, tmp_path):
    whole, expected, chance = (
        (sound / "run.sqlite").read_bytes(),
        everything(sound),
        random.Random(2),
    )
    for at in chance.sample(range(100, len(whole)), 120):
        overwrite(tmp_path, whole, at, bytes([whole[at] ^ 1 << chance.randrange(8)]))
        assert is_refused(tmp_path) or everything(tmp_path) == expected


@pytest.mark.parametrize("share", [0, 0.001, 0.3, 0.9, 0.995])
def test_a_truncated_file(share, folder):
    whole = (folder / "run.sqlite").read_bytes()
    (folder / "run.sqlite").write_bytes(whole[: int(share * len(whole))])
    assert is_refused(folder)


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE designs SET results = zeroblob(length(results)) WHERE id = 7",
        "UPDATE designs SET sizing = zeroblob(length(sizing)) WHERE id = 7",
        "UPDATE designs SET failures = '{' WHERE id = 7",
        "DELETE FROM designs WHERE id = 7",
        "UPDATE run SET value = substr(value, 1, 200) WHERE key = 'circuit'",
        "DELETE FROM run WHERE key = 'settings'",
        "ALTER TABLE designs RENAME COLUMN sizing TO sizinf",
    ],
)
def test_damage_that_sqlite_does_not_notice(change, folder):
    with contextlib.closing(sqlite3.connect(folder / "run.sqlite")) as journal, journal:
        journal.execute(change)
    assert is_refused(folder)


def test_every_command_says_so_before_it_touches_a_file(folder, monkeypatch):
    monkeypatch.chdir(folder)
    whole = (folder / "run.sqlite").read_bytes()
    overwrite(folder, whole, len(whole) // 2, random.Random(3).randbytes(5000))
    before = {path: path.read_bytes() for path in folder.iterdir()}
    for arguments in (
        ["pick"],
        ["report"],
        ["resume", "--evaluations", 1000],
        ["verify", "--design", 1],
        ["export", "--history", "--out", "all.csv"],
        ["export", "--design", 1, "--out", "design.cir"],
    ):
        with pytest.raises(RunError, match="is damaged"):
            command(*arguments, folder)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
