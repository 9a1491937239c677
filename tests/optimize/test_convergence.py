"""Every algorithm of the papers finds a whole front, and the parts that adapt do adapt."""

import numpy as np
import pytest

from sizer.optimize import algorithm_names, get_problem, minimize
from sizer.optimize.algorithms.adaptation import History, JadeMeans
from sizer.optimize.indicators import gd, igd
from sizer.optimize.points import Points
from sizer.optimize.selection.dominance import levels
from sizer.optimize.space import Space
from sizer.optimize.subproblems import Subproblems

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "name", [name for name in algorithm_names() if name not in ("bayes", "guided")]
)
def test_reaches_and_covers_the_front(name):
    """Forty perfect points score an IGD of 0.009; as many random ones as the budget, 0.06."""
    problem = get_problem("fon")
    size = {} if name == "paes" else {"population": 40}
    result = minimize(problem, name, evaluations=6000, seed=1, **size)
    assert igd(result.f, problem.front()) < 0.025
    assert gd(result.f, problem.front()) < 0.01


def test_weight_adjustment_improves_on_a_broken_front():
    problem = get_problem("zdt3", n_var=4)

    def score(share):
        options = {"population": 40, "adjust_after": 0.3, "adjust_period": 20}
        result = minimize(
            problem, "moead-awa", evaluations=12_000, seed=1, adjust_share=share, **options
        )
        return igd(result.f, problem.front())

    assert score(0.05) < 0.6 * score(0)


def test_moead_dd_keeps_its_levels_as_a_fresh_sort_gives_them():
    checked = []

    def check(_, algorithm):
        np.testing.assert_array_equal(algorithm._level, expected := levels(algorithm.population))
        checked.append(expected.max())

    problem = get_problem("dtlz1", n_obj=3)
    minimize(problem, "moead-dd", evaluations=1500, seed=1, population=45, callback=check)
    assert max(checked) > 2


def test_jade_moves_to_the_lehmer_mean_of_f_and_the_mean_of_cr():
    means = JadeMeans(0.5, 0.9, learning_rate=0.5)
    means.record(np.array([0.2, 0.8]), np.array([0.1, 0.3]))
    means.learn()
    factors, rates = means.draw(np.random.default_rng(1), 20_000)
    assert rates.mean() == pytest.approx((0.9 + 0.2) / 2, abs=0.005)
    # Cutting the Cauchy distribution at 0 lifts its median by 0.008.
    assert np.median(factors) == pytest.approx((0.5 + 0.68) / 2 + 0.008, abs=0.005)
    assert factors.min() > 0 and factors.max() == 1


def test_de_ideal_reuses_only_moves_toward_the_weight_and_the_ideal_point():
    def at(x, degrees):
        angle = np.radians(degrees)
        f = np.column_stack((np.cos(angle), np.sin(angle)))
        return Points.evaluated(np.array(x, dtype=float)[:, None], f, np.empty((len(x), 0)))

    subproblems = Subproblems(np.array([[0.5, 0.5]]), 1, "pbi", 5.0, invert=False)
    subproblems.ideal[:] = 0
    # The member lies at 60° and its weight at 45°. θ' is 11.3°, so 60° to 71.3° qualify.
    old = at([0] * 5, [55, 62, 70, 73, 240])
    new = Points.evaluated(np.arange(1.0, 6)[:, None], 0 * old.f, old.g)
    history = History(Space([0], [9], 2), 5)
    history.record(old, new)
    own = np.zeros(50, dtype=np.int64)
    moves = history.draw(np.random.default_rng(1), subproblems, at([0], [60]), own, 5.0)
    assert set(moves.flat) == {2, 3}
