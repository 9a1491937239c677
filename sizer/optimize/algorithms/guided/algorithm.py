"""The ask/tell side of `guided`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sizer.optimize.algorithm import Algorithm
from sizer.optimize.algorithms.guided.model import Model, squared_distances
from sizer.optimize.algorithms.guided.search import evolve
from sizer.optimize.algorithms.guided.tried import Tried
from sizer.optimize.arrays import Floats, Ints
from sizer.optimize.dominance import feasible_front, levels
from sizer.optimize.options import Options
from sizer.optimize.points import Points
from sizer.optimize.space import Space

_BATCH = 16
_MEMORY = 2000
_TRAINING = 300
_SUBPROBLEMS = 48
_ELITE = 30


class Guided(Algorithm):
    options: Options

    def __init__(
        self, space: Space, options: Any, *, seed: int, evaluations: int, start: ArrayLike | None
    ) -> None:
        batch = options.batch or options.population or _BATCH
        sizes = {"batch": batch, "population": options.population or max(batch, 3 * _BATCH)}
        options = options.model_copy(update=sizes)
        super().__init__(space, options, seed=seed, evaluations=evaluations, start=start)

    @classmethod
    def circuit_options(cls, n_obj: int, evaluations: int) -> dict[str, Any]:
        return {"batch": _BATCH}

    @property
    def result(self) -> Points:
        return self._known[feasible_front(self._known)]

    def _setup(self) -> None:
        self._tried, self._known = Tried(self.space), Points.none(self.space)
        x = self._tried.snap(self._pop.x)
        x = self._tried.filled(self._rng, x[self._tried.new_rows(x, x[:0])], self._size)
        self._pop = Points.unevaluated(x, self.space)

    def _begin(self) -> None:
        self._accept(self._pop[: self._told])

    def _accept(self, children: Points) -> None:
        self._tried.add(children.x)
        known = self._known + children
        level = levels(known)
        self._pop = known[np.argsort(level, kind="stable")[: self._size]]
        worth = np.arange(len(known)) + _MEMORY // 2 * (level == 0)
        self._known = known[np.sort(np.argsort(-worth, kind="stable")[:_MEMORY])]

    def _propose(self, count: int) -> Floats:
        x = self._known.x[:0]
        if np.isfinite(self._known.violation).sum() > 2:
            for done in range(0, count, _BATCH):
                x = np.vstack((x, self._round(x, min(_BATCH, count - done))))
        return self._tried.filled(self._rng, x, count)

    def _round(self, pending: Floats, count: int) -> Floats:
        rng, space, n_obj = self._rng, self.space, self.space.n_obj
        span = np.where(space.upper > space.lower, space.upper - space.lower, 1.0)
        known = self._known[np.isfinite(self._known.violation)]
        unit, level = (known.x - space.lower) / span, levels(known)
        elite = np.argsort(level, kind="stable")[: max(_ELITE, (level == 0).sum())]
        extent = np.ptp(known.f[elite], axis=0)
        f = (known.f - known.f[level == 0].max(axis=0)) / np.where(extent > 0, extent, 1.0)
        front = f[feasible_front(known)]
        parents = rng.choice(elite, _SUBPROBLEMS)
        near = squared_distances(unit[parents], unit).min(axis=0)
        rows = np.argsort(near, kind="stable")[:_TRAINING]
        model = Model(unit[rows], np.hstack((f.clip(-3, 3), np.arcsinh(known.g)))[rows])

        def judge(x: Floats) -> tuple[Floats, Floats, Floats]:
            values, errors = model.predict(x.reshape(-1, space.n_var))
            g = values[:, n_obj:]
            chance = -np.logaddexp(0, g / errors[:, n_obj:]).sum(axis=1)
            return values[:, :n_obj], chance, np.maximum(g + errors[:, n_obj:], 0).sum(axis=1)

        def merit(x: Floats) -> Floats:
            values, chance, violation = judge(x)
            if not len(front):
                return -violation.reshape(x.shape[:2])
            return (_worth(_lead(values, front).min(axis=1)) + chance).reshape(x.shape[:2])

        found = evolve(rng, unit[parents], unit[elite], merit)
        x = self._tried.snap(space.lower + span * found)
        x = x[self._tried.new_rows(x, pending)]
        values, chance, violation = judge((x - space.lower) / span)
        if not len(front):
            return x[np.argsort(violation, kind="stable")[:count]]
        return x[_choose(values, chance, front, min(count, len(x)))]


def _lead(f: Floats, front: Floats) -> Floats:
    lead = front[:, 0] - f[:, :1]
    for column in range(1, f.shape[1]):
        np.maximum(lead, front[:, column] - f[:, column, None], out=lead)
    return lead


def _worth(lead: Floats) -> Floats:
    return 2 * np.arcsinh(lead / 1e-3)


def _choose(f: Floats, chance: Floats, front: Floats, count: int) -> Ints:
    lead, chosen = _lead(f, front).min(axis=1), np.empty(count, dtype=np.int64)
    for turn in range(count):
        chosen[turn] = row = np.argmax(_worth(lead) + chance)
        lead = np.minimum(lead, _lead(f, f[row, None])[:, 0])
        chance[row] = -np.inf
    return chosen
