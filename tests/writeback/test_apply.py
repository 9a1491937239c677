"""`sizer apply` on a real run: which files it writes, and what it refuses."""

import shutil

import pytest
from decks import command, control, spec_for, write
from plain_ngspice import printed

import sizer

pytestmark = pytest.mark.slow

BENCH = """divider
.include cells/half.inc
.param Top=2K
V1 in 0 1
Rtop in out {top}
R1 out 0 1Meg
X1 out 0 half
""" + control("op\nlet vo = v(out)\nlet drawn = -i(v1)\nprint vo drawn")
HALF = b".subckt half a b\r\n* r\xe9sistances\r\nR1 a m 1K ; upper\r\nR2 m b 2K\r\n.ends\r\n"
SPEC = """[[testbench]]
netlist = "tb.cir"
[variables]
top = { min = "3k", max = "9k" }
r = { min = "3k", max = "9k", sets = { "half/r1" = 1, "half/r2" = 2 } }
copies = { min = 2, max = 4, step = 1, sets = "half/r2.m" }
[objectives]
vo = "max"
drawn = "min"
"""
HEADER = "v {xschem version=3.4.5 file_version=1.2}\n"
CELL = HEADER + (
    "C {res.sym} 0 0 0 0 {name=R1 value=1K m=1}\nC {res.sym} 0 0 0 0 {name=R2 value=2K}\n"
)
TOP = HEADER + (
    'C {res.sym} 0 0 0 0 {name=R1 value=1Meg}\nC {code.sym} 0 0 0 0 {value=".param Top=2K"}\n'
)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    files = {"tb.cir": BENCH, "cells/half.inc": HALF, "spec.toml": SPEC}
    write(folder, files | {"half.sch": CELL, "top.sch": TOP})
    sizer.size(folder / "spec.toml", folder / "run", evaluations=10, workers=1, algorithm="nsga2")
    return folder


@pytest.fixture
def project(original, tmp_path, monkeypatch):
    """A copy, so that each test also shows that a copied project leaves its original alone."""
    before = contents(original)
    monkeypatch.chdir(shutil.copytree(original, tmp_path / "copy"))
    yield tmp_path / "copy"
    assert contents(original) == before


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.parent.name != "run")
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def test_by_default_it_shows_a_diff(project):
    before = contents(project)
    top = sizer.load("run").design(5).variables["top"]
    output = command("apply", "run", "--design", 5).stdout
    assert f"-.param Top=2K\n+.param Top={top / 1000:g}K\n" in output
    assert contents(project) == before


def test_in_place_gives_the_numbers_of_the_run_and_then_of_another_design(project):
    (project / "tb.cir").chmod(0o640)
    (project / "cells/half.inc").rename(project / "real.inc")
    (project / "cells/half.inc").symlink_to(project / "real.inc")
    for design in (5, 6):
        assert len(sizer.apply("run", design, in_place=True).written) == 2
        measured = sizer.load("run").design(design).measurements
        assert printed(project / "tb.cir") == pytest.approx(measured, rel=1e-5)
    assert sizer.apply("run", 6, in_place=True) == sizer.Applied("", ())
    assert (project / "tb.cir").stat().st_mode & 0o777 == 0o640
    assert (project / "cells/half.inc").is_symlink()


def test_out_gets_the_changed_files(project):
    before = contents(project)
    command("apply", "run", "--design", 5, "--out", project.parent / "new")
    assert sorted(contents(project.parent / "new")) == ["half.inc", "tb.cir"]
    for files in ([], ["half.sch", "top.sch"]):
        with pytest.raises(sizer.InputError, match="would replace"):
            sizer.apply("run", 5, files, out=".")
    assert contents(project) == before


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"1K", b"1.1K", r"half.inc, line 3: half/r1 has been edited.* 1.1K, and was 1k"),
        (b"2K", b"2K m=7", "half/r2.m has been edited"),
        (b"R2", b"R3", "no longer has half/r2"),
    ],
)
def test_an_edited_value_is_refused_and_nothing_changes(project, old, new, message):
    write(project, {"cells/half.inc": HALF.replace(old, new)})
    before = contents(project)
    with pytest.raises(sizer.InputError, match=message):
        sizer.apply("run", 5, in_place=True)
    assert contents(project) == before


def test_other_edits_stay(project):
    write(project, {"cells/half.inc": b"* new\r\n" + HALF.replace(b"1K", b"1000")})
    sizer.apply("run", 5, in_place=True)
    assert (project / "cells/half.inc").read_bytes().startswith(b"* new\r\n")
    vo = sizer.load("run").design(5).measurements["vo"]
    assert printed(project / "tb.cir")["vo"] == pytest.approx(vo, rel=1e-5)


def test_each_schematic_gets_its_own_values(project):
    write(project, {"unrelated.sch": CELL})
    written = sizer.apply("run", 5, project.glob("*.sch"), in_place=True).written
    assert sorted(path.name for path in written) == ["half.sch", "top.sch"]
    top, r, copies = sizer.load("run").design(5).variables.values()
    cell = CELL.replace("=1K", f"={r / 1000:.9g}K").replace("=2K", f"={r / 500:.9g}K m={copies:g}")
    assert (project / "half.sch").read_text() == cell
    assert (project / "top.sch").read_text() == TOP.replace("=2K", f"={top / 1000:g}K")


def test_it_says_what_is_still_to_be_written(project):
    (project / "half.sch").rename("half_v2.sch")
    with pytest.warns(sizer.SizerWarning, match="still to be written: top="):
        assert "name=R2" in sizer.apply("run", 5, "half_v2.sch").diff


@pytest.mark.parametrize("card", ["( R=10k position=0.5 )", " R=10k\n+ position = 0.5"])
def test_a_parameter_of_a_model_is_sized_and_written(card, tmp_path):
    deck = f"wiper\n.MODEL pot potentiometer{card}\nv1 in 0 2\na1 0 out in pot\n"
    more = '[variables]\np = { values = [0.2, 0.3], sets = "pot.position" }\n'
    more += 'r = { values = ["2k", "4k"], sets = "pot.r" }\n[objectives]\npower = "max"\n'
    commands = control("op\nlet power = -i(v1) * v(out)\nprint power")
    spec = spec_for(tmp_path, deck + commands, more)
    result = sizer.size(spec, tmp_path / "run", evaluations=4, workers=1, algorithm="nsga2")
    p, r = result.design(2).variables.values()
    assert result.design(2).measurements["power"] == pytest.approx(2 / r * 2 * p)
    sizer.apply(tmp_path / "run", 2, in_place=True)
    assert printed(tmp_path / "tb.cir")["power"] == pytest.approx(2 / r * 2 * p, rel=1e-5)


SHARED_SHEET = """(kicad_sch (symbol (property "Reference" "R1") (property "Value" "1K")
(instances (project "p" (path "/a" (reference "R1")) (path "/b" (reference "R2"))))))"""


@pytest.mark.filterwarnings("ignore::sizer.SizerWarning")
@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("half.sch", CELL.replace(" m=1", ""), "no field for half/r2.m"),
        ("half.sch", CELL[:-2], "half.sch: a brace is never closed"),
        ("half.sch", HEADER, "none of the design's values is in half.sch"),
        ("half.sch", "EESchema Schematic File Version 4\n", "no schematic of xschem"),
        ("half.kicad_sch", SHARED_SHEET, "one field stands for half/r1, half/r2"),
        ("half.kicad_sch", SHARED_SHEET[:-1], "never closed"),
    ],
)
def test_schematics_that_cannot_take_the_values(project, name, text, message):
    write(project, {name: text})
    with pytest.raises(sizer.InputError, match=message):
        sizer.apply("run", 5, name, in_place=True)
    assert (project / name).read_text() == text


ARRAY = HEADER + "C {res.sym} 0 0 0 0 {name=R[1..2] value=1K m=1}\n"
COPIED_SYMBOL = """(kicad_sch (uuid here)
(symbol (property "Reference" "R7") (property "Value" "1K")
(instances (project "old" (path "/there" (reference "R7")))
(project "half" (path "/here" (reference "R1"))))))"""


@pytest.mark.filterwarnings("ignore::sizer.SizerWarning")
def test_symbols_are_known_by_the_names_that_their_netlister_gives(project):
    write(project, {"half.sch": ARRAY, "half.kicad_sch": COPIED_SYMBOL})
    r = sizer.load("run").design(5).variables["r"]
    assert f'"Value" "{r / 1000:.9g}K"' in sizer.apply("run", 5, "half.kicad_sch").diff
    with pytest.raises(sizer.InputError, match="one field stands for half/r1, half/r2"):
        sizer.apply("run", 5, "half.sch")
