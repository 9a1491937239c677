"""Weights, scalarizers and replacement, against pymoo and the papers' rules."""

import numpy as np
import pytest
from pymoo.decomposition.pbi import PBI
from pymoo.decomposition.tchebicheff import Tchebicheff
from pymoo.util.ref_dirs import get_reference_directions
from scipy.spatial.distance import cdist, pdist

from sizer.optimize import Space, make_algorithm
from sizer.optimize.points import Points
from sizer.optimize.subproblems import Subproblems
from sizer.optimize.weights import neighbourhoods, spread_weights


def points(f, violation=0.0):
    f = np.array(f, dtype=float)
    return Points.evaluated(np.zeros((len(f), 1)), f, np.zeros((len(f), 1)) + violation)


@pytest.mark.parametrize(("n_obj", "divisions"), [(2, 99), (3, 23), (4, 17), (6, 3)])
def test_lattice_sizes_give_das_and_denniss_weights(n_obj, divisions):
    expected = get_reference_directions("das-dennis", n_obj, n_partitions=divisions)
    weights = spread_weights(len(expected), n_obj)
    assert cdist(expected, weights).min(axis=1).max() < 1e-12


@pytest.mark.parametrize(("count", "n_obj", "divisions"), [(148, 4, 7), (500, 3, 30), (13, 6, 1)])
def test_other_sizes_stay_apart_and_keep_the_corners(count, n_obj, divisions):
    weights = spread_weights(count, n_obj)
    assert weights.shape == (count, n_obj) and weights.min() >= 0
    np.testing.assert_allclose(weights.sum(axis=1), 1)
    np.testing.assert_allclose(weights.max(axis=0), 1)
    assert pdist(weights).min() > 0.25 * 2**0.5 / divisions


def test_neighbourhoods_are_the_nearest_weights_in_order():
    weights = np.random.default_rng(1).dirichlet(np.ones(3), 40)
    expected = cdist(weights, weights).argsort(axis=1)[:, :7]
    np.testing.assert_array_equal(neighbourhoods(weights, 7), expected)


def weighted_sum(f, weights, ideal):
    return (weights * (f - ideal)).sum(axis=1)


def tchebycheff(f, weights, ideal):
    return Tchebicheff().do(f, weights, utopian_point=ideal, _type="one_to_one")


def pbi(f, weights, ideal):
    return PBI(theta=5).do(f, weights, utopian_point=ideal, _type="one_to_one")


def wst(*arguments):
    return 4 / 9 * tchebycheff(*arguments) + 5 / 9 * weighted_sum(*arguments)


SCALARIZERS = {"ws": weighted_sum, "tchebycheff": tchebycheff, "pbi": pbi, "wst": wst}


@pytest.mark.parametrize("scalarizer", SCALARIZERS)
def test_scalarizers_follow_their_formulas(scalarizer):
    rng = np.random.default_rng(1)
    weights, f = rng.dirichlet(np.full(3, 3), 20), rng.normal(size=(20, 3))
    subproblems = Subproblems(weights, 5, scalarizer, 5.0, invert=False)
    subproblems.observe(points(f))
    values = subproblems.values(points(f), np.arange(20), np.arange(20))
    np.testing.assert_allclose(values, SCALARIZERS[scalarizer](f, weights, f.min(axis=0)))


@pytest.mark.parametrize("scalarizer", ["tchebycheff", "pbi"])
@pytest.mark.parametrize(("rule", "limit"), [("first", 1), ("nearest", 2), ("random", 20)])
def test_a_batch_replaces_as_its_children_would_one_by_one(scalarizer, rule, limit):
    rng = np.random.default_rng(2)
    weights, f = rng.dirichlet(np.full(3, 3), 20), rng.random((50, 3))
    violation = rng.random((50, 1)) * (rng.random((50, 1)) < 0.3)
    own, local = rng.integers(20, size=30), rng.random(30) < 0.7
    everybody = points(f, violation)
    subproblems = Subproblems(weights, 6, scalarizer, 5.0, invert=False)
    subproblems.observe(everybody)

    def merit(row, j):
        value = SCALARIZERS[scalarizer](f[[row]], weights[[j]], subproblems.ideal)
        return violation[row, 0], value.item()

    holder = list(range(20))
    for child, row in enumerate(range(20, 50)):
        pool = subproblems.neighbours[own[child]] if local[child] else range(20)
        beaten = [j for j in pool if merit(row, j) <= merit(holder[j], j)]
        if rule == "nearest":
            beaten.sort(key=lambda j, row=row: np.linalg.norm(f[row] - f[holder[j]]))
        for j in beaten[:limit]:
            holder[j] = row

    taken, winners = subproblems.contest(
        rng, everybody[:20], everybody[20:], own, local, rule, limit
    )
    assert dict(zip(taken, winners + 20, strict=True)) == {
        j: row for j, row in enumerate(holder) if row >= 20
    }


def test_random_replacement_favours_no_subproblem():
    rng = np.random.default_rng(1)
    subproblems = Subproblems(spread_weights(5, 2), 5, "tchebycheff", 5.0, invert=False)
    population, child = points(np.ones((5, 2))), points([[0, 0]])
    subproblems.observe(child)
    own, local = np.array([0]), np.array([True])
    taken = [
        subproblems.contest(rng, population, child, own, local, "random", 2)[0] for _ in range(2000)
    ]
    np.testing.assert_allclose(np.bincount(np.ravel(taken)) / 2000, 0.4, atol=0.04)


@pytest.mark.parametrize(
    ("population", "evaluations", "batch"),
    [(100, 20_000, 10), (300, 60_000, 30), (6, 500, 6), (300, 300_000, 300)],
)
def test_the_default_batch_is_small_unless_the_run_is_long(population, evaluations, batch):
    space, options = Space([0, 0], [1, 1], 2), {"population": population, "seed": 1}
    algorithm = make_algorithm("moead-de", space, evaluations=evaluations, **options)
    algorithm.tell(algorithm.ask())
    assert len(algorithm.ask()) == batch
