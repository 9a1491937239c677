"""Runs an algorithm on a problem, for an exact number of evaluations."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sizer.optimize.algorithm import Algorithm
from sizer.optimize.arrays import Floats
from sizer.optimize.points import Points
from sizer.optimize.problems import Problem
from sizer.optimize.registry import make_algorithm
from sizer.optimize.selection.archive import PointArchive
from sizer.optimize.space import Space


@dataclass(frozen=True, eq=False)
class Result:
    """Feasible non-dominated points, a row each. There are none if nothing was feasible.

    `minimize` returns it. `x` holds the variables, `f` the objectives and `g` the constraints.
    `evaluations` is the number of points that were evaluated.
    """

    x: Floats
    f: Floats
    g: Floats
    evaluations: int


def minimize(
    problem: Problem,
    name: str,
    *,
    evaluations: int,
    seed: int,
    callback: Callable[[int, Algorithm], object] | None = None,
    archive: bool = False,
    **options: Any,
) -> Result:
    """Minimises `problem` with the algorithm `name`.

    Args:
        problem: from `get_problem`, or a `FunctionProblem` of your own.
        name: one of `algorithm_names()`.
        evaluations: the budget, which is spent exactly.
        seed: the same seed gives the same result.
        callback: called after each batch, with the evaluations so far and the algorithm.
        archive: whether to return the front of everything evaluated. Otherwise the result is
            what the algorithm's paper scores: its last population's front, or its own archive.
        options: passed to `make_algorithm`.

    >>> from sizer.optimize import get_problem
    >>> result = minimize(get_problem("sch"), "nsga2", evaluations=200, seed=1, population=20)
    >>> result.evaluations, result.f.shape[1]
    (200, 2)
    """
    space = Space(problem.lower, problem.upper, problem.n_obj, problem.n_con)
    algorithm = make_algorithm(name, space, seed=seed, evaluations=evaluations, **options)
    everything = PointArchive(space)
    while algorithm.evaluations < evaluations:
        x = algorithm.ask()[: evaluations - algorithm.evaluations]
        if not len(x):  # every design has been tried
            break
        values = problem.evaluate(x)
        algorithm.tell(values.f, values.g if space.n_con else None)
        if archive:
            everything.add(Points.evaluated(x, np.array(values.f), np.array(values.g)))
        if callback is not None:
            callback(algorithm.evaluations, algorithm)
    best = everything.points if archive else algorithm.result
    return Result(best.x, best.f, best.g, algorithm.evaluations)
