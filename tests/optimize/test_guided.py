"""What `guided` promises beyond the contract of every algorithm."""

import numpy as np
import pytest

from sizer.optimize import Space, get_problem, make_algorithm, minimize
from sizer.optimize.algorithms.bayes import algorithm as bayes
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


def test_a_grid_is_exhausted_without_a_repeat():
    space = cube(3, 2, snap=lambda x: np.rint(x * 4) / 4)
    _, asked = drive(space, lambda x: (bowls(x),), 1000)
    assert len(asked) == len(np.unique(asked, axis=0)) == 5**3


def test_its_state_grows_by_eight_bytes_a_design(monkeypatch):
    monkeypatch.setattr(bayes, "_MEMORY", 100)
    states = (drive(cube(5, 2), lambda x: (bowls(x),), n)[0].state() for n in (160, 480))
    short, long = (sum(array.nbytes for array in state.values()) for state in states)
    assert long - short == pytest.approx(8 * 320, abs=64)
