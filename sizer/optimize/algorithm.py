"""The ask/tell interface of every algorithm."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sizer.optimize.arrays import Floats, Ints, as_matrix
from sizer.optimize.checkpoint import State, Stateful
from sizer.optimize.errors import OptimizeError, whole_number
from sizer.optimize.options import Options
from sizer.optimize.points import Points
from sizer.optimize.sampling import initial_points
from sizer.optimize.selection.dominance import feasible_front
from sizer.optimize.space import Space


class Algorithm(Stateful, ABC):
    """Proposes points with `ask` and learns their values from `tell`. See `make_algorithm`.

    A subclass annotates `options` with its own model and names that in `Options`, creates its
    state in `_setup`, and implements `_propose` and `_accept`.
    """

    Options: ClassVar[type[Options]] = Options
    # The default population for 1, 2, ... objectives; the last serves for any more.
    _populations: ClassVar[tuple[int, ...]] = (100,)

    def __init__(
        self, space: Space, options: Any, *, seed: int, evaluations: int, start: ArrayLike | None
    ) -> None:
        self._given_space = space
        if not space.n_obj:
            space = Space(space.lower, space.upper, 1, space.n_con, space.snap)
        self.space = space
        self.options = options
        self._size: int = options.population or self._populations[: space.n_obj][-1]
        self._horizon = whole_number(evaluations, "evaluations", least=1)
        self._batch: int = options.batch or self._usual_batch()
        self._rng = np.random.Generator(np.random.PCG64(whole_number(seed, "seed", least=0)))
        self._pop = Points.unevaluated(initial_points(self._rng, space, self._size, start), space)
        self._told = 0
        self._queue: Ints = np.empty(0, dtype=np.int64)
        self._asked: Floats = np.empty((0, space.n_var))
        self._setup()

    @classmethod
    def circuit_options(cls, n_obj: int, evaluations: int) -> dict[str, Any]:
        """Options for a small budget, and objectives of unlike ranges."""
        population = 0.5 * evaluations**0.5 * min(n_obj, 4) ** 0.5
        return {"population": int(np.clip(4 * round(population / 4), 12, 200)), "normalize": True}

    def ask(self) -> Floats:
        """The points to evaluate next: first the initial population, then a batch at a time.

        Asking again before `tell` gives the same points.
        """
        if not len(self._asked):
            self._asked = self._propose(self._batch) if self._told else self._pop.x.copy()
        return self._asked.copy()

    def tell(self, f: ArrayLike, g: ArrayLike | None = None) -> None:
        """Gives the objectives and constraints of the points last asked for, in order.

        A row with a NaN or an infinity is a failed point. The last call of a run may give only
        the first rows.

        Args:
            f: the objectives to minimise, of shape (points, n_obj).
            g: the constraints, of shape (points, n_con). Each is met at or below 0.
        """
        told = self._checked(f, g)
        self._asked = self._asked[:0]
        if not len(told):
            return
        first = not self._told
        self._told += len(told)
        if first:
            self._pop[: len(told)] = told
            self._begin()
        else:
            self._accept(told)

    def state(self) -> State:
        """All that is needed to go on, as arrays for `np.savez`. Call it after a `tell`."""
        if len(self._asked):
            raise OptimizeError("state() comes between a tell and the next ask.")
        return self._save() | {"identity": np.array(self._identity())}

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        """Goes on from `state`, exactly as the algorithm that saved it would have."""
        missing = sorted(({"identity"} | self._save().keys()) - set(state))
        saved = str(state["identity"]) if "identity" in state else self._identity()
        if saved != self._identity():
            raise OptimizeError(f"The state is of {saved}, but this is {self._identity()}.")
        if missing:
            raise OptimizeError(f"The state is not complete: it lacks {', '.join(missing)}.")
        self._load(state)

    @property
    def evaluations(self) -> int:
        """How many points have been told."""
        return self._told

    @property
    def batch_sizes(self) -> tuple[int, int]:
        """The fewest and the most points that it asks for at a time, after the first batch."""
        return self._batch, self._batch

    @property
    def population(self) -> Points:
        """A copy of the present population: `.x`, `.f`, `.g` and `.violation`."""
        return self._pop.copy()

    @property
    def result(self) -> Points:
        """The feasible non-dominated points of the population, or of the paper's archive."""
        return self._pop[feasible_front(self._pop)]

    @property
    def front(self) -> Floats:
        """The objectives of `result`."""
        return self.result.f

    def _usual_batch(self) -> int:
        return self._size

    def _setup(self) -> None:
        """Creates every attribute of the subclass, so that `state` finds it."""

    def _begin(self) -> None:
        """Called once the initial population has its values."""

    @abstractmethod
    def _propose(self, count: int) -> Floats:
        """`count` new points within the bounds."""

    @abstractmethod
    def _accept(self, children: Points) -> None:
        """Takes in the points last proposed, or the first of them."""

    def _schedule(self) -> Ints:
        """The members that have a child in the next generation, in turn."""
        return self._rng.permutation(self._size)

    def _next_members(self, count: int) -> Ints:
        """Whose turn it is, going on from one generation into the next."""
        while len(self._queue) < count:
            self._queue = np.concatenate((self._queue, self._schedule()))
        members, self._queue = self._queue[:count], self._queue[count:]
        return members

    def _passed(self, period: int, children: Points) -> bool:
        """Whether `children` took the count of evaluations past a multiple of `period`."""
        return self._told // period > (self._told - len(children)) // period

    def _checked(self, f: ArrayLike, g: ArrayLike | None) -> Points:
        if not len(self._asked):
            raise OptimizeError("tell() gives the values for an ask(): call that first.")
        objectives = as_matrix(f, self._given_space.n_obj, "f")
        rows, n_con = len(objectives), self.space.n_con
        if rows > len(self._asked):
            raise OptimizeError(f"f has {rows} rows, but {len(self._asked)} points were asked.")
        if g is None and n_con:
            raise OptimizeError(f"tell() needs g, since the space has n_con = {n_con}.")
        constraints = np.empty((rows, 0)) if g is None else as_matrix(g, n_con, "g")
        if len(constraints) != rows:
            raise OptimizeError(f"f has {rows} rows and g has {len(constraints)}.")
        if not self._given_space.n_obj:
            objectives = constraints.max(axis=1, keepdims=True)
        return Points.evaluated(self._asked[:rows], objectives, constraints)

    def _identity(self) -> str:
        space = self.space
        return (
            f"{type(self).__name__}(population={self._size}, n_var={space.n_var}, "
            f"n_obj={space.n_obj}, n_con={space.n_con})"
        )
