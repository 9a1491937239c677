"""Small two-objective problems of fixed size."""

import numpy as np

from sizer.optimize.arrays import Floats
from sizer.optimize.problems import shapes
from sizer.optimize.problems.base import Problem


class SCH(Problem):
    """Schaffer: one variable; convex front."""

    def __init__(self) -> None:
        super().__init__("sch", [-1000], [1000], 2)

    def compute(self, x: Floats) -> Floats:
        return np.hstack([x**2, (x - 2) ** 2])

    def sample_front(self, points: int) -> Floats:
        return self.compute(np.linspace([0], [2], points))


class FON(Problem):
    """Fonseca and Fleming: three variables; concave front."""

    _CENTRE = 3**-0.5

    def __init__(self) -> None:
        super().__init__("fon", [-4] * 3, [4] * 3, 2)

    def compute(self, x: Floats) -> Floats:
        offsets = x[:, None, :] - np.array([[self._CENTRE], [-self._CENTRE]])
        return np.asarray(1 - np.exp(-(offsets**2).sum(axis=2)))

    def sample_front(self, points: int) -> Floats:
        return self.compute(np.linspace([self._CENTRE] * 3, [-self._CENTRE] * 3, points))


class KUR(Problem):
    """Kursawe: three variables; a front of one point and three curves."""

    def __init__(self) -> None:
        super().__init__("kur", [-5] * 3, [5] * 3, 2)

    def compute(self, x: Floats) -> Floats:
        f = np.empty((len(x), 2))
        f[:, 0] = -10 * np.exp(-0.2 * np.hypot(x[:, :-1], x[:, 1:])).sum(axis=1)
        f[:, 1] = (np.abs(x) ** 0.8 + 5 * np.sin(x * x * x)).sum(axis=1)
        return f

    def sample_front(self, points: int) -> Floats:
        """There is no closed form: refine a grid around its non-dominated points."""
        import moocore

        moves = np.indices((5, 5, 5)).reshape(3, -1).T - 2
        step = 1 / 32  # a power of two, so that 0 stays exactly on the grid
        x = -step * np.indices((48, 48, 48), dtype=np.float64).reshape(3, -1).T
        for _ in range(5):
            step /= 2
            best = x[moocore.is_nondominated(self.compute(x))]
            x = (best[:, None, :] + step * moves).reshape(-1, 3)
        return shapes.thinned(shapes.nondominated(self.compute(x)), points)


class KITA(Problem):
    """Kita: two variables, three constraints; both objectives negated, to be minimised."""

    def __init__(self) -> None:
        super().__init__("kita", [0, 0], [7, 7], 2, n_con=3)

    def compute(self, x: Floats) -> tuple[Floats, Floats]:
        x1, x2 = x[:, :1], x[:, 1:]
        f = np.hstack([x1**2 - x2, -x1 / 2 - x2 - 1])
        return f, x1 * np.array([1 / 6, 1 / 2, 5]) + x2 - np.array([6.5, 7.5, 30])

    def sample_front(self, points: int) -> Floats:
        # The Pareto set follows the first constraint until it meets the second.
        return self.compute(np.linspace([0, 6.5], [3, 6], points))[0]


class OKA1(Problem):
    """Li and Zhang's OKA-1: two linked variables; linear front."""

    def __init__(self) -> None:
        super().__init__("oka-1", [-np.pi, -5], [np.pi, 5], 2)

    def compute(self, x: Floats) -> Floats:
        f1 = self._f1(x[:, 0])
        return np.column_stack([f1, np.pi - f1 + np.abs(x[:, 1] - 5 * np.cos(x[:, 0]))])

    def sample_front(self, points: int) -> Floats:
        return np.linspace([-np.pi, 2 * np.pi], [np.pi, 0], points)

    def _f1(self, x1: Floats) -> Floats:
        return x1


class OKA2(OKA1):
    """Li and Zhang's OKA-2: two linked variables; linear front, unevenly reached."""

    def __init__(self) -> None:
        Problem.__init__(self, "oka-2", [-(np.pi**3), -5], [np.pi**3, 5], 2)

    def _f1(self, x1: Floats) -> Floats:
        return np.cbrt(x1)
