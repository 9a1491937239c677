import numpy as np
import pytest

from sizer.optimize.errors import OptimizeError
from sizer.optimize.problems import FunctionProblem, UnknownFrontError

X = np.array([[0.0, 1.0], [0.5, 0.25], [1.0, 1.0]])


def test_one_point_at_a_time_equals_vectorized():
    box = {"lower": [0, 0], "upper": [1, 1], "n_obj": 2, "n_con": 1}
    single = FunctionProblem(lambda x: (2 * x, x[0] - x[1]), **box)
    batch = FunctionProblem(lambda x: (2 * x, x[:, 0] - x[:, 1]), vectorized=True, **box)
    for problem in (single, batch):
        f, g = problem.evaluate(X)
        assert f.tolist() == (2 * X).tolist()
        assert g.tolist() == [[-1], [0.25], [0]]


def test_a_function_cannot_change_the_optimizers_points():
    x = X.copy()
    FunctionProblem(lambda x: np.negative(x, out=x), [0, 0], [1, 1], n_obj=2).evaluate(x)
    assert (x == X).all()


def test_front_is_known_only_if_given():
    assert FunctionProblem(abs, [0], [1], n_obj=1, front=[[0]]).front().tolist() == [[0]]
    with pytest.raises(UnknownFrontError, match="abs"):
        FunctionProblem(abs, [0], [1], n_obj=1).front()


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (lambda x: x[0], {}, "2 objectives a point"),
        (lambda x: ("a", "b"), {}, "as numbers"),
        (lambda x: x.T, {"vectorized": True}, r"expected shape \(3, 2\)"),
        (lambda x: x, {"n_con": 1}, r"\(objectives, constraints\)"),
        (abs, {"lower": [0]}, "one number a variable"),
        (abs, {"lower": [2, 0]}, "lower at most upper"),
        (abs, {"upper": [np.inf, 1]}, "finite"),
        (abs, {"front": [[1, 2, 3]]}, "front must have shape"),
    ],
)
def test_mistakes_are_named(function, options, message):
    with pytest.raises(OptimizeError, match=message):
        FunctionProblem(
            function, **{"lower": [0, 0], "upper": [1, 1], "n_obj": 2} | options
        ).evaluate(X)
