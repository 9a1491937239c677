"""Searches on the models: differential evolution, and SQP for a single objective."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from sizer.optimize.algorithms.bayes.cube import Cube
from sizer.optimize.algorithms.bayes.models import Models
from sizer.optimize.algorithms.bayes.process import Process, ProcessGradients
from sizer.optimize.arrays import Floats

_CHILDREN = 6


def evolve(
    rng: np.random.Generator,
    cube: Cube,
    x: Floats,
    radius: Floats | float,
    donors: Floats,
    merit: Callable[[Floats], Floats],
    generations: int,
) -> Floats:
    """Improves each row of `x` within `radius` of it. Steps are differences of `donors` and `x`."""
    count, n_var = x.shape
    start, (low, high) = x, cube.box(x, radius)
    shape, rows = (_CHILDREN, count), np.arange(count)
    # A search always leaves its start, which may have been tried.
    best, momentum = np.full(count, -np.inf), np.zeros_like(x)
    for _ in range(generations):
        pool = np.vstack((donors, x))
        first, second = rng.integers(len(pool), size=(2, *shape))
        step = (pool[first] - pool[second]) * 10 ** rng.uniform(-1.3, -0.1, (*shape, 1))
        step *= rng.random(step.shape) < rng.choice([0.3, 1.0], (*shape, 1))
        # Going on in the way of earlier steps follows a narrow ridge.
        step += momentum * rng.uniform(0, 1.5, (*shape, 1)) * (rng.random((*shape, 1)) < 0.4)
        jump = rng.normal(size=step.shape) * 10 ** rng.uniform(-2.3, -0.6, (*shape, 1))
        step += jump * (rng.random(step.shape) < 1 / n_var)
        children = cube.snap(np.clip(x + step, low, high).reshape(-1, n_var))
        merits = merit(children).reshape(shape)
        merits[(children.reshape(step.shape) == start).all(axis=2)] = -np.inf
        winner = merits.argmax(axis=0)
        is_better = merits[winner, rows] > best
        moved = np.where(is_better[:, None], children.reshape(step.shape)[winner, rows], x)
        x, momentum = moved, 0.6 * momentum + (moved - x)
        best = np.maximum(best, merits[winner, rows])
    return x


_ITERATIONS = 25
_OPTIMISM = 0.5  # standard deviations by which the objective is taken to beat its prediction
_STEEPNESS = 10.0  # of the objective at the start, so that the first step is a long one
_PENALTY = 100.0  # for each unit of distance beyond a limit
_COARSE = 0.001  # a variable that its grid moves farther is fixed, and the rest are solved again


class Descent:
    """Sequential quadratic programming on the models, for one objective.

    Its optimum lies where several limits meet, on a ridge that random steps seldom stay on.
    """

    def __init__(self, models: Models, objective: Process, cube: Cube) -> None:
        self._models, self._cube = models, cube
        self._slopes = ProcessGradients([objective, *models.constraints], models.x)

    def best_near(self, x: Floats, radius: Floats, caution: float) -> Floats:
        """The best design that stays `caution` standard deviations inside every limit."""
        cautions = np.append(-_OPTIMISM, np.full(len(self._models.limits), caution))
        low, high = self._cube.box(x, radius)
        x = self._solve(x, low, high, cautions, _ITERATIONS)
        snapped = self._cube.snap(x[None])[0]
        is_coarse = np.abs(snapped - x) > _COARSE
        if is_coarse.any() and not is_coarse.all():
            x[is_coarse] = low[is_coarse] = high[is_coarse] = snapped[is_coarse]
            x = self._solve(x, low, high, cautions, _ITERATIONS // 2)
        return x

    def _solve(
        self, x: Floats, low: Floats, high: Floats, cautions: Floats, iterations: int
    ) -> Floats:
        """The unknowns are the design and a slack, which keeps the problem solvable."""
        centre, limits = self._models.centre, self._models.limits
        norms = np.linalg.norm(self._slopes.at(x - centre, cautions)[1], axis=1) + 1e-3

        @lru_cache(maxsize=1)
        def rows(unknowns: bytes) -> tuple[Floats, Floats]:
            """The cost and then each constraint's margin, and their gradients."""
            point = np.frombuffer(unknowns)
            values, gradients = self._slopes.at(point[:-1] - centre, cautions)
            values[1:] -= limits
            return (
                factors * values + slack * point[-1],
                np.column_stack((factors[:, None] * gradients, slack)),
            )

        factors = np.append(_STEEPNESS, np.full(len(limits), -1.0)) / norms
        slack = np.append(_PENALTY, np.ones(len(limits)))
        found = minimize(  # type: ignore[call-overload]  # the stubs allow one row a constraint
            lambda point: rows(point.tobytes())[0][0],
            np.append(x, 0.0),
            jac=lambda point: rows(point.tobytes())[1][0].copy(),
            method="SLSQP",
            bounds=[*zip(low, high, strict=True), (0.0, np.inf)],
            constraints={
                "type": "ineq",
                "fun": lambda point: rows(point.tobytes())[0][1:],
                "jac": lambda point: rows(point.tobytes())[1][1:],
            },
            options={"maxiter": iterations, "ftol": 1e-3},
        )
        return np.clip(found.x[:-1], low, high) if np.isfinite(found.x).all() else x
