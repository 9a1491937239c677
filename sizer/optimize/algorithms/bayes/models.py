"""Which outputs get a model, and what each learns from."""

import numpy as np

from sizer.optimize.algorithms.bayes.kernel import Kernel
from sizer.optimize.algorithms.bayes.process import Process
from sizer.optimize.arrays import Bools, Floats, Ints
from sizer.optimize.checkpoint import Stateful
from sizer.optimize.points import Points
from sizer.optimize.space import Space

_FEWEST_VALUES = 4
_FEWEST_SOUND = 8  # with fewer sound designs, even stand-ins show the way
_FEWEST_SMOOTH = 30
_CLIFF = 4.0  # times a constraint's median distance from its limit
_LEAST_CLIFF = 1.0  # a bad miss, on the scale of a circuit's constraints
_MOST_CONSTRAINTS = 20  # the rest share one model, of their largest
_FIRST_STEPS, _MOST_STEPS = 12, 3
_DESIGNS_FOR_ONE_STEP = 160  # a larger fit is costlier, and changes less from batch to batch


class Kernels(Stateful):
    """A kernel for each objective and constraint, one for failure, and one for all the rest."""

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        for column in range(space.n_obj + space.n_con + 2):
            setattr(self, str(column), Kernel(space.n_var, rng))  # so that `state` finds it

    def __getitem__(self, column: int) -> Kernel:
        kernel: Kernel = getattr(self, str(column))
        return kernel


class Models:
    """Models of the designs `near`, which take designs less `centre`. Fitting improves `kernels`.

    An objective's model is None if it has too few different values. Without `has_front`, there
    are none at all. `limits` are the constraints' zeros, on the scales of their models.
    """

    def __init__(
        self, kernels: Kernels, near: Points, rng: np.random.Generator, *, has_front: bool
    ) -> None:
        self._kernels, self._rng = kernels, rng
        self.centre: Floats = near.x.mean(axis=0)
        self.x = near.x - self.centre
        n_obj = near.f.shape[1]
        f, g = _targets(near, has_front)
        self.objectives = [self._fit(k, f[:, k]) for k in range(n_obj)] if has_front else []
        binding = _binding(g)
        columns = {n_obj + k: g[:, k] for k in binding[:_MOST_CONSTRAINTS].tolist()}
        if len(binding) > _MOST_CONSTRAINTS:
            columns[n_obj + g.shape[1]] = g[:, binding[_MOST_CONSTRAINTS:]].max(axis=1)
        fitted = (self._fit(column, values, 0.0) for column, values in columns.items())
        self.constraints = [model for model in fitted if model]
        self.limits = np.array([model.scaled(0.0) for model in self.constraints])

    def _fit(self, column: int, y: Floats, middle: float | None = None) -> Process | None:
        known = y[np.isfinite(y)]
        if len(known) < _FEWEST_VALUES or np.ptp(known) <= 1e-12 * np.abs(known).max():
            return None
        kernel = self._kernels[column]
        steps = int(min(_MOST_STEPS, _DESIGNS_FOR_ONE_STEP / len(y)) + self._rng.random())
        middle = float(np.median(known)) if middle is None else middle
        return Process(kernel, self.x, y, middle, max(steps, _FIRST_STEPS - kernel.fits))


def _targets(near: Points, has_front: bool) -> tuple[Floats, Floats]:
    """Objectives, and constraints with a last one that says whether a design fails.

    One jump would spoil a model all around it, so jumps are left out, as NaN.
    """
    has_values = np.isfinite(near.violation)
    is_switch = _switches(near.g[has_values])
    is_broken = has_values & (near.g[:, is_switch] > 0).any(axis=1)
    fails = ~has_values | is_broken
    f, g = near.f.copy(), np.arcsinh(near.g / 3)
    g[~has_values] = g[:, is_switch] = np.nan
    if (~fails).sum() >= _FEWEST_SOUND:
        rows = np.flatnonzero(is_broken)
        for column in range(g.shape[1]) if len(rows) else ():
            g[rows[_repeats(g[rows, column])], column] = np.nan
    if has_front:
        cliffs = np.maximum(_CLIFF * np.median(np.abs(near.g[has_values]), axis=0), _LEAST_CLIFF)
        is_beyond = fails | (near.g > cliffs).any(axis=1)
        if (~is_beyond).sum() >= _FEWEST_SMOOTH:
            fails = is_beyond
            g[fails] = np.nan
    f[fails] = np.nan
    return f, np.column_stack((g, np.where(fails, 1.0, -1.0)))


def _binding(g: Floats) -> Ints:
    """The constraints that come near their limit and that no other hides, the most missed first."""
    kept: list[int] = []
    for column in np.argsort(-(g > 0).sum(axis=0), kind="stable").tolist():
        known = g[np.isfinite(g[:, column])]
        if not len(known):
            continue
        own = known[:, column, None]
        is_slack = own.max() + own.std() / 2 <= 0
        is_hidden = ((own - known[:, kept]).max(axis=0) <= own.std() / 50).any()
        if not (is_slack or is_hidden):
            kept.append(column)
    return np.array(kept, dtype=np.int64)


def _switches(g: Floats) -> Bools:
    """Constraints that are only ever on or off, such as whether every measurement was made."""
    low, high = g.min(axis=0), g.max(axis=0)
    return np.asarray((low <= 0) & (high > 0) & ((g == low) | (g == high)).all(axis=0))


def _repeats(values: Floats) -> Bools:
    """Where a switch is off, a value that repeats exactly stands in for a failed measurement."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray(counts[which] > 1)
