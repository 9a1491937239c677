"""Turn measurements into an optimizer's objectives and constraints, at the worst corner.

`values` are arrays of (designs, corners, columns), with NaN for a failed measurement.
`simulated` is (designs, corners): a corner that was skipped counts for nothing.
Nor does a corner at which a goal does not count: its score there is minus infinity.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Bools, Floats
from sizer.circuit.scoring.limits import deciding_limit, direction, excess, shortfall, sides
from sizer.spec import Objective, Spec


class Scores(NamedTuple):
    """Objectives `f` to minimise, and constraints `g` that hold at or below 0. NaN: it failed."""

    f: Floats
    g: Floats

    @property
    def feasible(self) -> Bools:
        return np.asarray(np.isfinite(self.f).all(axis=-1) & (self.g <= 0).all(axis=-1))

    @property
    def violation(self) -> Floats:
        """The sum of the shortfalls; infinite where a measurement failed."""
        total = np.maximum(self.g, 0).sum(axis=-1)
        return np.where(np.isfinite(self.f).all(axis=-1) & np.isfinite(total), total, np.inf)


class Goals:
    """A spec's objectives and constraints, as functions of a circuit's columns.

    A spec with constraints alone gets one objective by which its designs are ranked: the largest
    of the shortfalls, which is lowest in the design with the widest margin.
    """

    def __init__(self, circuit: Circuit) -> None:
        self._spec = spec = circuit.spec
        self._measurements = circuit.measurements
        self._column = {name: index for index, name in enumerate(circuit.columns)}
        # Each transistor's margin is smooth; their least is not, and hides all but one of them.
        parts: dict[tuple[str, str], list[str]] = {}
        for margin in circuit.margins:
            parts.setdefault((margin.partition(".")[0], "min"), []).append(margin)
        self._limited = [
            (name, limit, side, [self._column[part] for part in parts.get((name, side)) or [name]])
            for name, limit in spec.limits
            for side in sides(limit)
        ]
        # For each column of `g`: its measurement, its limit, and "min" or "max".
        self.constraint_sides = [(n, lim, side) for n, lim, side, c in self._limited for _ in c]
        self.constraint_names = [name for name, _, _ in self.constraint_sides]
        self.objective_names = [_as_minimised(*item) for item in spec.objectives.items()]
        self.n_obj = objective_count(spec)
        coverage = circuit.coverage
        counted = [coverage.reported(name) for name in spec.objectives]
        counted += [coverage.counted(n, limit.corners) for n, limit, _ in self.constraint_sides]
        # (corners, the spec's objectives and then the columns of `g`): where each counts.
        self.counts: Bools = np.reshape(counted, (-1, len(circuit.corners))).astype(bool).T
        self.count_everywhere = bool(self.counts.all())
        self._reported = np.column_stack([coverage.reported(n) for n in circuit.measurements])

    def at_each_corner(self, values: Floats, corners: Sequence[int] | None = None) -> Scores:
        """Scores with one axis more than `worst` gives: (designs, corners, ...).

        Give the `corners` if the values are not those of all.
        """
        f = np.empty((*values.shape[:-1], len(self._spec.objectives)))
        for place, (name, objective) in enumerate(self._spec.objectives.items()):
            f[..., place] = minimised(objective, values[..., self._column[name]])
        parts = [
            shortfall(name, limit, side, values[..., columns])
            for name, limit, side, columns in self._limited
        ]
        g = np.concatenate([f[..., :0], *parts], axis=-1)
        if not self.count_everywhere:
            counts = self.counts if corners is None else self.counts[list(corners)]
            assert len(counts) == values.shape[-2]
            f = np.where(counts[:, : f.shape[-1]], f, -np.inf)
            g = np.where(counts[:, f.shape[-1] :], g, -np.inf)
        if parts and not self._spec.objectives:
            f = g.max(axis=-1, keepdims=True)
        return Scores(f, g)

    def worst(self, values: Floats, simulated: Bools) -> Scores:
        """The scores of each design: each objective and constraint at its own worst corner."""
        f, g = self.at_each_corner(values)
        counted = simulated[..., None]
        return Scores(*(part.max(axis=1, where=counted, initial=-np.inf) for part in (f, g)))

    def worst_corners(
        self, values: Floats, simulated: Bools, corners: Sequence[int] | None = None
    ) -> NDArray[np.intp]:
        """For each design and measurement, the corner whose value stands for all.

        That is one where it failed, or else the worst for the objective, the nearest to breaking
        the limit, or the worst of a built-in measurement. Any other has no worst corner, and
        gets the first. It is one of its objective's corners, or else of those that measure it.
        """
        badness = np.stack([self._badness(name, values) for name in self._measurements], axis=-1)
        badness[np.isnan(badness)] = np.inf
        badness[~simulated] = np.finfo(np.float64).min  # if it is all there is, it gives a NaN
        badness[
            :, ~(self._reported if corners is None else self._reported[list(corners)])
        ] = -np.inf
        return np.asarray(badness.argmax(axis=1))

    def worst_values(self, values: Floats, corners: NDArray[np.intp]) -> Floats:
        """The measurements, (designs, measurements), at the corners that `worst_corners` gave."""
        return np.take_along_axis(values[..., : corners.shape[1]], corners[:, None], axis=1)[:, 0]

    def _badness(self, name: str, values: Floats) -> Floats:
        column = values[..., self._column[name]]
        if limit := deciding_limit(self._spec, name):
            return excess(name, limit, column)
        return column * {"max": -1, "min": 1, None: 0}[direction(self._spec, name)]


def objective_count(spec: Spec) -> int:
    """The number of columns of `Scores.f` in a run."""
    return max(1, len(spec.objectives))


def minimised(objective: Objective, values: Floats) -> Floats:
    """Measurements on the objective's scale, with the sign that makes less of them better."""
    if objective.enough is not None:
        capped = np.minimum if objective.goal == "max" else np.maximum
        values = capped(values, objective.enough)
    if objective.scale == "log":
        values = np.log10(np.where(values > 0, values, np.nan))
    return -values if objective.goal == "max" else values


def _as_minimised(name: str, objective: Objective) -> str:
    scaled = f"log10 {name}" if objective.scale == "log" else name
    return f"-{scaled}" if objective.goal == "max" else scaled
