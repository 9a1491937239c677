"""What every algorithm promises."""

import io

import moocore
import numpy as np
import pytest

from sizer.optimize import (
    Space,
    algorithm_names,
    circuit_options,
    get_problem,
    make_algorithm,
    minimize,
)

pytestmark = [
    pytest.mark.slow,
    pytest.mark.parametrize("name", algorithm_names()),
    pytest.mark.filterwarnings("error::RuntimeWarning"),
]

LOWER, UPPER = np.array([-2.0, 10.0, 0.0, 3.0]), np.array([1.0, 50.0, 1e-3, 3.0])
SIZE = 12


def unit(x):
    return (x - LOWER)[:, :3] / (UPPER - LOWER)[:3]


def bowls(x, n_obj=2):
    """Squared distances to points on the diagonal, so the Pareto set lies on the diagonal."""
    centres = np.linspace(0.3, 0.7, n_obj)
    return ((unit(x)[:, None, :] - centres[:, None]) ** 2).sum(axis=2)


def hostile(x):
    """A tenth of a percent is feasible, and a third fails in one way or another."""
    u, f = unit(x), bowls(x)
    g = np.column_stack((np.linalg.norm(u - 0.6, axis=1) - 0.06, u[:, 0] - 0.62))
    f[u[:, 0] < 0.15, 0] = np.nan
    f[u[:, 1] < 0.1, 1] = -np.inf
    g[u[:, 2] < 0.1] = -np.inf
    return f, g


def make(name, *, n_obj=2, n_con=0, seed=1, evaluations=400, **options):
    space = Space(LOWER, UPPER, n_obj, n_con)
    options = {"population": SIZE} | options
    return make_algorithm(name, space, seed=seed, evaluations=evaluations, **options)


def drive(algorithm, evaluate, until):
    asked = []
    while algorithm.evaluations < until:
        asked.append(x := algorithm.ask())
        assert x.shape[1] == 4 and ((x >= LOWER) & (x <= UPPER)).all()
        algorithm.tell(*evaluate(x))
    return asked


def budget(name, evaluations):
    """`bayes` needs far fewer points than the others, and takes far longer over each."""
    return evaluations // 5 if name == "bayes" else evaluations


def plain(x):
    return (bowls(x),)


@pytest.mark.parametrize("batch", [None, 1, 5, 31])
def test_batches_keep_their_size_past_the_horizon_and_converge(name, batch):
    algorithm = make(name, batch=batch, evaluations=200)
    asked = drive(algorithm, plain, budget(name, 400))
    assert len(asked[0]) == SIZE
    least, most = algorithm.batch_sizes
    assert {len(x) for x in asked[1:]} == {batch or least} == {most}
    result = algorithm.result
    np.testing.assert_array_equal(result.f, bowls(result.x))
    assert moocore.is_nondominated(algorithm.front).all()
    volume = moocore.Hypervolume(ref=[1, 1])
    assert volume(algorithm.front) > volume(bowls(asked[0]))


@pytest.mark.parametrize("evaluations", [5, 101])
def test_minimize_spends_the_exact_budget(name, evaluations):
    problem, counts = get_problem("zdt1", n_var=4), []
    result = minimize(
        problem,
        name,
        evaluations=evaluations,
        seed=1,
        population=SIZE,
        callback=lambda done, _: counts.append(done),
    )
    assert result.evaluations == counts[-1] == evaluations
    assert len(result.f)
    np.testing.assert_allclose(result.f, problem.evaluate(result.x).f)


def test_the_seed_decides_the_run(name):
    first, again, other = (
        np.vstack(drive(make(name, seed=s), plain, budget(name, 100))) for s in (1, 1, 2)
    )
    np.testing.assert_array_equal(first, again)
    assert not np.array_equal(first, other)


def test_finds_a_small_feasible_region_among_failures(name):
    options = circuit_options(name, 2, 1500)
    algorithm = make(name, n_con=2, evaluations=1500, **options)
    asked = drive(algorithm, hostile, budget(name, 1500))
    assert not (np.linalg.norm(unit(asked[0]) - 0.6, axis=1) <= 0.06).any()
    result = algorithm.result
    f, g = hostile(result.x)
    assert len(result) > 1 and np.isfinite(f).all() and (g <= 0).all()
    np.testing.assert_array_equal(result.g, g)


@pytest.mark.parametrize("f, g", [(np.nan, 0.0), (1.0, 1.0), (1.0, 0.0), (1e30, 0.0)])
def test_goes_on_when_every_point_is_alike(name, f, g):
    algorithm = make(name, n_con=1, normalize=True, evaluations=100)
    drive(algorithm, lambda x: (np.full((len(x), 2), f), np.full(len(x), g)), 300)
    assert len(algorithm.front) == (np.isfinite(f) and g <= 0)


@pytest.mark.parametrize("batch", [None, 7])
def test_a_restored_state_goes_on_identically(name, batch):
    def fresh(seed):
        return make(name, n_con=2, seed=seed, evaluations=300, batch=batch, normalize=True)

    def evaluate(x):
        f, g = hostile(x)
        return f, g - 0.3

    expected = drive(whole := fresh(1), evaluate, budget(name, 560))
    algorithm, asked = fresh(1), []
    for until in (1, 30, 110, 200, 290, 560):
        asked += drive(algorithm, evaluate, budget(name, until))
        np.savez(file := io.BytesIO(), allow_pickle=False, **algorithm.state())
        file.seek(0)
        (algorithm := fresh(99)).restore(np.load(file, allow_pickle=False))
    np.testing.assert_array_equal(np.vstack(asked), np.vstack(expected))
    np.testing.assert_array_equal(algorithm.front, whole.front)


def test_one_objective(name):
    algorithm = make(name, n_obj=1, evaluations=600, **circuit_options(name, 1, 600))
    drive(algorithm, lambda x: (bowls(x, 1),), budget(name, 600))
    assert algorithm.front.shape == (1, 1)
    assert algorithm.front[0, 0] < 3e-3


@pytest.mark.parametrize("population", [2, 13])
def test_six_objectives_at_any_population(name, population):
    algorithm = make(name, n_obj=6, population=population, evaluations=200)
    drive(algorithm, lambda x: (bowls(x, 6),), budget(name, 300))
    assert len(algorithm.population) == population
    assert algorithm.front.shape[1] == 6 and len(algorithm.front)


def test_normalize_removes_the_units_of_objectives(name):
    def asked(units):
        algorithm = make(name, normalize=True)
        return np.vstack(drive(algorithm, lambda x: (bowls(x) * units,), budget(name, 150)))

    np.testing.assert_array_equal(asked([1.0, 1.0]), asked([2.0**-20, 2.0**20]))


def test_start_takes_the_first_places(name):
    start = np.array([LOWER, UPPER])
    np.testing.assert_array_equal(make(name, start=start).ask()[:2], start)
