"""No command replaces a file that a run is made from, however its path is spelt."""

import contextlib
import os
import shutil
import sqlite3
from pathlib import Path

import pytest
from decks import command, write

import sizer
from sizer.run.errors import RunError

pytestmark = pytest.mark.slow

FILES = {
    "spec.toml": """[[testbench]]
netlist = "decks/tb.cir"
output = "out"
[variables]
r = { min = "1k", max = "2k" }
[objectives]
gbw = "max"
[[corners]]
temperature = [0, 50]
[optimizer]
start = "start.csv"
evaluations = 2
""",
    "decks/tb.cir": """low pass
.param r=1k
.include ../out_decks/1_tb.cir
.include ../figures/parallel.svg
.include unused.inc
vin in 0 ac 1
r1 in a {r}
e1 out 0 a 0 100
.ac dec 5 1 1g
""",
    "out_decks/1_tb.cir": "c1 a 0 1n\n",
    "figures/parallel.svg": "c2 a 0 1p\n",
    "decks/unused.inc": ".model spare d\n",
    "decks/.spiceinit": "set numdgt=8\n",
    "start.csv": "r\n1500\n",
}
FORMS = [["--history"], ["--design", 1], ["--design", 1, "--params"]]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guard") / "project"
    write(folder, FILES)
    with contextlib.chdir(folder):
        sizer.size("spec.toml", "run", workers=1)
    return folder


@pytest.fixture(params=["in place", "copied", "copied, without a list of inputs"])
def project(request, original, tmp_path, monkeypatch):
    folder = (
        original if request.param == "in place" else shutil.copytree(original, tmp_path / "new")
    )
    if "without" in request.param:  # as in format 1
        with contextlib.closing(sqlite3.connect(folder / "run/run.sqlite")) as journal, journal:
            journal.execute("DELETE FROM run WHERE key = 'inputs'")
    monkeypatch.chdir(folder)
    before = contents(folder)
    yield folder
    assert contents(folder) == before


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_no_export_replaces_an_input(project):
    for name in [*FILES, "run/run.sqlite"]:
        for form in FORMS:
            with pytest.raises(RunError, match=r"would replace|journal|start-up"):
                command("export", "run", *form, "--out", name)


def test_nor_by_another_spelling(project, tmp_path):
    (tmp_path / "link.cir").symlink_to(project / "decks/tb.cir")
    (tmp_path / "folder").symlink_to(project / "decks")
    for path in (tmp_path / "link.cir", tmp_path / "folder/tb.cir", "run/../decks/./tb.cir"):
        with pytest.raises(RunError, match=r"would replace tb\.cir"):
            sizer.load(project / "run").export(1, path)


def test_nor_by_a_hard_link(original, tmp_path):
    for number, name in enumerate(("spec.toml", "run/run.sqlite")):
        os.link(original / name, tmp_path / f"{number}.csv")
        with pytest.raises(RunError, match="would replace"):
            sizer.load(original / "run").export_history(tmp_path / f"{number}.csv")


def test_nor_does_the_folder_beside_an_export_or_a_figure(project):
    for arguments in (
        ["export", "run", "--design", 1, "--out", "out.cir"],
        ["report", "run", "--out", "figures", "--format", "svg"],
        ["simulate", "spec.toml", "--plot", "figures/parallel.svg"],
    ):
        with pytest.raises(RunError, match="would replace"):
            command(*arguments)


def test_any_other_file_is_replaced_even_if_it_has_an_inputs_name(original, tmp_path):
    (tmp_path / "tb.cir").write_text("an earlier export")
    sizer.load(original / "run").export(1, tmp_path / "tb.cir", form="params")
    assert ".param r=" in (tmp_path / "tb.cir").read_text()


def test_a_technology_file_is_an_input(tmp_path):
    from sizer.report.guard import require_writable
    from sizer.technology.resources import TECHNOLOGIES

    folder = shutil.copytree(TECHNOLOGIES / "generic180", tmp_path / "process")
    spec = sizer.Spec(amplifier={"netlist": "folded_cascode", "technology": folder, "load": "1p"})
    for name in ("technology.toml", "models.lib"):
        with pytest.raises(RunError, match=f"would replace {name}"):
            require_writable([folder / name], spec)


def test_a_folder_that_cannot_be_written_is_refused_before_the_work(original, monkeypatch):
    def read_only(dir):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("tempfile.TemporaryFile", read_only)  # root may write anywhere
    with pytest.raises(RunError, match=r"cannot write into .*Permission denied") as refusal:
        sizer.size(original / "spec.toml", original / "new" / "run")
    assert "resume" not in str(refusal.value) and not Path(original / "new").exists()


def test_a_folder_under_a_file_is_refused(original):
    with pytest.raises(RunError, match=r"spec\.toml is no folder"):
        sizer.size(original / "spec.toml", original / "spec.toml" / "run")
