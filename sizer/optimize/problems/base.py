"""What an optimizer needs to know of a problem."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sizer.optimize.arrays import Floats
from sizer.optimize.errors import OptimizeError, whole_number


class Evaluation(NamedTuple):
    """One row a point. A row that holds NaN is a point that could not be evaluated."""

    f: Floats
    """Objectives to minimise, (points, n_obj)."""
    g: Floats
    """Constraints, (points, n_con); a point is feasible where all are at most 0."""


class Problem(ABC):
    """Objectives to minimise inside a box.

    A subclass gives `compute`, and `sample_front` if it knows its Pareto front.

    Args:
        name: for tables and messages.
        lower, upper: the bounds, one number for each variable.
        n_obj, n_con: the numbers of objectives and of constraints.

    >>> class Square(Problem):
    ...     def compute(self, x):
    ...         return x**2
    >>> Square("square", [-5], [5], n_obj=1).evaluate([[3]]).f
    array([[9.]])
    """

    def __init__(
        self, name: str, lower: ArrayLike, upper: ArrayLike, n_obj: int, n_con: int = 0
    ) -> None:
        self.name = name
        self.lower: Floats = np.array(lower, dtype=float, ndmin=1)
        self.upper: Floats = np.array(upper, dtype=float, ndmin=1)
        self.n_obj = whole_number(n_obj, f"{name}: n_obj", least=1)
        self.n_con = whole_number(n_con, f"{name}: n_con", least=0)
        self.objective_names = [f"f{k + 1}" for k in range(self.n_obj)]  # for plots
        if self.lower.ndim != 1 or self.lower.shape != self.upper.shape or not self.lower.size:
            raise OptimizeError(f"{name}: lower and upper must each hold one number a variable")
        if not (np.isfinite([self.lower, self.upper]).all() and (self.lower <= self.upper).all()):
            raise OptimizeError(f"{name}: bounds must be finite, with lower at most upper")

    @property
    def n_var(self) -> int:
        return len(self.lower)

    def evaluate(self, x: ArrayLike) -> Evaluation:
        """Objectives and constraints of `x`, which is (points, n_var) or a single point."""
        points = np.atleast_2d(np.asarray(x, dtype=float))
        if points.ndim != 2 or points.shape[1] != self.n_var:
            raise OptimizeError(
                f"{self.name}: x must have shape (points, {self.n_var}), not {np.shape(x)}"
            )
        values = self.compute(points)
        if isinstance(values, tuple):
            return Evaluation(*values)
        return Evaluation(values, np.empty((len(points), 0)))

    def front(self, points: int | None = None) -> Floats:
        """About `points` points of the true Pareto front.

        By default 1,000 for two objectives and 10,000 for more.
        """
        if points is None:
            points = 1_000 if self.n_obj <= 2 else 10_000
        return self.sample_front(whole_number(points, f"{self.name}: points", least=self.n_obj))

    @abstractmethod
    def compute(self, x: Floats) -> Floats | tuple[Floats, Floats]:
        """`f`, or `(f, g)` if there are constraints, for an `x` of the right shape."""

    def sample_front(self, points: int) -> Floats:
        raise UnknownFrontError(f"{self.name}: its Pareto front is not known")

    def __repr__(self) -> str:
        return f"<Problem {self.name}: {self.n_var} variables, {self.n_obj} objectives>"


class UnknownFrontError(OptimizeError):
    """The problem has no reference front."""


def split_box(
    n_var: int, n_position: int, distance_bounds: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Bounds with the first `n_position` variables in [0, 1] and the rest as given."""
    lower, upper = (np.full(n_var, float(bound)) for bound in distance_bounds)
    lower[:n_position], upper[:n_position] = 0.0, 1.0
    return lower, upper
