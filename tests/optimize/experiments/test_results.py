import csv
import json

import numpy as np
import pytest

from sizer.optimize.experiments import (
    Case,
    Cell,
    Entrant,
    Experiment,
    Results,
    to_json,
    write_plots,
    write_tables,
)
from sizer.optimize.experiments.results import RunKey
from sizer.optimize.experiments.trial import TrialResult
from sizer.optimize.problems import FunctionProblem

NOTHING = np.empty((0, 2))


def results_of(fronts, *, front=((0, 0),), label="p", **judging):
    """`fronts` holds each algorithm's runs, and each run its points."""
    first = next(iter(fronts.values()))
    problem = FunctionProblem(abs, [0], [1], n_obj=np.shape(first[0])[1], front=front)
    case = Case(problem, [Entrant(name) for name in fronts], 10, len(first), label)
    outcomes = {
        RunKey(label, name, seed): TrialResult(f, f, 0.0, {5: f + 1, 10: f})
        for name, runs in fronts.items()
        for seed, f in enumerate((np.array(run, dtype=float) for run in runs), start=1)
    }
    return Results(Experiment([case], **judging), outcomes)


def at_distances(*distances):
    return [[[0, distance]] for distance in distances]


def test_summary_ranks_and_significance():
    results = results_of(
        {
            "base": at_distances(11, 12, 13, 14, 15),
            "good": at_distances(1, 2, 3, 4, 5),
            "bad": at_distances(21, 22, 23, 24, 25),
            "same": at_distances(15, 14, 13, 12, 11),
        }
    )
    base, good, _, same = rows = results.rows
    assert (base.mean, base.std, base.best) == (13, pytest.approx(2.5**0.5), 11)
    assert [row.rank for row in rows] == [2.5, 1, 4, 2.5]
    assert [row.versus_baseline for row in rows] == ["baseline", "better", "worse", "tie"]
    # Two of the 252 ways to split ten runs are this extreme, and Holm triples the least p.
    assert (good.p_value, same.p_value) == (pytest.approx(3 * 2 / 252), 1)
    assert results.standings[1].universality == pytest.approx(3 / 13 - 1)


def test_more_hypervolume_is_better():
    runs = {"far": [[[0.6, 0.6]]] * 5, "near": [[[0.1, 0.1]]] * 5}
    far, near = results_of(runs, front=[[0, 1], [1, 0]], indicators=["hypervolume"]).rows
    assert (far.mean, near.best) == pytest.approx((0.25, 1))
    assert (near.rank, near.versus_baseline) == (1, "better")


def test_published_figures_get_a_verdict_unless_in_doubt():
    cells = [Cell("igd", "p", name) for name in "abc"]
    results = results_of(
        dict.fromkeys("abcd", at_distances(2)),
        published=dict(zip(cells, (2, 1, 9), strict=True)),
        caveats={cells[2]: "misprint"},
    )
    judged = [(row.ratio, row.verdict) for row in results.rows]
    assert judged == [(1, "matches"), (2, "much worse"), (None, "misprint"), (None, None)]


def test_an_unknown_front_is_pooled_and_scaled():
    runs = {"both": [[[0, 1000], [1, 0]]], "one": [[[0, 1000], [2, 2000]]]}
    results = results_of(runs, front=None, coverage=True)
    assert [row.mean for row in results.rows] == pytest.approx([0, 2**0.5 / 2])
    assert [each.share for each in results.coverage] == [0.5, 0]


@pytest.mark.parametrize("other", [NOTHING, [[1, 2]]])
def test_runs_without_a_feasible_point_are_reported(other, tmp_path):
    results = results_of({"none": [NOTHING] * 2, "other": [other] * 2}, front=None)
    assert results.rows[0].mean == np.inf
    assert json.loads(to_json(results))["summary"][0]["mean"] is None
    write_plots(results, tmp_path)
    assert len(list(tmp_path.glob("*.png"))) == 3


@pytest.mark.parametrize("n_obj", [3, 4])
def test_labels_stay_text_in_files(n_obj, tmp_path):
    results = results_of({"=a$^$": [np.eye(n_obj)]}, front=np.eye(n_obj), label="../p")
    write_tables(results, tmp_path)
    write_plots(results, tmp_path)
    (row,) = csv.DictReader((tmp_path / "summary.csv").read_text().splitlines())
    assert row["algorithm"] == "'=a$^$"
    assert (tmp_path / "_p-fronts.png").read_bytes().startswith(b"\x89PNG")
