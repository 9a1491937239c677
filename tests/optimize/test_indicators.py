import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.indicators.gd import GD

from sizer.optimize.errors import OptimizeError
from sizer.optimize.indicators import gd, hypervolume, igd, set_coverage, spread, universality

# Small whole numbers, so that ties and duplicates are common.
point_sets = st.lists(st.tuples(*[st.integers(0, 4)] * 3), min_size=1, max_size=12)


def test_distances_match_other_libraries():
    f, front = np.split(np.random.default_rng(1).random((300, 4)), [80])
    assert igd(f, front) == pytest.approx(moocore.igd(f, ref=front))
    assert gd(f, front) == pytest.approx(GD(front)(f))
    squares = ((f[:, None] - front) ** 2).sum(axis=2).min(axis=1)
    assert gd(f, front, p=2) == pytest.approx(np.sqrt(squares.sum()) / 80)


@given(point_sets)
def test_hypervolume_counts_the_dominated_cells(points):
    cells = np.indices((3, 3, 3)).reshape(3, -1).T
    dominated = (np.array(points) <= cells[:, None]).all(axis=2).any(axis=1)
    assert hypervolume(points, [3, 3, 3]) == dominated.sum()


@given(point_sets, point_sets)
def test_set_coverage_follows_its_definition(a, b):
    dominated = [any(u != v and all(np.less_equal(u, v)) for u in a) for v in b]
    assert set_coverage(a, b) == pytest.approx(np.mean(dominated))


def test_set_coverage_of_sets_too_large_for_one_block():
    line = np.linspace([0, 1], [1, 0], 2000)
    assert set_coverage(line, np.vstack([line + 0.1, line])) == 0.5


def test_spread_counts_uneven_gaps_and_missed_ends():
    front = [[0, 4], [4, 0]]
    assert spread([[4, 0], [0, 4], [1, 3]], front) == pytest.approx(2 / 4)
    assert spread([[1, 3], [2, 2], [3, 1]], front) == pytest.approx(2 / 4)
    assert spread([[2, 2]], front) == 1


def test_an_empty_set_scores_worst():
    front = [[0, 1], [1, 0]]
    assert igd([], front) == gd([], front) == spread([], front) == np.inf
    assert hypervolume([], [1, 1]) == set_coverage([], front) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: igd([[1, 2, 3]], [[1, 2]]), r"shape \(points, 2\)"),
        (lambda: igd([[1, 2]], []), "at least one point"),
        (lambda: gd([[1, 2]], [[1, 2]], p=0), "at least 1"),
        (lambda: hypervolume([[np.nan, 1]], [2, 2]), "NaN"),
        (lambda: spread([[1, 2, 3]], [[1, 2, 3]]), "two objectives"),
        (lambda: universality([1, 2]), "shape"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(OptimizeError, match=message):
        call()
