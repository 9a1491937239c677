"""Test benches, objectives and limits that each have their own corners."""

import json
import re
import subprocess

import numpy as np
import pytest
from conditions import CORNERS, PVT, idd, vout, write_spec
from divider import carry_on, create, everything, read_csv
from in_process import without_worker_processes
from typer.testing import CliRunner

import sizer
from sizer.circuit.evaluate.jobs import local_workers
from sizer.circuit.prepare.prepare import prepare
from sizer.cli import app
from sizer.report.pick import Condition
from sizer.run.store.integrity import require_sound
from sizer.spec import Spec, SpecError

GOALS = (
    CORNERS
    + """
[measurements]
total = "r1 + r2"
[objectives]
total = "min"
[constraints]
vout = [{ min = 0.5, corners = "typical" }, { max = 0.75, corners = "pvt" }]
idd = [{ max = "100uA", corners = "typical" }, { max = "120uA" }]
[optimizer]
algorithm = "gde3"
population = 16
evaluations = 800
"""
)
ON_VOUT = CORNERS + '[constraints]\nvout = { min = 0.4, corners = "pvt" }\n'


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch, tmp_path):
    without_worker_processes(monkeypatch, tmp_path / "scratch")


def size(path, folder, *budgets):
    """`sizer.size` without the plots. With several `budgets`, the run is resumed for each."""
    circuit = prepare(sizer.load_spec(path), 1)
    create(folder, circuit)
    with local_workers(circuit, 1) as workers:
        for evaluations in budgets or [None]:
            carry_on(folder, workers, evaluations)
    return sizer.load(folder)


def spec_of(**tables):
    corners = [{"name": "typical"}, {"name": "pvt", "temperature": [27, 125]}]
    return Spec.from_dict({"testbench": {"netlist": "tb.cir"}, "corners": corners} | tables)


def test_blocks_share_their_corners_and_survive_storing():
    blocks = [{"name": "A", "temperature": [0, 27]}, {"name": "b", "temperature": [27, 85]}]
    limits = [{"max": "100uA", "corners": "a"}, {"max": 150e-6}]
    spec = spec_of(corners=[*blocks, {"name": "a"}], constraints={"idd": limits})
    assert [(corner.name, corner.blocks) for corner in spec.corners] == [
        ("0C", ("a",)),
        ("27C", ("a", "b")),
        ("85C", ("b",)),
        ("nominal", ("a",)),
    ]
    limit = spec.constraints["idd"]
    assert (limit.min, limit.max, limit.unit) == (None, 150e-6, "A")
    assert [(each.max, each.corners) for each in limit.each] == [(100e-6, ("a",)), (150e-6, ())]
    assert Spec.from_json(spec.to_json()) == spec == Spec(**dict(spec))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"objectives": {"a": {"goal": "max", "corners": "pvts"}}}, 'objectives.a.corners.*"pvt"'),
        ({"testbench": {"netlist": "tb.cir", "corners": ["hot"]}}, "names are typical, pvt"),
        ({"constraints": {"a": {"min": 1, "corners": "x"}}, "corners": []}, 'name = "x"'),
        ({"constraints": {"a": [{"min": "1V"}, {"max": "2A"}]}}, "in A and V"),
        ({"constraints": {"a": [{"min": 2}, {"max": 1, "corners": "pvt"}]}}, "no range at 27C"),
        ({"constraints": {"a": [{"min": 2}, {"corners": "pvt"}]}}, r"a\[2\]: give min, max"),
        ({"constraints": {"a": []}}, "expected a table"),
    ],
)
def test_mistakes_are_named(tables, message):
    with pytest.raises(SpecError, match=message):
        spec_of(**tables)


@pytest.mark.slow
@pytest.mark.parametrize("action", [sizer.check, sizer.simulate])
def test_a_goal_needs_its_bench_at_its_corners(tmp_path, action):
    with pytest.raises(SpecError, match=r'vout.corners.*level.*-23C/vdd=0.9 of "pvt"'):
        action(write_spec(tmp_path, ON_VOUT, level='corners = "typical"'))
    goals = ON_VOUT + '[measurements]\nboth = "vout * idd"'
    with pytest.raises(SpecError, match="draw and level, which run at no corner together"):
        action(write_spec(tmp_path, goals, level='corners = "pvt"', draw='corners = "loaded"'))


@pytest.mark.slow
def test_a_bench_runs_only_where_it_is_needed(tmp_path):
    goals = ON_VOUT + '[measurements]\nua = "1e6 * idd"\n'
    goals += '[objectives]\nua = { goal = "min", corners = "loaded" }'
    path = write_spec(tmp_path, goals)
    plan = sizer.check(path, workers=1)
    assert plan.simulations == {"level": 4, "draw": 2}
    design = sizer.simulate(path)
    assert tuple(design.corners) == plan.corners
    assert design.corners["leak=1u"] == pytest.approx({"idd": 51e-6, "ua": 51})
    assert design.corners["127C/vdd=0.9"] == pytest.approx({"vout": vout(1e4, 1e4, 127, 0.9)})
    assert design.measurements["ua"] == pytest.approx(60)
    assert not design.failures
    assert not design.feasible


@pytest.mark.slow
def test_a_datasheet_costs_only_its_own_simulations(tmp_path):
    """The conditions of a rail-to-rail op-amp: each bench has a grid, and some share corners."""
    supplies, one = [3.0, 3.3, 5.5], [3.3]
    grids = {
        "enabled": {"vdd": supplies, "vcm": [0, 1.65, 3.3]},
        "quiescent": {"vdd": supplies, "vcm": [0.5, 1.65, 2.8]},
        "disabled": {"vdd": supplies, "vcm": [0, 1.65, 3.3], "ena": 0},
        "offset": {"vdd": one, "vcm": 1.65},
        "gbw": {"vdd": one, "vcm": 1.65},
        "cmrr": {"vdd": one, "vcm": [0.33, 1.65, 2.97]},
        "psrrp": {"vdd": one},
        "psrrn": {"vdd": one},
        "noise": {"vdd": one, "vcm": [0.33, 2.97], "frequency": 1e4},
    }
    sections = {"ss": 1.2, "tt": 1, "ff": 0.8}
    library = "".join(f".lib {s}\n.param k={k}\n.endl\n" for s, k in sections.items())
    (tmp_path / "process.lib").write_text(library)
    for name, grid in grids.items():
        (tmp_path / f"{name}.cir").write_text(
            f"{name}\n.lib process.lib tt\n.param r=1k {' '.join(f'{p}=1' for p in grid)}\n"
            f"v1 a 0 {{{'+'.join(grid)}}}\nr1 a 0 {{r*k}} tc1=0.001\n"
            f".control\nop\nlet i_{name} = -i(v1)\n.endc\n.end\n"
        )
    conditions = {"process": list(sections), "temperature": [-40, 27, 85]}
    tables = {
        "testbench": [{"netlist": f"{name}.cir", "corners": name} for name in grids],
        "corners": [{"name": n, **conditions, "parameters": grid} for n, grid in grids.items()],
        "variables": {"r": {"min": 100, "max": 1e4}},
        "constraints": {f"i_{name}": {"max": 1} for name in grids},
    }
    plan = sizer.check(Spec.from_dict(tables, tmp_path), workers=1)
    assert list(plan.simulations.values()) == [81, 81, 81, 9, 9, 27, 9, 9, 18]
    assert sum(plan.simulations.values()) == 324


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("conditions")
    path = write_spec(folder, GOALS, level='corners = ["typical", "pvt"]')
    with pytest.MonkeyPatch.context() as monkeypatch:
        without_worker_processes(monkeypatch, folder / "scratch")
        return size(path, folder / "run")


def best_of(result):
    (row,) = read_csv(result.folder / "pareto.csv")
    return int(row["design"]), float(row["r1"]), float(row["r2"]), row


@pytest.mark.slow
def test_the_run_finds_the_known_optimum(result):
    """Cold at 1.2 V, idd needs 0.8 r1 + r2 = 10k, and vout r2 = 6.25k at most: r1 = 4,687.5."""
    _, r1, r2, row = best_of(result)
    assert 10937.5 <= r1 + r2 < 10937.5 * 1.02
    assert vout(r1, r2) >= 0.5 > vout(r1, r2, 127, 0.9)  # the typical limit holds only there
    assert float(row["idd"]) == pytest.approx(idd(r1, r2, -23, 1.2))
    assert row["idd_corner"].endswith("-23C/vdd=1.2")
    assert result.simulations < 800 * 7
    require_sound(result.folder)


@pytest.mark.slow
def test_each_design_is_judged_as_the_closed_form_says(result):
    run = result.stored
    ids = np.arange(1, run.designs + 1)
    batch = run.batch(ids)
    r1, r2 = batch.sizings.T
    holds = {
        "vout": (vout(r1, r2) >= 0.5) & (vout(r1, r2, -23, 1.2) <= 0.75),
        "idd": (idd(r1, r2) <= 1e-4) & (idd(r1, r2, -23, 1.2) <= 1.2e-4),
    }
    truth = np.column_stack(list(holds.values()))
    assert not (run.missed & truth).any()
    is_whole = batch.complete & ~run.skipped.any(axis=1)
    assert (run.meets == truth)[is_whole].all()
    assert list(run.feasible[0]) == list(ids[is_whole & truth.all(axis=1)])
    dropped = run.design(int(ids[~batch.complete][-1]))
    assert not dropped.feasible


@pytest.mark.slow
def test_an_objective_counts_at_its_own_corners_everywhere(tmp_path):
    goals = CORNERS + (
        '[objectives]\nvout = { goal = "max", corners = "typical" }\n'
        'idd = { goal = "min", corners = "loaded" }\n'
        '[constraints]\nvout = { max = 0.9, corners = "pvt" }\n'
        '[optimizer]\nalgorithm = "gde3"\npopulation = 12\nevaluations = 120\n'
    )
    path = write_spec(tmp_path, goals)
    found = size(path, tmp_path / "run")
    r1, r2 = found.front["r1"], found.front["r2"]
    assert found.front["vout"] == pytest.approx(vout(r1, r2))
    assert found.front["idd"] == pytest.approx(idd(r1, r2, leak=1e-5))
    assert (vout(r1, r2, -23, 1.2) <= 0.9).all()
    assert len(found.stored.front) > 3
    least = float(np.median(found.front["vout"]))
    front = found.stored.front
    assert (Condition("vout", "≥", least).holds(front) == (found.front["vout"] >= least)).all()

    size(path, tmp_path / "halves", 60, 120)
    assert everything(tmp_path / "halves") == everything(found.folder)

    found.export(int(front.ids[0]), tmp_path / "best.cir")
    command = ["ngspice", "-b", "best.cir"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    printed = dict(re.findall(r"^(vout|idd) = (\S+)$", output.stdout, re.MULTILINE))
    assert float(printed["vout"]) == pytest.approx(vout(r1[0], r2[0]), rel=1e-5)
    assert float(printed["idd"]) == pytest.approx(idd(r1[0], r2[0], leak=1e-5), rel=1e-5)


@pytest.mark.slow
def test_each_die_meets_each_limit_at_its_own_corners(tmp_path):
    """r2 has a sigma of 1%. The best design lies about 1.3 sigma inside the limit on vout."""
    goals = CORNERS + (
        '[measurements]\nspread = "sigma(vout)"\n'
        '[objectives]\nidd = { goal = "max", corners = "loaded" }\n'
        "[constraints]\n"
        'vout = [{ min = 0.5, corners = "typical" }, { max = 0.75, corners = "pvt" }]\n'
        'idd = { max = 2e-4, corners = "loaded" }\nspread = { max = 0.01, corners = "typical" }\n'
        '[yield]\ntarget = "90%"\ndies = 60\ndesigns = 1\n'
        '[optimizer]\nalgorithm = "gde3"\npopulation = 12\nevaluations = 120\n'
    )
    path = write_spec(tmp_path, goals, r2="{r2*agauss(1,0.01,1)}")
    found = size(path, tmp_path / "run")
    number, r1, r2, row = best_of(found)
    drawn = r2 * np.random.default_rng(1).normal(1, 0.01, 20_000)
    works = (vout(r1, drawn) >= 0.5) & (vout(r1, drawn, -23, 1.2) <= 0.75)
    works &= idd(r1, drawn, leak=1e-5) <= 2e-4
    assert float(row["yield"]) == pytest.approx(works.mean(), abs=0.1)
    checked = sizer.verify(found.folder, number, monte_carlo=100, workers=1)
    assert checked.monte_carlo.yield_.estimate == pytest.approx(works.mean(), abs=0.1)
    typical = checked.design.corners["nominal"]
    assert typical["spread"] == pytest.approx(vout(r1, drawn).std(), rel=0.25)
    assert set(checked.monte_carlo.shares) == {"vout", "idd"}


@pytest.mark.slow
def test_a_design_is_signed_off_against_a_fuller_spec(tmp_path):
    options = '[optimizer]\nalgorithm = "gde3"\npopulation = 12\nevaluations = 240\n'
    few = '[objectives]\nvout = "max"\n[constraints]\nvout = { max = 0.7 }\n' + options
    path = write_spec(tmp_path, few)
    number, r1, r2, _ = best_of(size(path, tmp_path / "run"))
    limits = '[constraints]\nvout = [{ max = 0.7 }, { min = 0.3, corners = "pvt" }]\n'
    limits += 'idd = { max = "2mA", corners = "loaded" }'
    full = write_spec(tmp_path, CORNERS + limits, name="full.toml")
    quick = {"spec": full, "monte_carlo": 0, "workers": 1}

    found = sizer.verify(tmp_path / "run", number, **quick)
    upper, lower, current = found.datasheet
    highest, lowest = max(vout(r1, r2, *at) for at in PVT), min(vout(r1, r2, *at) for at in PVT)
    values = (upper.minimum, upper.typical, upper.maximum, upper.margin)
    assert values == pytest.approx((lowest, vout(r1, r2), highest, 0.7 - highest))
    assert (upper.worst_corner, upper.passed) == ("-23C/vdd=1.2", False)
    assert (lower.worst_corner, lower.passed) == ("127C/vdd=0.9", True)
    assert (current.typical, current.maximum) == pytest.approx((idd(r1, r2), idd(r1, r2) + 1e-5))
    assert not json.loads(json.dumps(found.to_dict()))["passed"]

    command = ["verify", str(tmp_path / "run"), "--design", str(number), "--spec", str(full)]
    printed = CliRunner().invoke(app, [*command, "--monte-carlo", "0", "--workers", "1"])
    assert printed.exit_code == 1
    assert re.search(r"vout .* -23C/vdd=1.2 +FAIL", printed.stdout)
    assert found.lines_to_add in printed.stdout

    path.write_text(path.read_text() + found.lines_to_add)
    number, *_ = best_of(size(path, tmp_path / "again"))
    found = sizer.verify(tmp_path / "again", number, **quick)
    assert found.design.feasible
    assert not found.lines_to_add


@pytest.mark.slow
def test_rules_and_keep_hold_wherever_their_bench_runs(tmp_path):
    """The mirror's output is at vdd less 1 V, so it leaves saturation at the low supply."""
    (tmp_path / "mirror.cir").write_text(
        "mirror\n.param w=10u vdd=1.8\n.model n nmos level=1 vto=0.5 kp=100u\nv1 vdd 0 {vdd}\n"
        "i1 vdd g 10u\nm1 g g 0 0 n w=10u l=1u\nm2 out g 0 0 n w={w} l=1u\nr1 vdd out 100k\n"
        ".control\nop\nlet level = v(out)\n.endc\n.end\n"
    )
    goals = (
        'w = { min = "1u", max = "50u" }\n'
        '[[testbench]]\nnetlist = "mirror.cir"\ncorners = "supplies"\n'
        '[[corners]]\nname = "supplies"\nparameters = { vdd = [1.8, 1.3] }\n'
        + ON_VOUT
        + '[rules]\n[keep]\nlevels = "1%"\nnodes = ["out"]\n'
    )
    design = sizer.simulate(write_spec(tmp_path, goals), {"w": 11.5e-6})
    ruled = [corner for corner, table in design.corners.items() if "saturation_rule" in table]
    assert ruled == ["vdd=1.8", "vdd=1.3"]
    broken = [(each.transistor, each.corner) for each in design.broken_rules]
    assert broken == [("m2", "vdd=1.3")]
    kept = "mirror_level_fall"
    assert design.measurements[kept] == pytest.approx(0.15 / 1.3, rel=1e-3)
    assert design.worst_corners[kept] == "vdd=1.3"
