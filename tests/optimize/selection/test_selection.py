"""Sorting, archives and crowding, against other libraries and brute force."""

import moocore
import numpy as np
import pygmo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from sizer.optimize import Archive, OptimizeError, Space, make_algorithm
from sizer.optimize.points import Points
from sizer.optimize.selection import box_tree
from sizer.optimize.selection.crowding import (
    crowding_among,
    crowding_distance,
    grid_cells,
    thin_by_crowding,
    thin_by_grid,
    thin_by_neighbours,
)
from sizer.optimize.selection.dominance import levels, nondominated
from sizer.optimize.selection.ranking import pareto_levels

pytestmark = pytest.mark.slow


def flat_front(count, n_obj, seed=1):
    return np.random.default_rng(seed).dirichlet(np.ones(n_obj), count) * np.arange(1, n_obj + 1)


@given(st.integers(1, 200), st.integers(2, 6), st.sampled_from([2, 5, 1000]), st.integers(0, 99))
def test_bit_sets_sort_as_moocore_does_with_ties_and_repeats(count, n_obj, values, seed):
    f = np.random.default_rng(seed).integers(values, size=(count, n_obj)).astype(float)
    np.testing.assert_array_equal(pareto_levels(f), moocore.pareto_rank(f))


@given(st.integers(1, 600), st.integers(2, 7), st.sampled_from([1, 3, 8, 1000]), st.integers(0, 99))
def test_the_box_tree_filters_as_moocore_does_with_ties_and_repeats(count, n_obj, values, seed):
    f = np.round(flat_front(count, n_obj, seed) * values)
    np.testing.assert_array_equal(box_tree.is_nondominated(f), moocore.is_nondominated(f))


@pytest.mark.parametrize("first", [0.5, np.inf])
def test_a_very_large_front_is_moocores(first):
    f = np.round(flat_front(60_001, 4), 2)
    f[0] = first
    np.testing.assert_array_equal(nondominated(f), np.flatnonzero(moocore.is_nondominated(f)))


@pytest.mark.parametrize(("count", "n_obj"), [(60, 2), (1500, 4)])
def test_infeasible_points_follow_the_last_level_by_violation(count, n_obj):
    f, g = np.random.default_rng(1).random((count + 4, n_obj)), np.zeros((count + 4, 1))
    g[count:, 0] = 2, np.nan, 1, 2
    level = levels(Points.evaluated(f.copy(), f.copy(), g))
    expected = pygmo.fast_non_dominated_sorting(f[:count])[3].astype(int)
    assert level.tolist() == [*expected, *(expected.max() + np.array([2, 3, 1, 2]))]


@given(st.integers(1, 4), st.lists(st.integers(0, 40), max_size=6), st.integers(0, 99))
def test_an_archive_holds_the_first_of_each_non_dominated_point(n_obj, batches, seed):
    f = np.random.default_rng(seed).integers(6, size=(sum(batches), n_obj))
    archive = Archive(n_obj)
    for turn, ids in enumerate(np.split(np.arange(len(f)), np.cumsum(batches, dtype=int))):
        archive.add(f[ids], ids)
        if turn % 2:
            len(archive)
    expected = [
        i
        for i, point in enumerate(f)
        if not any((f[j] <= point).all() and (j < i or (f[j] < point).any()) for j in range(len(f)))
    ]
    assert archive.ids.tolist() == expected
    np.testing.assert_array_equal(archive.f, f[expected])


def test_an_archive_leaves_out_failed_points_and_refuses_wrong_ids():
    archive = Archive(2)
    archive.add([[np.nan, 0], [-np.inf, 0], [1, 1]], [0, 1, 2])
    assert archive.ids.tolist() == [2]
    with pytest.raises(OptimizeError, match="one for each row"):
        archive.add([[0, 0]], [3, 4])


def test_crowding_distance_is_pygmos_within_each_level():
    f = np.random.default_rng(1).random((80, 3))
    level = np.arange(80) % 3
    distance = crowding_distance(f, level)
    for each in range(3):
        expected = pygmo.crowding_distance(f[level == each])
        np.testing.assert_allclose(distance[level == each], expected)


def test_crowding_among_a_front_is_that_of_a_member():
    f = flat_front(30, 2)
    expected = pygmo.crowding_distance(f)
    np.testing.assert_allclose(crowding_among(f, f), expected)
    inner = np.isfinite(expected).argmax()
    without = np.delete(f, inner, axis=0)
    assert crowding_among(f[[inner]], without) == pytest.approx(expected[inner])


def nearest_three(f):
    return np.sort(cdist(f, f), axis=1)[:, 1:4]


@pytest.mark.parametrize("n_obj", [2, 3])
@pytest.mark.parametrize(
    ("thin", "room"),
    [
        (thin_by_crowding, pygmo.crowding_distance),
        (
            lambda f, keep: thin_by_neighbours(f, keep, 3, harmonic=True),
            lambda f: 1 / (1 / nearest_three(f)).sum(axis=1),
        ),
        (
            lambda f, keep: thin_by_neighbours(f, keep, 3, harmonic=False),
            lambda f: nearest_three(f).prod(axis=1),
        ),
    ],
    ids=["crowding", "harmonic", "product"],
)
def test_thinning_equals_measuring_afresh_after_each_drop(thin, room, n_obj):
    f, kept = flat_front(60, n_obj), np.arange(60)
    while len(kept) > 15:
        kept = np.delete(kept, np.argmin(room(f[kept])))
    np.testing.assert_array_equal(np.flatnonzero(thin(f, 15)), kept)


def test_grid_cells_are_a_histograms():
    f = flat_front(200, 3)
    counts = np.histogramdd(f, bins=4)[0]
    cell, members = grid_cells(f, 4)
    assert sorted(members[np.unique(cell)]) == sorted(counts[counts > 0])


@pytest.mark.parametrize("keep", [3, 11])
def test_grid_thinning_takes_from_the_fullest_cell(keep):
    f1 = np.array([0.0, 0.5, *np.linspace(0.9, 1, 10)])
    kept = thin_by_grid(np.random.default_rng(1), np.column_stack((f1, -f1)), keep, 3)
    assert len(kept) == keep and {0, 1} <= set(kept)


def test_nsga2_keeps_whom_pygmo_selects():
    rng = np.random.default_rng(1)
    algorithm = make_algorithm("nsga2", Space([0], [1], 3), seed=1, evaluations=80, population=40)
    f = rng.random((80, 3))
    for half in np.split(f, 2):
        algorithm.ask()
        algorithm.tell(half)
    assert sorted(algorithm.population.f.tolist()) == sorted(
        f[pygmo.select_best_N_mo(f, 40)].tolist()
    )
