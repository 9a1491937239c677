"""What `bayes` promises beyond the contract of every algorithm."""

import io

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from sizer.optimize import Space, get_problem, make_algorithm, minimize
from sizer.optimize.algorithms.bayes.kernel import Kernel
from sizer.optimize.algorithms.bayes.process import Process, ProcessGradients
from sizer.optimize.indicators import igd

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def cube(n_var, n_obj, n_con=0, snap=None):
    return Space(np.zeros(n_var), np.ones(n_var), n_obj, n_con, snap)


def make(space, seed=1, evaluations=400, **options):
    return make_algorithm("bayes", space, seed=seed, evaluations=evaluations, **options)


def drive(algorithm, evaluate, until, *, stop_when_feasible=False):
    asked = []
    while algorithm.evaluations < until and len(x := algorithm.ask()):
        asked.append(x)
        algorithm.tell(*evaluate(x))
        if stop_when_feasible and len(algorithm.front):
            break
    return np.vstack(asked)


def limits_only(g):
    return lambda x: (np.empty((len(x), 0)), g(x))


def fitted(function, count, n_var):
    rng = np.random.default_rng(1)
    x, kernel = rng.random((count, n_var)) - 0.5, Kernel(n_var, rng)
    y = function(x)
    return x, kernel, Process(kernel, x, y, float(np.nanmedian(y)), steps=30)


def test_a_model_learns_which_variables_matter_and_knows_its_error():
    def wave(x):
        return np.sin(6 * x[:, 2]) * np.cos(4 * x[:, 5])

    _, kernel, model = fitted(wave, 60, 8)
    assert kernel.weights[[2, 5]].min() > 5 * np.delete(kernel.weights, [2, 5]).max()
    probes = np.random.default_rng(2).random((300, 8)) - 0.5
    mean, deviation = model.predict(probes)
    assert np.median(abs(model.unscaled(mean) - wave(probes))) < 0.03
    assert (abs(mean - model.scaled(wave(probes))) < 3 * deviation).mean() > 0.9


def test_a_model_follows_an_output_over_decades():
    def current(x):
        return 10 ** (3 * x[:, 0] - x[:, 1])

    _, _, model = fitted(current, 40, 3)
    probes = np.random.default_rng(2).uniform(-0.4, 0.4, (100, 3))
    assert np.median(abs(model.unscaled(model.predict(probes)[0]) / current(probes) - 1)) < 0.05


def test_slopes_agree_with_predictions_and_finite_differences():
    x, _, whole = fitted(lambda x: np.sin(4 * x).sum(axis=1), 40, 3)
    _, _, gappy = fitted(lambda x: np.where(x[:, 0] > 0.3, np.nan, np.cos(5 * x).prod(1)), 40, 3)
    slopes, caution, probe = (
        ProcessGradients([whole, gappy], x),
        np.array([-0.5, 2]),
        np.full(3, 0.2),
    )
    values, gradients = slopes.at(probe, caution)
    mean, deviation = np.array([model.predict(probe[None]) for model in (whole, gappy)]).T[0]
    assert values == pytest.approx(mean + caution * deviation, abs=0.01)
    numeric = approx_fprime(probe, lambda point: slopes.at(point, caution)[0], 1e-6)
    assert gradients == pytest.approx(numeric, abs=1e-3)


def test_it_finds_an_optimum_where_two_limits_meet():
    """The least sum on a ball, cut by a plane: x0 = 0.45, and the rest share what is left."""

    def evaluate(x):
        ball = np.linalg.norm(x - 0.5, axis=1) - 0.3
        return x.sum(axis=1), np.column_stack((ball, 0.45 - x[:, 0]))

    drive(algorithm := make(cube(6, 1, 2)), evaluate, 72)
    assert algorithm.front[0, 0] == pytest.approx(2.95 - (5 * (0.3**2 - 0.05**2)) ** 0.5, rel=2e-3)


@pytest.mark.slow
def test_it_does_not_dig_below_the_floor_of_an_objective():
    """DTLZ2's objectives end at zero. Hoping for less keeps a search on the rim, at IGD 0.6."""
    problem = get_problem("dtlz2", n_var=10)
    assert igd(minimize(problem, "bayes", evaluations=120, seed=1).f, problem.front()) < 0.45


@pytest.mark.slow
def test_it_meets_more_constraints_than_it_has_models_for():
    centre = np.linspace(0.2, 0.8, 26)
    algorithm = make(cube(26, 0, 26))
    drive(algorithm, limits_only(lambda x: abs(x - centre) - 0.15), 300, stop_when_feasible=True)
    assert len(algorithm.front)


@pytest.mark.parametrize("n_obj", [0, 1, 2])
def test_a_nearly_good_start_is_refined_before_it_looks_afar(n_obj):
    def evaluate(x):
        miss = np.linalg.norm(x - 0.6, axis=1, keepdims=True) - 0.08
        return x[:, :n_obj], np.minimum(3 * miss, 2)  # flat, and so no guide, far from the start

    start = np.full((1, 10), 0.65)
    algorithm = make(cube(10, n_obj, 1), start=start)
    asked = drive(algorithm, evaluate, 60, stop_when_feasible=True)
    assert len(algorithm.front)
    np.testing.assert_array_equal(asked[:1], start)
    assert np.linalg.norm(asked - start, axis=1).max() < 0.6  # random designs lie at about 1


def test_a_bad_start_is_followed_by_random_designs():
    algorithm = make(cube(10, 0, 1), start=np.zeros((1, 10)))
    asked = drive(algorithm, limits_only(lambda x: 5 - x[:, :1]), 20)
    assert asked[4:].mean() == pytest.approx(0.5, abs=0.1)


def two_valleys(x):
    near, far = (np.linalg.norm(x - centre, axis=1) for centre in (0.15, 0.75))
    return (np.minimum(0.2 + near**2, 3 * far**2),)


@pytest.mark.slow
def test_it_leaves_a_valley_in_which_it_has_stalled():
    algorithm = make(cube(4, 1), start=np.full((1, 4), 0.15))
    asked = drive(algorithm, two_valleys, 200)
    assert two_valleys(asked[:32])[0].min() == 0.2
    assert algorithm.front[0, 0] < 1e-3


@pytest.mark.slow
def test_a_state_saved_at_every_batch_goes_on_identically_through_a_stall():
    options = {"space": cube(4, 1), "start": np.full((1, 4), 0.15)}
    expected = drive(make(**options), two_valleys, 80)
    algorithm, asked = make(**options), []
    while algorithm.evaluations < 80:
        asked.append(drive(algorithm, two_valleys, algorithm.evaluations + 1))
        np.savez(file := io.BytesIO(), **algorithm.state())
        file.seek(0)
        (algorithm := make(seed=99, **options)).restore(np.load(file))
    np.testing.assert_array_equal(np.vstack(asked), expected)


@pytest.mark.parametrize("n_obj", [1, 2])
def test_a_grid_is_exhausted_without_a_repeat(n_obj):
    space = cube(3, n_obj, snap=lambda x: np.rint(x * 3) / 3)
    asked = drive(make(space), lambda x: (abs(x - 0.4)[:, :n_obj] + x[:, 2:],), 1000)
    assert len(asked) == len(np.unique(asked, axis=0)) == 4**3


def test_its_batches_follow_the_budget():
    sizes = [make(cube(3, 2), evaluations=budget).batch_sizes for budget in (100, 400, 600, 3000)]
    assert sizes == [(4, 4), (4, 4), (4, 8), (4, 16)]
    assert make(cube(3, 2), batch=64).batch_sizes == (64, 64)
