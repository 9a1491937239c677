"""The ask/tell side of `guided`. docs/guided.md describes the method.

Stored runs name this algorithm and resume step for step, so what it asks for must never change.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sizer.optimize.algorithms.guided.acquisition import Acquisition
from sizer.optimize.algorithms.guided.inner_search import evolve
from sizer.optimize.algorithms.surrogate.base import Surrogate
from sizer.optimize.arrays import Floats
from sizer.optimize.options import Options
from sizer.optimize.points import Points
from sizer.optimize.selection.dominance import levels
from sizer.optimize.space import Space

_BATCH = 16  # also the most designs that one fit of the models chooses
_SUBPROBLEMS_A_DESIGN = 3
_FEWEST_SUBPROBLEMS = 12
_FEWEST_PARENTS = 30


class Guided(Surrogate):
    """`population` is the size of the first, space-filling batch."""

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

    def _propose(self, count: int) -> Floats:
        x = self._known.x[:0]
        if np.isfinite(self._known.violation).sum() > 2:
            promised = np.empty((0, self.space.n_obj))
            for done in range(0, count, _BATCH):
                more, f = self._round(x, promised, min(_BATCH, count - done))
                x, promised = np.vstack((x, more)), np.vstack((promised, f))
        return self._tried.filled(self._rng, x, count)

    def _round(self, pending: Floats, promised: Floats, count: int) -> tuple[Floats, Floats]:
        """New designs and their expected objectives, given those of the batch so far."""
        known, space = self._known, self.space
        span = np.where(space.upper > space.lower, space.upper - space.lower, 1.0)
        unit, level = (known.x - space.lower) / span, levels(known)
        size = min(max(_FEWEST_PARENTS, (level == 0).sum()), np.isfinite(known.violation).sum())
        elite = np.argsort(level, kind="stable")[:size]
        subproblems = max(_SUBPROBLEMS_A_DESIGN * count, _FEWEST_SUBPROBLEMS)
        parents = self._rng.choice(elite, subproblems)
        acquisition = Acquisition(
            Points(unit, known.f, known.g, known.violation), elite, parents, self._rng
        )
        acquisition.expect(promised)
        found = evolve(self._rng, unit[parents], unit[elite], acquisition.merit)
        x = self._tried.snap(space.lower + span * found)
        x = x[self._tried.new_rows(x, pending)]
        rows, f = acquisition.choose((x - space.lower) / span, count)
        return x[rows], f
