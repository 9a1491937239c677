"""What an algorithm knows of a problem: its bounds and its numbers of outputs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sizer.optimize.arrays import Floats
from sizer.optimize.errors import OptimizeError, whole_number


@dataclass(frozen=True, eq=False, init=False)
class Space:
    """A box of variables, `n_obj` objectives to minimise and `n_con` constraints (met at <= 0).

    Args:
        lower, upper: the bounds, one number for each variable.
        n_obj, n_con: the numbers of objectives and of constraints.
        snap: maps an array of points to the nearest allowed ones. The caller evaluates
            `snap(x)`; an algorithm may use it to avoid asking for the same design twice.

    With `n_obj=0` the aim is to meet the constraints. An algorithm then takes the largest
    constraint as its one objective, so its `result` is the point with the widest margin.

    >>> Space([0, 0, 0], [1, 1, 5], n_obj=2).n_var
    3
    """

    lower: Floats
    upper: Floats
    n_obj: int
    n_con: int
    snap: Callable[[Floats], Floats] | None

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        n_obj: int,
        n_con: int = 0,
        snap: Callable[[Floats], Floats] | None = None,
    ) -> None:
        low, high = _bound(lower, "lower"), _bound(upper, "upper")
        if len(low) != len(high):
            raise OptimizeError(f"lower has {len(low)} bounds and upper has {len(high)}.")
        if (low > high).any():
            index = int(np.argmax(low > high))
            raise OptimizeError(f"lower[{index}] = {low[index]} is above upper, {high[index]}.")
        object.__setattr__(self, "lower", low)
        object.__setattr__(self, "upper", high)
        object.__setattr__(self, "n_obj", whole_number(n_obj, "n_obj", least=0))
        object.__setattr__(self, "n_con", whole_number(n_con, "n_con", least=0))
        object.__setattr__(self, "snap", snap)
        if not self.n_obj and not self.n_con:
            raise OptimizeError("n_obj must be at least 1 where there are no constraints.")

    @property
    def n_var(self) -> int:
        return len(self.lower)


def _bound(values: ArrayLike, name: str) -> Floats:
    problem = f"{name} must be a list of finite numbers, one for each variable."
    try:
        bound = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise OptimizeError(problem) from None
    if bound.ndim != 1 or bound.size == 0 or not np.isfinite(bound).all():
        raise OptimizeError(problem)
    bound.flags.writeable = False
    return bound
