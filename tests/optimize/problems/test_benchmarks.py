"""The benchmark problems against pygmo, pymoo and their known Pareto sets."""

import pickle

import moocore
import numpy as np
import pytest
from pymoo.problems import get_problem as pymoo_problem

from sizer.optimize.errors import OptimizeError
from sizer.optimize.indicators import gd, igd, set_coverage
from sizer.optimize.problems import get_problem, problem_names


def sample(problem, points=100):
    inside = np.random.default_rng(1).uniform(problem.lower, problem.upper, (points, problem.n_var))
    return np.vstack([inside, problem.lower, problem.upper])


def assert_matches_pygmo(problem, build):
    oracle = (pygmo := pytest.importorskip("pygmo")).problem(build(pygmo))
    x = sample(problem)
    np.testing.assert_allclose([problem.lower, problem.upper], oracle.get_bounds())
    expected = [oracle.fitness(point) for point in x]
    np.testing.assert_allclose(problem.evaluate(x).f, expected, rtol=1e-10, atol=1e-12)


def assert_matches_pymoo(problem, oracle):
    x = sample(problem)
    np.testing.assert_allclose([problem.lower, problem.upper], oracle.bounds())
    np.testing.assert_allclose(problem.evaluate(x).f, oracle.evaluate(x), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("n_var", [30, 7])
@pytest.mark.parametrize("number", range(1, 11))
def test_uf_matches_pygmo(number, n_var):
    problem = get_problem(f"uf{number}", n_var=n_var)
    assert_matches_pygmo(problem, lambda pygmo: pygmo.cec2009(number, False, n_var))


@pytest.mark.parametrize("number", [1, 2, 3, 4, 6])
def test_zdt_matches_both_oracles(number):
    problem, oracle = get_problem(f"zdt{number}"), pymoo_problem(f"zdt{number}")
    assert_matches_pymoo(problem, oracle)
    assert igd(problem.front(20_000), oracle.pareto_front()) < 1e-3
    assert_matches_pygmo(problem, lambda pygmo: pygmo.zdt(number, problem.n_var))


@pytest.mark.parametrize("n_obj", [2, 3, 6])
@pytest.mark.parametrize("number", range(1, 5))
def test_dtlz_matches_both_oracles(number, n_obj):
    problem = get_problem(f"dtlz{number}", n_obj=n_obj)
    assert problem.n_var == n_obj + (4 if number == 1 else 9)
    assert_matches_pymoo(problem, pymoo_problem(problem.name, n_var=problem.n_var, n_obj=n_obj))
    assert_matches_pygmo(problem, lambda pygmo: pygmo.dtlz(number, problem.n_var, n_obj, 100))


@pytest.mark.parametrize(("n_var", "n_obj", "k"), [(30, 3, 4), (10, 2, 4), (13, 4, 9)])
@pytest.mark.parametrize("number", range(1, 10))
def test_wfg_matches_pymoo(number, n_var, n_obj, k):
    name, sizes = f"wfg{number}", {"n_var": n_var, "n_obj": n_obj, "k": k}
    assert_matches_pymoo(get_problem(name, **sizes), pymoo_problem(name, **sizes))


def test_kur_matches_pymoo():
    assert_matches_pymoo(get_problem("kur"), pymoo_problem("kursawe"))


@pytest.mark.parametrize(
    ("name", "x", "f"),
    [
        ("sch", [3], [9, 1]),
        ("fon", [0, 0, 0], [1 - np.exp(-1)] * 2),
        ("kita", [2, 3], [1, -5]),
        ("oka-1", [0, 1], [0, np.pi + 4]),
        ("oka-2", [-8, 0], [-2, np.pi + 2 + 5 * abs(np.cos(8))]),
        ("zdt1-l", [0.5] + [0] * 9, [0.5, 1.5 * (1 - np.sqrt(1 / 3))]),
        ("zdt2-l", [0.5] + [1] * 9, [0.5, 1.5 * (1 - 1 / 9)]),
        # x4 belongs to the first objective, whose group is x4, x8 and x12.
        ("f1", [0, 0, 0, 1] + [0] * 9, [2 / 3, 0, 0, 1]),
        ("f2", [0, 0, 0, 0, 1] + [0] * 8, [1, 2 / 3, 0, 0]),
    ],
)
def test_points_worked_out_from_the_formulas(name, x, f):
    np.testing.assert_allclose(get_problem(name).evaluate(x).f, [f], atol=1e-12)


def test_kita_constraints():
    g = get_problem("kita").evaluate([[3, 6], [6, 0]]).g
    np.testing.assert_allclose(g, [[0, 0, -9], [-5.5, -4.5, 0]], atol=1e-12)


def curved_set(problem, position, amplitude, turns):
    j = np.arange(problem.n_obj, problem.n_var + 1)
    wave = np.sin(turns * np.pi * position[:, :1] + j * np.pi / problem.n_var)
    return np.hstack([position, amplitude * position[:, 1:].prod(axis=1, keepdims=True) * wave])


def pareto_set(problem):
    """A dense sample that holds the Pareto set, written apart from the problems' own code."""
    name, n = problem.name, problem.n_var
    t = np.linspace(0, 1, 2001)[:, None]
    grid = np.indices((241, 61)).reshape(2, -1).T / [240, 60]
    position = t if problem.n_obj == 2 else grid
    if name in ("uf1", "uf4", "uf5", "uf6", "uf7", "f1"):
        return curved_set(problem, position**5 if name == "uf7" else position, 1, 6)
    if name in ("uf8", "uf9", "uf10", "f2"):
        return curved_set(problem, position, 2, 2)
    if name == "uf3":
        return np.hstack([t, t ** (0.5 + 1.5 * np.arange(n - 1) / (n - 2))])
    if name.endswith("-l"):
        return np.hstack([t, np.tile(np.arcsin(t) * 2 / np.pi, n - 1)])
    if name.startswith("oka"):
        x1 = (np.pi * (2 * t - 1)) ** (1 if name == "oka-1" else 3)
        return np.hstack([x1, 5 * np.cos(x1)])
    if name.startswith("dtlz"):
        position = grid**0.01 if name == "dtlz4" else grid
        return np.hstack([position, np.full((len(grid), n - 2), 0.5)])
    position = np.repeat(grid**50 if name == "wfg1" else grid, 2, axis=1)
    return np.hstack([position, np.full((len(grid), n - 4), 0.35)]) * problem.upper


@pytest.mark.parametrize(
    "name",
    [
        *(f"uf{i}" for i in (1, 3, 4, 5, 6, 7, 8, 9, 10)),
        *(f"dtlz{i}" for i in range(1, 5)),
        *(f"wfg{i}" for i in (1, 2, 3, 7)),
        *("f1", "f2", "zdt1-l", "zdt2-l", "oka-1", "oka-2"),
    ],
)
def test_front_is_the_image_of_the_pareto_set(name):
    # With few variables 0.35 survives WFG1's scaling exactly; its bias magnifies any rounding.
    options = {"f1": {"n_obj": 3}, "f2": {"n_obj": 3}, "wfg1": {"n_var": 5}}.get(name, {})
    problem = get_problem(name, **options)
    f = problem.evaluate(pareto_set(problem)).f.round(10)
    f, front = f[moocore.is_nondominated(f)], problem.front()
    tolerance = np.ptp(front) * (0.001 if problem.n_obj == 2 else 0.012)
    assert igd(f, front) < tolerance
    assert gd(f, front) < tolerance


@pytest.mark.parametrize("name", ["sch", "fon", "kur", "kita"])
def test_front_matches_a_search_of_the_box(name):
    problem = get_problem(name)
    reach = {"sch": 3, "fon": 0.7, "kur": 1.5, "kita": 7}[name]
    steps = int(150_000 ** (1 / problem.n_var)) | 1
    x = np.indices((steps,) * problem.n_var).reshape(problem.n_var, -1).T / (steps - 1)
    f, g = problem.evaluate(np.clip(reach * (2 * x - 1), problem.lower, problem.upper))
    f, front = f[(g <= 0).all(axis=1)], problem.front()
    f = f[moocore.is_nondominated(f)]
    assert igd(f, front) < 0.02 * np.ptp(front, axis=0).max()
    assert set_coverage(f + 1e-3, front) == 0


@pytest.mark.parametrize("name", problem_names())
def test_every_problem_keeps_the_contract(name):
    problem = pickle.loads(pickle.dumps(get_problem(name.upper())))
    x = sample(problem, 500)
    before = x.copy()
    f, g = problem.evaluate(x)
    assert problem.name == name and problem_names()[name]
    assert f.shape == (len(x), problem.n_obj) and g.shape == (len(x), problem.n_con)
    assert np.isfinite(f).all() and (x == before).all()
    np.testing.assert_allclose(problem.evaluate(x[3]).f, f[3:4], rtol=1e-13)
    assert problem.evaluate(x[:0]).f.shape == (0, problem.n_obj)
    front = problem.front(300)
    assert front.shape[1] == problem.n_obj and (name == "uf5" or 240 <= len(front) <= 330)
    assert moocore.is_nondominated(front).all()
    assert set_coverage(f[(g <= 0).all(axis=1)] + 1e-9, front) == 0


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("uf11", {}, "Did you mean .uf1."),
        ("uf1", {"n_obj": 3}, "it takes n_var"),
        ("sch", {"n_var": 2}, "no options"),
        ("zdt1", {"n_var": 2.5}, "whole number"),
        ("f1", {"n_obj": 6, "n_var": 10}, "at least 11"),
        ("wfg4", {"k": 3}, "multiple of"),
        ("wfg2", {"n_var": 9}, "even"),
    ],
)
def test_bad_options_are_refused(name, options, message):
    with pytest.raises(OptimizeError, match=message):
        get_problem(name, **options)


def test_a_fixed_size_may_be_stated():
    assert get_problem("uf8", n_obj=3).n_obj == 3


def test_points_of_the_wrong_width_are_refused():
    with pytest.raises(OptimizeError, match=r"\(points, 30\)"):
        get_problem("uf1").evaluate(np.zeros((4, 29)))
