"""The base class of every MOEA/D: weights, a scalarizer, variation and replacement."""

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

from sizer.optimize.algorithm import Algorithm
from sizer.optimize.arrays import Bools, Floats, Ints
from sizer.optimize.operators import binomial, finish, pick_neighbours
from sizer.optimize.options import (
    Count,
    NonNegative,
    Probability,
    Several,
    VariationOptions,
)
from sizer.optimize.points import Points
from sizer.optimize.selection.archive import PointArchive
from sizer.optimize.subproblems import Replace, Scalarizer, Subproblems
from sizer.optimize.weights import spread_weights

_LONG_RUN = 1000  # generations
_BATCHES_A_GENERATION = _SMALLEST_BATCH = 10


class DecompositionOptions(VariationOptions):
    scalarizer: Scalarizer = "tchebycheff"
    penalty: NonNegative = 5.0  # PBI's θ
    invert_weights: bool = False  # Tchebycheff only
    neighbours: Several | None = 20  # T; None is a tenth of the population
    neighbour_rate: Probability = 1.0  # δ
    replace: Replace = "random"
    max_replacements: Count | None = None  # n_r
    external: bool = False  # the result is an unbounded external population


class Decomposition(Algorithm):
    """Member i is the best point so far for subproblem i. A subclass supplies `_vary`."""

    options: DecompositionOptions
    # The default n_r, as a share of the population.
    _replaced_share: ClassVar[float] = 1.0

    @classmethod
    def circuit_options(cls, n_obj: int, evaluations: int) -> dict[str, Any]:
        options = super().circuit_options(n_obj, evaluations)
        return options | {
            "batch": None,
            "scalarizer": "tchebycheff",
            "invert_weights": True,
            "repair": "clip",
            "neighbours": max(8, options["population"] // 8),
            "max_replacements": 2,
            "external": False,
        }

    @property
    def result(self) -> Points:
        return self._external.points if self.options.external else super().result

    def _usual_batch(self) -> int:
        """In small batches a good child breeds sooner. A long run converges without, and faster."""
        if self._horizon >= _LONG_RUN * self._size:
            return self._size
        return min(self._size, max(_SMALLEST_BATCH, self._size // _BATCHES_A_GENERATION))

    def _setup(self) -> None:
        options, size = self.options, self._size
        directions = spread_weights(size, self.space.n_obj)
        near = min(options.neighbours or max(3, round(size / 10)), size)
        self._subproblems = Subproblems(
            directions, near, options.scalarizer, options.penalty, invert=options.invert_weights
        )
        self._limit = options.max_replacements or max(1, round(self._replaced_share * size))
        self._external = PointArchive(self.space)
        # For each point asked: its subproblem, and whether it mates and competes among neighbours.
        self._own: Ints = np.empty(0, dtype=np.int64)
        self._local: Bools = np.empty(0, dtype=np.bool_)

    def _begin(self) -> None:
        self._observe(self._pop)
        self._keep(self._pop)

    def _propose(self, count: int) -> Floats:
        self._own = self._next_members(count)
        self._local = self._rng.random(count) < self.options.neighbour_rate
        parents = self._pop.x.take(self._parent_rows(), axis=0)
        return finish(self._rng, self.space, self.options, self._vary(parents), parents)

    def _parent_rows(self) -> Ints:
        return self._own

    @abstractmethod
    def _vary(self, parents: Floats) -> Floats:
        """A child for each subproblem in `_own`, whose present points are `parents`."""

    def _accept(self, children: Points) -> None:
        self._observe(children)
        self._keep(children)
        self._replace(children, self._own, self._local)

    def _observe(self, points: Points) -> None:
        self._subproblems.observe(points)
        if self.options.normalize:
            feasible = (self._pop.f[self._pop.feasible], points.f[points.feasible])
            self._subproblems.rescale(np.concatenate(feasible))

    def _keep(self, points: Points) -> None:
        if self.options.external:
            self._external.add(points)

    def _contest(self, children: Points, own: Ints, local: Bools) -> tuple[Ints, Ints]:
        return self._subproblems.contest(
            self._rng, self._pop, children, own, local, self.options.replace, self._limit
        )

    def _replace(self, children: Points, own: Ints, local: Bools) -> None:
        taken, winners = self._contest(children, own, local)
        if len(taken):
            self._pop[taken] = children[winners]

    def _mates(self, count: int, *, others: bool = True) -> Floats:
        """The variables of `count` distinct mates for each child: (count, children, n_var)."""
        return self._pop.x.take(self._mate_rows(count, others), axis=0)

    def _mate_rows(self, count: int, others: bool) -> Ints:
        neighbours = self._subproblems.neighbours
        return pick_neighbours(self._rng, self._own, count, neighbours, self._local, others=others)

    def _differential(self, parents: Floats, factor: float | Floats, rate: float) -> Floats:
        """The DE step of MOEA/D-DE: the parent plus a scaled difference of two mates."""
        first, second = self._mates(2)
        return binomial(self._rng, parents, parents + factor * (first - second), rate)

    def _own_values(self, points: Points) -> Floats:
        """The value of each member of a population to its own subproblem."""
        each = np.arange(self._size)
        return self._subproblems.values(points, each, each)
