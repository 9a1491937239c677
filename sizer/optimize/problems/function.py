"""A Python function as a problem."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sizer.optimize.arrays import Floats
from sizer.optimize.errors import OptimizeError
from sizer.optimize.problems.base import Problem


class FunctionProblem(Problem):
    """Minimises `function`, which takes one point, or all at once if `vectorized`.

    It returns the objectives, or `(objectives, constraints)` if `n_con` is not 0. NaN marks a
    point that could not be evaluated. `front` is the true front, if it is known.

    >>> problem = FunctionProblem(lambda x: (x[0] ** 2, (x[0] - 2) ** 2), [-5], [5], n_obj=2)
    >>> problem.evaluate([[3.0]]).f
    array([[9., 1.]])
    """

    def __init__(
        self,
        function: Callable[[Floats], Any],
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        n_obj: int,
        n_con: int = 0,
        vectorized: bool = False,
        front: ArrayLike | None = None,
        name: str | None = None,
    ) -> None:
        name = name or str(getattr(function, "__name__", "function"))
        super().__init__(name, lower, upper, n_obj, n_con)
        self._function = function
        self._vectorized = vectorized
        self._front = None if front is None else np.array(front, dtype=float, ndmin=2)
        if self._front is not None and self._front.shape[1:] != (n_obj,):
            raise OptimizeError(f"{name}: front must have shape (points, {n_obj})")

    def compute(self, x: Floats) -> tuple[Floats, Floats]:
        x = x.copy()  # the function may change its argument
        if self._vectorized:
            f, g = self._call(x)
        else:
            results = [self._call(point) for point in x]
            f, g = [result[0] for result in results], [result[1] for result in results]
        return (
            self._table(f, (len(x), self.n_obj), "objectives"),
            self._table(g, (len(x), self.n_con), "constraints"),
        )

    def sample_front(self, points: int) -> Floats:
        return super().sample_front(points) if self._front is None else self._front.copy()

    def _call(self, x: Floats) -> tuple[Any, Any]:
        result = self._function(x)
        if not self.n_con:
            return result, ()
        if not isinstance(result, tuple | list) or len(result) != 2:
            raise OptimizeError(f"{self.name}: with n_con, return (objectives, constraints)")
        return result[0], result[1]

    def _table(self, values: Any, shape: tuple[int, int], what: str) -> Floats:
        if 0 in shape:
            return np.empty(shape)
        wanted = f"{self.name}: the function must return {shape[1]} {what} a point"
        try:
            table = np.array(values, dtype=float)
        except (TypeError, ValueError) as error:
            raise OptimizeError(f"{wanted}, as numbers") from error
        if table.ndim == 1:
            table = table[:, None]
        if table.shape != shape:
            raise OptimizeError(f"{wanted}: expected shape {shape}, got {table.shape}")
        return table
