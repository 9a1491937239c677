import numpy as np
import pytest

from sizer.optimize import OptimizeError, get_problem
from sizer.optimize.experiments import Cell, get_paper, paper_names, run_experiment
from sizer.optimize.experiments.trial import AlgorithmTrial
from sizer.optimize.indicators import igd, universality


def whole(name):
    return get_paper(name, circuit=get_problem("dtlz2", n_obj=4) if name == "liu" else None)


@pytest.mark.parametrize("name", paper_names())
def test_every_published_figure_has_a_run_with_valid_options(name):
    paper = whole(name)
    cells = set()
    for case in paper.cases:
        for entrant in case.entrants:
            AlgorithmTrial(
                case.problem, entrant.algorithm, entrant.options, case.evaluations, 1
            ).check()
            cells |= {Cell(each, case.label, entrant.label) for each in paper.indicators}
    assert paper.caveats.keys() <= paper.published.keys() <= cells


def test_universality_of_hans_table_1_is_the_first_row_of_table_4():
    table = np.reshape(list(get_paper("han").published.values()), (8, 4))
    np.testing.assert_allclose(universality(table), [-0.9589, -0.2320, -0.8520, 2.0432], atol=1e-3)


def test_zhengs_figures_marked_as_too_bad_lose_to_one_point():
    paper = get_paper("zheng")
    marked = [cell for cell in paper.caveats if cell.problem.startswith("dtlz1")]
    assert marked
    for cell in marked:
        (case,) = paper.select([cell.problem]).cases
        front = case.problem.front(case.front_points)
        assert igd([front.mean(axis=0)], front) < paper.published[cell]


@pytest.mark.parametrize(
    ("name", "problem", "algorithm"), [("li-zhang", "oka-1", "mode-d"), ("huang", "zdt1", "mode")]
)
def test_a_published_row_reproduces(name, problem, algorithm):
    part = get_paper(name).select([problem], [algorithm]).vary(runs=3)
    rows = run_experiment(part, workers=1).rows
    assert [row.ratio for row in rows] == pytest.approx([1, 1], abs=0.25)


def test_select_takes_patterns_and_drops_empty_cases():
    part = get_paper("zheng").select(["DTLZ2-*", "f1-4"], ["moead-dd"])
    assert [(case.label, len(case.entrants)) for case in part.cases] == [("dtlz2-4", 1)]
    with pytest.raises(OptimizeError, match="Choose from: dtlz1-4"):
        get_paper("zheng").select(["uf1"])


def test_other_settings_void_the_comparison():
    paper = get_paper("han")
    assert not paper.vary(runs=2).caveats
    assert paper.vary(evaluations=100).caveats.keys() == paper.published.keys()
