"""A circuit as the optimizer sees it: a unit cube, objectives to minimise, and constraints."""

import numpy as np

from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Floats
from sizer.circuit.scoring.scores import Goals, Scores
from sizer.optimize import Space
from sizer.spec import Spec, SpecError

_UNKNOWN_SHORTFALL = 3.0  # worse than nearly any measured miss
_UNKNOWN_OBJECTIVE = 1e30


def require_sizable(spec: Spec) -> None:
    place = f"{spec.source}: " if spec.source else ""
    if not spec.variables:
        example = 'w = { min = "1u", max = "50u" }'
        raise SpecError(f"{place}sizing needs [variables], with a line such as {example}.")
    if not spec.objectives and not spec.constraints:
        raise SpecError(
            f'{place}sizing needs [objectives], with a line such as gain = "max", or '
            "[constraints], with a line such as gain = { min = 60 }."
        )
    if spec.stops_when_feasible and not spec.constraints:
        raise SpecError(
            f'{place}optimizer.stop = "feasible" needs [constraints] to meet. Add some.'
        )


class SizingSpace:
    def __init__(self, circuit: Circuit) -> None:
        self._variables = circuit.spec.variables
        self.goals = Goals(circuit)
        count = len(self._variables)
        # The last constraint says that every measurement was made.
        outputs = len(circuit.spec.objectives), len(self.goals.constraint_names) + 1
        self.space = Space(np.zeros(count), np.ones(count), *outputs, snap=self.snap)

    def decode(self, x: Floats) -> Floats:
        return np.column_stack([v.decode(x[:, i]) for i, v in enumerate(self._variables.values())])

    def encode(self, sizings: Floats) -> Floats:
        variables = enumerate(self._variables.values())
        return np.column_stack([variable.encode(sizings[:, i]) for i, variable in variables])

    def snap(self, x: Floats) -> Floats:
        return self.encode(self.decode(x))

    def for_optimizer(self, scores: Scores, worst_f: Floats) -> Scores:
        """The `graded` scores. With constraints alone, it ranks designs by their margin itself."""
        f, g = graded(scores, worst_f)
        return Scores(f[:, : self.space.n_obj], g)


def graded(scores: Scores, worst_f: Floats) -> Scores:
    """Scores for the optimizer, in which a design that failed only in part is merely infeasible.

    Where no random design has a 0 dB crossing, its gain and its margins must still lead the way.
    `worst_f`, the worst objectives so far, stands in for those that are unknown.
    """
    f, g = scores
    no_f, no_g = ~np.isfinite(f), ~np.isfinite(g)
    is_whole = ~(no_f.any(axis=1) | no_g.any(axis=1))
    f = np.where(no_f, np.where(np.isfinite(worst_f), worst_f, _UNKNOWN_OBJECTIVE), f)
    g = np.column_stack([with_stand_ins(g), np.where(is_whole, -1.0, 1.0)])
    is_blank = no_f.all(axis=1) & no_g.all(axis=1)
    f[is_blank] = g[is_blank] = np.nan
    return Scores(f, g)


def with_stand_ins(g: Floats) -> Floats:
    """Constraints in which a failed measurement is a bad miss."""
    return np.where(np.isfinite(g), g, _UNKNOWN_SHORTFALL)


def worst_objectives(f: Floats, so_far: Floats) -> Floats:
    return np.asarray(np.fmax.reduce(np.vstack([so_far, np.where(np.isfinite(f), f, np.nan)])))
