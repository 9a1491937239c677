import csv
import json
import sys

import pytest
import typer
from distributed import LocalCluster
from typer.testing import CliRunner

from sizer.cli.commands.bench import bench
from sizer.optimize import get_problem, minimize
from sizer.optimize.indicators import igd

pytestmark = pytest.mark.slow

QUICK = "--runs 2 --evaluations 200 --option population=20"


def run(arguments, *more):
    app = typer.Typer()
    app.command()(bench)
    return CliRunner().invoke(app, [*arguments.split(), *map(str, more)], catch_exceptions=False)


def test_json_holds_each_runs_score():
    result = run(f"-p zdt1:n_var=5,sch -a nsga2 -a moead-de:repair=clip {QUICK} --workers 1 --json")
    document = json.loads(result.stdout)
    problem = get_problem("zdt1", n_var=5)
    direct = minimize(problem, "moead-de", evaluations=200, seed=2, population=20, repair="clip")
    scores = {(r["problem"], r["algorithm"], r["seed"]): r["igd"] for r in document["runs"]}
    assert scores["zdt1:n_var=5", "moead-de:repair=clip", 2] == igd(direct.f, problem.front())
    assert len(scores) == 8 and len(document["summary"]) == 4
    assert "8 of 8 runs done" in result.stderr


def test_out_holds_tables_and_plots(tmp_path):
    arguments = f"-p kita -a nsga2,gde3 {QUICK} --workers 1 --indicator spread,coverage --out"
    printed = run(arguments, tmp_path).stdout
    rows = list(csv.DictReader((tmp_path / "summary.csv").read_text().splitlines()))
    assert [row["algorithm"] for row in rows] == ["nsga2", "gde3"]
    assert f"{float(rows[1]['mean']):.4g}" in printed and "C(A, B)" in printed
    plots = {path.name for path in (tmp_path / "plots").iterdir()}
    assert plots == {"kita-fronts.png", "kita-convergence.png", "kita-boxes.png"}


def test_a_paper_is_printed_beside_ours():
    lines = run("--paper li-zhang -p oka-1 -a mode-d --runs 1").stdout.splitlines()
    row = next(line.split() for line in lines if line.startswith("oka-1"))
    assert (row[-3], row[-1]) == ("0.0231", "matches")


def test_a_cluster_gives_the_same_table():
    arguments = f"-p zdt1 -a nsga2 {QUICK}"
    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        remote = run(arguments, "--scheduler", cluster.scheduler_address)
    assert remote.stdout == run(arguments, "--workers", 1).stdout


def test_a_scheduler_needs_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ValueError, match=r"sizer\[cluster\]"):
        run("-p sch -a nsga2 --scheduler unused")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-p sch", "--algorithm"),
        ("-p zdt5 -a nsga2", "Did you mean"),
        ("-p sch -a nsga", "nsga2"),
        ("-p sch,sch -a nsga2", "twice"),
        ("-p sch -a nsga2 --runs 0", "at least 1"),
        ("-p sch -a nsga2 --workers 0", "at least 1"),
        ("-p sch -a nsga2 --option population", "NAME=VALUE"),
        ("-p sch -a nsga2:seed=3", "not an algorithm's option"),
        ("-p sch:name=3 -a nsga2", "no options"),
        ("-p sch -a nsga2 --indicator hv", "hypervolume"),
        ("-p dtlz2 -a nsga2 --indicator spread", "two objectives"),
        ("-p sch -a nsga2 --workers 2 --scheduler unused", "not both"),
        ("--paper lui", "liu"),
        ("--paper han -a paes", "Choose from: moead-de"),
    ],
)
def test_bad_input_names_the_fix(arguments, message):
    with pytest.raises(ValueError, match=message):
        run(arguments)
