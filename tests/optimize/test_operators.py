"""Variation operators, against their distributions in closed form."""

from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from scipy import stats

from sizer.optimize import Space
from sizer.optimize.operators import (
    binomial,
    finish,
    pick_neighbours,
    pick_others,
    simulated_binary,
)
from sizer.optimize.options import VariationOptions

DRAWS = 20_000
LINE = Space([2.0], [12.0], 1)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def column(value):
    return np.full((DRAWS, 1), float(value))


def follows(sample, cdf):
    return stats.kstest(np.ravel(sample), cdf).pvalue > 1e-3


def test_every_ordered_choice_of_other_members_is_as_likely(rng):
    counts = Counter(zip(*pick_others(rng, np.full(DRAWS, 2), 3, 5).tolist(), strict=True))
    assert counts.keys() == set(permutations([0, 1, 3, 4], 3))
    assert stats.chisquare(list(counts.values())).pvalue > 1e-3


@pytest.mark.parametrize(("others", "near"), [(True, {5, 6}), (False, {4, 5, 6})])
def test_mates_come_from_the_neighbourhood_only_where_local(rng, others, near):
    neighbours = (np.arange(8)[:, None] + np.arange(3)) % 8
    local = np.arange(400) % 2 == 0
    mates = pick_neighbours(rng, np.full(400, 4), 2, neighbours, local, others=others)
    assert set(mates[:, local].flat) == near
    assert set(mates[:, ~local].flat) == near | {0, 1, 2, 3, 7}
    assert (mates[0] != mates[1]).all()


@pytest.mark.parametrize("forced", [False, True])
def test_binomial_crossover_takes_a_binomial_count(rng, forced):
    taken = binomial(rng, np.zeros((DRAWS, 5)), np.ones((DRAWS, 5)), 0.3, forced=forced).sum(axis=1)
    expected = stats.binom.pmf(np.arange(6) - forced, 5 - forced, 0.3)
    np.testing.assert_allclose(np.bincount(taken.astype(int)) / DRAWS, expected, atol=0.01)


@pytest.mark.parametrize(("parent", "index"), [(7, 20), (2.3, 20), (11, 2)])
def test_polynomial_mutation_is_cut_off_at_each_bound(rng, parent, index):
    def cdf(x):
        room = np.where(x < parent, parent - 2, 12 - parent) / 10
        share = (1 - (1 - abs(x - parent) / 10) ** (index + 1)) / (1 - (1 - room) ** (index + 1))
        return 0.5 + np.sign(x - parent) * share / 2

    options = VariationOptions(mutation_rate=0.4, mutation_index=index)
    children = finish(rng, LINE, options, column(parent), column(parent))
    assert np.mean(children != parent) == pytest.approx(0.4, abs=0.015)
    assert follows(children[children != parent], cdf)


@pytest.mark.parametrize(("index", "low"), [(20, 6.5), (20, 2.02), (2, 2.5)])
def test_sbx_spreads_children_by_debs_distribution(rng, index, low):
    def unbounded(beta):
        return np.where(beta <= 1, beta ** (index + 1) / 2, 1 - beta ** -(index + 1.0) / 2)

    children = simulated_binary(rng, LINE, column(low + 1), column(low), 0.8, index)
    crossed = children[children != low + 1]
    assert len(crossed) / DRAWS == pytest.approx(0.4, abs=0.015)
    spread = 2 * (crossed - low - 0.5)
    assert np.mean(spread < 0) == pytest.approx(0.5, abs=0.02)
    assert follows(-spread[spread < 0], lambda b: unbounded(b) / unbounded(1 + 2 * (low - 2)))
    assert follows(spread[spread > 0], lambda b: unbounded(b) / unbounded(1 + 2 * (11 - low)))


@pytest.mark.parametrize(
    ("repair", "stray", "low", "high"),
    [("between", -3, 2, 5), ("between", 40, 5, 12), ("random", -3, 2, 12), ("random", 40, 2, 12)],
)
def test_repair_redraws_uniformly(rng, repair, stray, low, high):
    options = VariationOptions(repair=repair, mutation_rate=0)
    children = finish(rng, LINE, options, column(stray), column(5))
    assert follows(children, stats.uniform(low, high - low).cdf)


@pytest.mark.parametrize("repair", ["clip", "between", "random"])
def test_repair_leaves_what_is_inside(rng, repair):
    x = np.array([[2.0], [3.0], [12.0]])
    options = VariationOptions(repair=repair, mutation_rate=0)
    np.testing.assert_array_equal(finish(rng, LINE, options, x.copy(), x[::-1].copy()), x)
