"""From a project's schematics to sizes and back, with the real xschem and plain ngspice."""

import os
import shutil

import pytest
from decks import control, write
from plain_ngspice import printed
from xschem import needs_xschem, netlisted, schematic, symbol

import sizer
from sizer.xschem.netlisting import netlist_schematic

pytestmark = [needs_xschem, pytest.mark.slow]

START_UP = "set XSCHEM_LIBRARY_PATH [file dirname [info script]]/symbols\n"
# A resistor that depends on its junction area, which its symbol works out from the width.
MODELS = ".subckt strip p n w=1 ad=0\nr1 p n {10k/w + 1k*ad}\n.ends\n"
STRIP = "@name @pinlist strip W=@W ad=@ad"
PINS = ("iopin", "name=p1 lab=n"), ("iopin", "name=p2 lab=p")  # not in their symbol's order
GOALS = """[variables]
w = { min = 3, max = 9, sets = "leaf/x1.w" }
r = { min = "3k", max = "9k", sets = "r1" }
[objectives]
vo = "max"
drawn = "min"
"""


def project(folder, strip=None):
    """A test bench, two levels of cells below it, and a model file that it names relatively."""
    code = ".include models.lib\n" + control(
        "op\nlet vo = v(out)\nlet drawn = -i(v1)\nprint vo drawn"
    )
    cell = symbol("@name @pinlist @symname", kind="subcircuit")
    files = {
        "xschemrc": START_UP,
        "models.lib": MODELS,
        "tb.sch": schematic(
            ("vsource", "name=V1 value=1", "in", "0"),
            ("res", "name=R1 value=2k m=1", "in", "out"),
            ("load", "name=x1", "out", "0"),
            ("code", f'name=s1 value="\n{code}"'),
        ),
        "symbols/load.sym": cell,
        "symbols/load.sch": schematic(
            *PINS, ("leaf", "name=x1", "p", "m"), ("res", "name=R2 value=2k m=1", "m", "n")
        ),
        "symbols/leaf.sym": cell,
        "symbols/leaf.sch": schematic(*PINS, ("strip", "name=X1 W=2", "p", "n")),
        "symbols/strip.sym": strip or symbol("@name @pinlist strip W=@W ad='@W * 0.5'"),
    }
    write(folder, files)
    return folder / "tb.sch"


def sized(bench, work):
    """A short run from the draft's test bench and schematic, with goals of its own."""
    spec = sizer.init(work, bench, listener=sizer.Listener(warn=lambda _: None))
    text = spec.read_text()
    spec.write_text(text[: text.index("[variables]")] + GOALS + text[text.index("[[schematic]]") :])
    return sizer.size(spec, work / "run", evaluations=6, workers=1, algorithm="nsga2")


def contents(folder):
    files = (p for p in folder.rglob("*") if p.is_file() and "run" not in p.parts[-2:])
    return {path: path.read_bytes() for path in files}


def replace_in(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_init_run_and_apply_give_schematics_with_the_numbers_of_the_design(tmp_path):
    bench, work = project(tmp_path / "my µ project's"), tmp_path / "work"
    result = sized(bench, work)
    before = contents(tmp_path)
    assert "leaf.sch" in sizer.apply(work / "run", 4).diff
    assert contents(tmp_path) == before
    for number in (4, 5):
        written = sizer.apply(work / "run", number, in_place=True).written
        assert {path.name for path in written} == {"tb.sch", "leaf.sch", "tb.spice"}
        design = result.design(number)
        w, r = design.variables["w"], design.variables["r"]
        assert design.measurements["drawn"] == pytest.approx(1 / (r + 1e4 / w + 500 * w + 2e3))
        for netlist in (work / "tb.spice", netlisted(bench)):
            wanted = {name: design.measurements[name] for name in ("vo", "drawn")}
            assert printed(netlist) == pytest.approx(wanted, rel=1e-5)
        (bench.parent / "xschemrc").write_text(START_UP)
    assert not sizer.apply(work / "run", 5, in_place=True).written


def test_a_value_in_expr_follows_the_width(tmp_path):
    bench = project(tmp_path / "copy (2)", symbol(STRIP, r"""ad=\\"expr('@W * 0.5')\\" W=1"""))
    result = sized(bench, tmp_path / "work")
    sizer.apply(tmp_path / "work/run", 5, in_place=True)
    design = result.design(5)
    w, r = design.variables["w"], design.variables["r"]
    drawn = printed(tmp_path / "work/tb.spice")["drawn"]
    assert drawn == pytest.approx(1 / (r + 1e4 / w + 500 * w + 2e3), rel=1e-5)
    assert drawn == pytest.approx(design.measurements["drawn"], rel=1e-5)


def test_an_edited_cell_is_netlisted_again_but_an_edited_netlist_is_kept(tmp_path, monkeypatch):
    project(tmp_path)
    spec = sizer.init(tmp_path / "work", tmp_path / "tb.sch", listener=sizer.Listener(warn=print))
    replace_in(tmp_path / "symbols/leaf.sch", "W=2", "W=4")
    with monkeypatch.context() as patch:
        patch.setattr("sizer.xschem.kept_netlist.find_program", lambda: None)
        with pytest.raises(sizer.InputError, match=r"leaf\.sch is newer .* xschem is not"):
            sizer.simulate(spec)
    with pytest.warns(sizer.SizerWarning, match=r"leaf\.sch is newer than tb\.spice"):
        assert sizer.simulate(spec).measurements["drawn"] == pytest.approx(1 / 8500)

    replace_in(tmp_path / "work/tb.spice", "in out 2k", "in out 3k")
    replace_in(tmp_path / "symbols/leaf.sch", "W=4", "W=5")
    with pytest.raises(sizer.InputError, match="not as sizer made it"):
        sizer.simulate(spec)
    assert "in out 3k" in (tmp_path / "work/tb.spice").read_text()


def test_nothing_is_written_if_xschem_would_netlist_another_circuit(tmp_path):
    form = "tcleval(@name @pinlist strip W=@W\nR9 @@p @@n [xschem getprop instance @name W]k )"
    sized(project(tmp_path, symbol(form)), tmp_path / "work")
    before = contents(tmp_path)
    with pytest.raises(sizer.InputError, match=r"would netlist .* with `r9 p n"):
        sizer.apply(tmp_path / "work/run", 5, in_place=True)
    assert contents(tmp_path) == before


def test_a_copied_project_is_changed_and_not_the_original(tmp_path):
    old, new = tmp_path / "old", tmp_path / "new"
    sized(project(old), old / "work")
    shutil.copytree(old, new)
    before = contents(old)
    replace_in(new / "symbols/load.sch", "value=2k", "value=5k")
    with pytest.warns(sizer.SizerWarning, match="`r2 m n 5k m=1` in place of `r2 m n 2k m=1`"):
        written = sizer.apply(new / "work/run", 5, in_place=True).written
    assert len(written) == 3
    assert contents(old) == before


@pytest.mark.parametrize(
    ("gone", "message"),
    [
        ("symbols/strip.sym", r"cannot find the symbol strip\.sym"),
        ("symbols/leaf.sch", "leaf has no schematic"),
        ("tb.sch", r"tb\.sch"),
    ],
)
def test_a_missing_file_is_a_clear_error(gone, message, tmp_path):
    bench = project(tmp_path)
    (tmp_path / gone).unlink()
    with pytest.raises(sizer.InputError, match=message):
        sizer.init(tmp_path / "work", bench)
    assert not list(tmp_path.glob("work/*"))


def test_a_missing_xschem_is_a_clear_error(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", os.devnull)
    with pytest.raises(sizer.InputError, match=r"needs xschem 3\.4"):
        sizer.init(tmp_path / "work", project(tmp_path))


@pytest.mark.parametrize("name", ["ota[old]", "$HOME", "a}b"])
def test_a_path_that_xschem_would_read_as_tcl_is_refused(name, tmp_path):
    with pytest.raises(sizer.InputError, match="for Tcl"):
        sizer.init(tmp_path / "work", project(tmp_path / name))


@pytest.mark.parametrize(("has_symbol", "pins"), [(True, "p n"), (False, "n p")])
def test_a_subcircuit_has_the_pins_of_its_symbol(has_symbol, pins, tmp_path):
    project(tmp_path)
    if not has_symbol:
        (tmp_path / "symbols/load.sym").unlink()
    made = netlist_schematic(tmp_path / "symbols/load.sch", tmp_path, subcircuit=True)
    assert f"\n.subckt load {pins}\n" in made.text
    assert made.cells == {name: tmp_path / f"symbols/{name}.sch" for name in ("load", "leaf")}
    bench = "title\n.include models.lib\n.include load.spice\nv1 a 0 1\nx1 a 0 load\n"
    bench += control("op\nlet drawn = -i(v1)\nprint drawn")
    write(tmp_path, {"load.spice": made.text, "tb.cir": bench})
    assert printed(tmp_path / "tb.cir")["drawn"] == pytest.approx(1 / 8000)
