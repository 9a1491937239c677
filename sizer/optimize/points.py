"""A set of evaluated points, held as parallel arrays."""

from dataclasses import dataclass

import numpy as np

from sizer.optimize.arrays import Bools, Floats, Ints
from sizer.optimize.checkpoint import Stateful
from sizer.optimize.space import Space

# Keeps the violation of any point that was evaluated apart from a failed point's infinity.
_WORST_VIOLATION = 1e100


@dataclass(eq=False)
class Points(Stateful):
    """Variables, objectives and constraints, a row for each point.

    `violation` sums the constraints above zero: it is 0 for a feasible point. A failed point has
    infinite violation and objectives.
    """

    x: Floats
    f: Floats
    g: Floats
    violation: Floats

    @classmethod
    def evaluated(cls, x: Floats, f: Floats, g: Floats) -> "Points":
        """Takes over the arrays. A row with a NaN or an infinity is a failed point."""
        violation = np.zeros(len(x))
        if g.size:
            violation = np.minimum(np.maximum(g, 0.0), _WORST_VIOLATION).sum(axis=1)
        if not (np.isfinite(f).all() and (not g.size or np.isfinite(g).all())):
            failed = ~(np.isfinite(f).all(axis=1) & np.isfinite(g).all(axis=1))
            violation[failed] = f[failed] = g[failed] = np.inf
        return cls(x, f, g, violation)

    @classmethod
    def unevaluated(cls, x: Floats, space: Space) -> "Points":
        """Points that count as failed until something takes their place."""
        f, g = (np.full((len(x), columns), np.inf) for columns in (space.n_obj, space.n_con))
        return cls(x, f, g, np.full(len(x), np.inf))

    @classmethod
    def none(cls, space: Space) -> "Points":
        return cls.unevaluated(np.empty((0, space.n_var)), space)

    @property
    def feasible(self) -> Bools:
        return np.equal(self.violation, 0.0)

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, rows: Ints | Bools | slice) -> "Points":
        return Points(self.x[rows], self.f[rows], self.g[rows], self.violation[rows])

    def __setitem__(self, rows: Ints | Bools | slice, other: "Points") -> None:
        self.x[rows] = other.x
        self.f[rows] = other.f
        self.g[rows] = other.g
        self.violation[rows] = other.violation

    def __add__(self, other: "Points") -> "Points":
        return Points(
            np.concatenate((self.x, other.x)),
            np.concatenate((self.f, other.f)),
            np.concatenate((self.g, other.g)),
            np.concatenate((self.violation, other.violation)),
        )

    def copy(self) -> "Points":
        return Points(self.x.copy(), self.f.copy(), self.g.copy(), self.violation.copy())
