"""Every number of pareto.csv comes again from plain `ngspice -b`."""

import moocore
import numpy as np
import pytest
from decks import LOW_PASS, command, control, spec_for, write
from divider import read_csv
from plain_ngspice import printed
from pytest import approx

import sizer
from sizer.run.errors import RunError
from sizer.spec import parse_quantity

pytestmark = pytest.mark.slow


def assert_reproduced(result, rows, names, folder):
    for row in rows:
        deck = folder / f"design {row['design']}.cir"
        command("export", result.folder, "--design", row["design"], "--out", deck)
        truth = printed(deck)
        assert {n: float(row[n]) for n in names} == approx({n: truth[n] for n in names}, rel=1e-3)


def test_the_extremes_and_a_sample_of_the_front(sized, tmp_path):
    rows = read_csv(sized.folder / "pareto.csv")
    names = ["gain", "gbw", "power", "phase_margin", "saturation_margin"]
    ends = [end(rows, key=lambda row: float(row[n])) for n in names[:3] for end in (min, max)]
    assert_reproduced(sized, [*ends, *rows[::8]], names, tmp_path)


def test_the_front_is_the_best_of_the_whole_history(sized, tmp_path):
    command("export", sized.folder, "--history", "--out", tmp_path / "all.csv")
    rows = read_csv(tmp_path / "all.csv")
    assert [int(row["design"]) for row in rows] == list(range(1, 201))
    limits = {"gain": 60, "gbw": 10e6, "phase_margin": 60, "gain_margin": 10}
    limits |= dict.fromkeys(sized.spec.rule_limits, 0)
    feasible = [r for r in rows if all(float(r[n] or "nan") >= low for n, low in limits.items())]
    assert feasible == [row for row in rows if row["feasible"] == "1"]
    f = np.array([[float(row[name]) for name in sized.spec.objectives] for row in feasible])
    f[:, 2] = np.minimum(f[:, 2], 90)  # enough phase margin
    is_best = moocore.is_nondominated(f, maximise=[True, True, True, False])
    best = {int(row["design"]) for row, keep in zip(feasible, is_best, strict=True) if keep}
    assert best == set(sized.front["design"].tolist())


def test_several_own_decks_and_a_formula(tmp_path):
    spec = """
[[testbench]]
netlist = "ac.cir"
output = "out"
supply = "vdd"
[[testbench]]
netlist = "step.cir"
[variables]
r = { min = "1k", max = "2k" }
[measurements]
product = "gbw * t50"
[objectives]
gbw = "max"
t50 = "max"
"""
    files = {
        "spec.toml": spec,
        "ac.cir": LOW_PASS + control("ac dec 50 1 1g\nplot vdb(out)\nquit"),
        "step.cir": LOW_PASS + ".tran 10n 3u\n.meas tran t50 when v(a)=0.5\n",
    }
    write(tmp_path, files)
    result = sizer.size(tmp_path / "spec.toml", tmp_path / "run", evaluations=6, workers=1)
    for name in files:
        (tmp_path / name).unlink()
    rows = read_csv(result.folder / "pareto.csv")
    assert_reproduced(result, rows[::5], ["gain", "gbw", "power", "t50", "product"], tmp_path)


@pytest.mark.filterwarnings("ignore:corners.temperature")
def test_the_name_of_the_folder_stays_text(tmp_path):
    more = '[variables]\nr = { min = "1k", max = "2k" }\n[objectives]\nvo = "max"\n'
    more += "[[corners]]\ntemperature = [0, 85]\n"
    spec = spec_for(tmp_path, LOW_PASS + control("op\nlet vo = v(out) * @r1[resistance]"), more)
    result = sizer.size(spec, tmp_path / "run", evaluations=4, workers=1, algorithm="nsga2")
    folder = tmp_path / "a `touch canary` $(touch canary) {b,c} $HOME"
    decks = {1: folder / "one é.cir", 2: folder / "one è.cir"}
    for design, deck in decks.items():
        result.export(design, deck)
    for design, deck in decks.items():
        vo = 100 * result.design(design).variables["r"]
        assert printed(deck, cwd=tmp_path)["vo"] == approx(vo, rel=1e-5)
    assert not list(tmp_path.rglob("canary"))


def test_the_subcircuit_and_the_parameters_serve_in_another_flow(sized, tmp_path):
    (design,) = sized.pick()
    sized.export(design, tmp_path / "sized.cir", form="subcircuit")
    sized.export(design, tmp_path / "sizes.inc", form="params")
    netlist = sizer.Spec(
        amplifier={"netlist": tmp_path / "sized.cir", "technology": "generic180", "load": "2p"},
        objectives={"gbw": "max"},
    )
    stored = sized.design(design)
    assert sizer.simulate(netlist).measurements["gbw"] == approx(stored.measurements["gbw"], 1e-6)
    lines = (tmp_path / "sizes.inc").read_text().splitlines()[1:]
    pairs = (line.removeprefix(".param ").split("=") for line in lines)
    assert {name: parse_quantity(value) for name, value in pairs} == approx(stored.variables)


@pytest.mark.parametrize(
    ("design", "file", "message"),
    [(201, "a.cir", "no design 201"), (1, "run.sqlite", "journal"), (1, "", "is a folder")],
)
def test_a_bad_export_is_refused(design, file, message, sized, tmp_path):
    with pytest.raises(RunError, match=message):
        sized.export(design, tmp_path / file)
