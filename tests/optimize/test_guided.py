"""What `guided` promises beyond the contract of every algorithm."""

import moocore
import numpy as np
import pytest

from sizer.optimize import Space, get_problem, make_algorithm, minimize
from sizer.optimize.algorithms.guided.models import SharedKernelModel
from sizer.optimize.algorithms.surrogate import base
from sizer.optimize.indicators import igd

pytestmark = pytest.mark.slow


def drive(space, evaluate, until, **options):
    algorithm = make_algorithm("guided", space, seed=1, evaluations=until, **options)
    asked = []
    while algorithm.evaluations < until and len(x := algorithm.ask()):
        asked.append(x)
        algorithm.tell(*evaluate(x))
    return algorithm, np.vstack(asked)


def cube(n_var, n_obj, n_con=0, snap=None):
    return Space(np.zeros(n_var), np.ones(n_var), n_obj, n_con, snap)


def bowls(x):
    return np.column_stack([((x - centre) ** 2).sum(axis=1) for centre in (0.3, 0.7)])


def test_it_beats_nsga2_with_a_tenth_of_the_evaluations():
    problem = get_problem("zdt1", n_var=12)
    ours = minimize(problem, "guided", evaluations=400, seed=1)
    theirs = minimize(problem, "nsga2", evaluations=4000, seed=1, archive=True)
    assert igd(ours.f, problem.front()) < igd(theirs.f, problem.front())


def test_it_meets_fifty_constraints_that_no_random_design_meets():
    centre = np.linspace(0.2, 0.8, 50)

    def evaluate(x):
        return bowls(x), (x - centre) ** 2 - 0.15**2

    algorithm, asked = drive(cube(50, 2, 50), evaluate, 800)
    assert (evaluate(asked[:48])[1] > 0).any(axis=1).all()
    assert len(algorithm.front)


def test_a_grid_is_exhausted_without_a_repeat():
    space = cube(3, 2, snap=lambda x: np.rint(x * 4) / 4)
    _, asked = drive(space, lambda x: (bowls(x),), 1000)
    assert len(asked) == len(np.unique(asked, axis=0)) == 5**3


def test_it_learns_to_stay_out_of_a_tempting_region_that_fails():
    def evaluate(x):
        return (np.where(x[:, :1] < 0.5, np.nan, bowls(x)),)

    _, asked = drive(cube(5, 2), evaluate, 480)
    assert (asked[240:, 0] < 0.5).mean() < 0.5  # half of the front lies there


def test_it_finds_the_front_on_both_sides_of_a_jump():
    def evaluate(x):
        return (bowls(x) + (x[:, :1] > 0.5) * [0.2, -0.2],)

    algorithm, _ = drive(cube(5, 2), evaluate, 480)
    best = evaluate(np.tile(np.linspace(0.3, 0.7, 500)[:, None], 5))[0]
    volume = moocore.Hypervolume(ref=[1.1, 1.1])
    assert volume(algorithm.front) > 0.98 * volume(best)


def test_its_state_grows_by_eight_bytes_a_design(monkeypatch):
    monkeypatch.setattr(base, "_MEMORY", 100)
    states = (drive(cube(5, 2), lambda x: (bowls(x),), n)[0].state() for n in (160, 480))
    short, long = (sum(array.nbytes for array in state.values()) for state in states)
    assert long - short == pytest.approx(8 * 320, abs=64)


def test_a_model_with_gaps_is_the_model_of_the_known_rows():
    x, probes = np.random.default_rng(1).random((2, 80, 3))
    y = np.column_stack([np.sin(3 * x).sum(axis=1)] * 2)
    y[::4, 1] = np.nan
    values, errors = SharedKernelModel(x, y).predict(probes)
    truth = np.sin(3 * probes).sum(axis=1)
    assert np.median(abs(values - truth[:, None]), axis=0) == pytest.approx([0, 0], abs=0.02)
    assert (errors > 0).all()
    assert SharedKernelModel(x, y).predict(x)[0][1::4, 1] == pytest.approx(y[1::4, 1], abs=1e-3)
