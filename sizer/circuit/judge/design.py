"""One design, as people are shown it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from sizer.circuit.judge.scores import Goals
from sizer.circuit.judge.shortfall import excess
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Outcome
from sizer.spec import Spec


@dataclass(frozen=True)
class Design:
    """A sizing and its measurements, each at its worst corner. None stands for a failed one."""

    variables: dict[str, float]
    measurements: dict[str, float | None]
    failures: dict[str, str]
    feasible: bool  # it meets every constraint, and has been simulated at every corner
    corners: dict[str, dict[str, float | None]]  # the measurements at each simulated corner
    worst_corners: dict[str, str]
    worst_transistor: str | None  # the one with the least saturation margin

    @classmethod
    def judged(
        cls, circuit: Circuit, sizing: Mapping[str, float], outcomes: Mapping[int, Outcome]
    ) -> Self:
        """From the outcome at each corner that was simulated."""
        indices = sorted(outcomes)
        values = np.array([[outcomes[index].values for index in indices]], dtype=np.float64)
        simulated = np.ones(values.shape[:2], bool)
        goals, names = Goals(circuit), circuit.measurements
        worst = dict(zip(names, goals.worst_corners(values, simulated)[0].tolist(), strict=True))
        labels = [circuit.corners[index].name for index in indices]
        tables = [
            {name: None if math.isnan(v) else v for name, v in zip(names, row, strict=False)}
            for row in values[0].tolist()
        ]
        margins = np.fmin.reduce(values[0, :, len(names) :], axis=0)
        tightest = circuit.margins[np.nanargmin(margins)] if np.isfinite(margins).any() else ""
        reasons = {name: outcomes[indices[at]].failures.get(name) for name, at in worst.items()}
        is_complete = len(indices) == len(circuit.corners)
        return cls(
            dict(sizing),
            {name: tables[at][name] for name, at in worst.items()},
            {name: reason for name, reason in reasons.items() if reason},
            is_complete and bool(goals.worst(values, simulated).feasible[0]),
            dict(zip(labels, tables, strict=True)),
            {name: labels[at] for name, at in worst.items()},
            tightest.partition(".")[2] or None,
        )


def misses(spec: Spec, name: str, design: Design) -> bool:
    """Whether a constraint is broken at any corner that was simulated."""
    values = (table[name] for table in design.corners.values())
    limit = spec.constraints.get(name)
    return limit is not None and any(v is None or excess(name, limit, v) > 0 for v in values)
