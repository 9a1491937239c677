"""`bayes`: its first designs, and where it searches next. See docs/search.md."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sizer.optimize.algorithm import Algorithm
from sizer.optimize.algorithms.bayes.batch import BatchSearch
from sizer.optimize.algorithms.bayes.cube import Cube
from sizer.optimize.algorithms.bayes.models import Kernels
from sizer.optimize.algorithms.bayes.scout import Scout, Stall
from sizer.optimize.algorithms.bayes.tried import Tried
from sizer.optimize.arrays import Floats, Ints, as_matrix
from sizer.optimize.options import Options
from sizer.optimize.points import Points
from sizer.optimize.selection.dominance import feasible_front, leaders, leading_levels
from sizer.optimize.space import Space

# From so many designs on, a batch has so many. Each design teaches less as a run goes on.
_BATCHES = {0: 4, 400: 8, 800: 16}
_LARGEST_OPENING = 48
_NEARLY_GOOD = 1.0  # the violation of a starting design that is worth refining
_NUDGE = 0.04  # of each variable's range
_FEWEST_FOR_MODELS = 4
_MOST_SCOUT_TURNS = 3
_MEMORY = 2000  # designs; it bounds the cost of a batch however long the run


class Bayes(Algorithm):
    """Opens with random designs, or with small changes to a good start. Then models choose.

    While the search has stalled, most batches go to a `Scout`.
    """

    options: Options

    def __init__(
        self, space: Space, options: Any, *, seed: int, evaluations: int, start: ArrayLike | None
    ) -> None:
        self._starts = 0 if start is None else len(as_matrix(start, space.n_var, "start"))
        self._opening = options.population or _whole_batches(1.7 * space.n_var, least=8)
        self._nudges_first = bool(self._starts and not options.population)
        first = _whole_batches(self._starts, least=4) if self._nudges_first else self._opening
        first = options.population or max(first, options.batch or 0)
        options = options.model_copy(update={"population": first})
        super().__init__(space, options, seed=seed, evaluations=evaluations, start=start)

    @classmethod
    def circuit_options(cls, n_obj: int, evaluations: int) -> dict[str, Any]:
        return {"batch": None}

    @property
    def batch_sizes(self) -> tuple[int, int]:
        return self._batch_at(0), self._batch_at(self._horizon - 1)

    @property
    def result(self) -> Points:
        return self._known[feasible_front(self._known)]

    @cached_property
    def _cube(self) -> Cube:
        return Cube(self.space)

    def _setup(self) -> None:
        space = self.space
        if self._nudges_first:
            rest = self._pop.x[self._starts :][: _BATCHES[0] - 1]
            rest[:] = self._nudged(self._pop.x[0], len(rest))
        self._tried, self._known = Tried(self.space), Points.none(self.space)
        x = self._cube.allowed(self._pop.x)
        x = self._tried.filled(self._rng, x[self._tried.new_rows(x, x[:0])], self._size)
        self._pop = Points.unevaluated(x, self.space)
        self._kernels = Kernels(space, self._rng)
        self._runners_up: Floats = np.empty((0, space.n_var))
        patience = max(32, 4 * space.n_var)
        self._stall = Stall(space.n_obj, patience)
        self._scout, self._scout_turns = Scout(space, self._cube, patience // 2), 0
        self._is_refining = False

    def _begin(self) -> None:
        self._accept(self._pop[: self._told])
        self._is_refining = bool(self._starts and self._known.violation.min() <= _NEARLY_GOOD)

    def _accept(self, children: Points) -> None:
        self._remember(children)
        self._batch = self._batch_at(self._told)
        self._stall.watch(children, self._known)
        if self._scout_turns:
            self._scout.learn(children, self._known)
        if not self._stall.has_stalled:
            self._scout.recall()
        # The longer the stall, the more batches the scout gets for each of the main search.
        turns = min(self._stall.patiences, _MOST_SCOUT_TURNS)
        self._scout_turns = min(self._scout_turns - 1, turns) if self._scout_turns else turns
        self._is_refining = self._is_refining and not self._stall.has_stalled

    def _remember(self, children: Points) -> None:
        """Keep in `_known` what the models can learn from."""
        self._tried.add(children.x)
        known = self._known + children
        level = leading_levels(known, self._size)
        self._pop = known[np.argsort(level, kind="stable")[: self._size]]
        # The newest half is always remembered; of older designs, those on the front first.
        worth = np.arange(len(known)) + np.where(level == 0, len(known), 0)
        worth[-_MEMORY // 2 :] += 2 * len(known)
        self._known = known[np.sort(np.argsort(-worth, kind="stable")[:_MEMORY])]

    def _propose(self, count: int) -> Floats:
        """Whatever the opening or the models leave open is filled with random designs."""
        known, n_var = self._known, self.space.n_var
        x = known.x[:0]
        # A front needs models of the whole space, once it has a design to grow from.
        is_local = self._is_refining and not (self.space.n_obj > 1 and known.feasible.any())
        if self._scout_turns and not len(self._scout.designs):
            x = self._scout.set_out(self._rng, known, count)
        elif is_local and self._told <= min(n_var, _LARGEST_OPENING):
            x = self._nudged(known.x[leaders(known)[0]], count)
        elif is_local or self._told >= self._opening:
            x = self._modelled(count)
        return self._tried.filled(self._rng, x[self._tried.new_rows(x, x[:0])], count)

    def _modelled(self, count: int) -> Floats:
        cube, known = self._cube, self._known
        region = self._scout.designs if self._scout_turns else known
        has_enough = np.isfinite(known.violation).sum() >= _FEWEST_FOR_MODELS
        if not (has_enough and np.isfinite(region.violation).any()):
            return known.x[:0]

        def new_rows(unit: Floats, chosen: Floats) -> Ints:
            return self._tried.new_rows(cube.to_space(unit), cube.to_space(chosen))

        known, region = (replace(points, x=cube.to_unit(points.x)) for points in (known, region))
        batch = BatchSearch(self._rng, cube, self._kernels, known, region, new_rows, count)
        if self._scout_turns:
            return cube.to_space(batch.choose(known.x[:0], stays_near=True))
        chosen = batch.choose(self._runners_up, stays_near=self._is_refining)
        self._runners_up = batch.runners_up
        return cube.to_space(chosen)

    def _nudged(self, x: Floats, count: int) -> Floats:
        steps = self._rng.normal(0, _NUDGE, (count, len(x)))
        return self._cube.to_space(self._cube.to_unit(x) + steps)

    def _usual_batch(self) -> int:
        return self._batch_at(0)

    def _batch_at(self, told: int) -> int:
        return self.options.batch or max(size for first, size in _BATCHES.items() if told >= first)


class Guided(Bayes):
    """The same search in large batches from the start, which costs less CPU time a design."""

    def __init__(
        self, space: Space, options: Any, *, seed: int, evaluations: int, start: ArrayLike | None
    ) -> None:
        batch = options.batch or options.population or max(_BATCHES.values())
        sizes = {"batch": batch, "population": options.population or max(batch, _LARGEST_OPENING)}
        options = options.model_copy(update=sizes)
        super().__init__(space, options, seed=seed, evaluations=evaluations, start=start)

    @classmethod
    def circuit_options(cls, n_obj: int, evaluations: int) -> dict[str, Any]:
        return {"batch": max(_BATCHES.values())}


def _whole_batches(designs: float, least: int) -> int:
    return int(np.clip(_BATCHES[0] * np.ceil(designs / _BATCHES[0]), least, _LARGEST_OPENING))
