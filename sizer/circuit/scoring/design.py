"""`Design`: one sizing and its measurements, as users get it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Outcome, is_skipped
from sizer.circuit.model.rulebook import BrokenRule, Rulebook, margin
from sizer.circuit.scoring.limits import excess, has_worst_corner
from sizer.circuit.scoring.scores import Goals
from sizer.spec import Limit, Spec


@dataclass(frozen=True)
class Design:
    """A sizing and its measurements, in base units. None stands for a failed measurement.

    Attributes:
        variables: the size of each variable.
        measurements: each at its worst corner, or at the first corner if it has no worst.
        failures: why each failed measurement failed, and where a limit of [keep] is missed.
        feasible: whether it meets every constraint, and has been simulated at every corner.
        corners: the measurements at each simulated corner, by the corner's name.
        worst_corners: the name of each measurement's worst corner. It is None for a measurement
            that is neither an objective, nor limited, nor built in: see `ranges`.
        worst_transistor: the one with the least saturation margin.
        units: the base unit of each measurement for which one is known.
        limits: the spec's constraints, with those that its other tables add.
        broken_rules: each of the spec's [rules] that it breaks, at the corner where it is worst.

    Example:
        design = sizer.simulate("spec.toml", {"w_in": "20u"})
        print(design.feasible, design.measurements["gain"], design.worst_corners["gain"])
    """

    variables: dict[str, float]
    measurements: dict[str, float | None]
    failures: dict[str, str]
    feasible: bool
    corners: dict[str, dict[str, float | None]]
    worst_corners: dict[str, str | None]
    worst_transistor: str | None
    units: dict[str, str] = field(default_factory=dict, compare=False, repr=False)
    limits: dict[str, Limit] = field(default_factory=dict, compare=False, repr=False)
    broken_rules: tuple[BrokenRule, ...] = field(default=(), compare=False, repr=False)

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The lowest and highest value of each measurement that succeeded at every corner."""
        found = {}
        for name in self.measurements:
            values = [value for at in self.corners.values() if (value := at[name]) is not None]
            if len(values) == len(self.corners):
                found[name] = min(values), max(values)
        return found

    @classmethod
    def judged(
        cls, circuit: Circuit, sizing: Mapping[str, float], outcomes: Mapping[int, Outcome]
    ) -> Self:
        """Score a sizing, from its outcome at each corner that was simulated."""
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
        end = len(circuit.columns) - len((circuit.rulebook or Rulebook()).columns)
        margins = np.fmin.reduce(values[0, :, len(names) : end], axis=0)
        tightest = circuit.margins[np.nanargmin(margins)] if np.isfinite(margins).any() else ""
        reasons = {name: outcomes[indices[at]].failures.get(name) for name, at in worst.items()}
        is_complete = len(indices) == len(circuit.corners)
        measurements = {name: tables[at][name] for name, at in worst.items()}
        worst_corners: dict[str, str | None] = dict.fromkeys(names)
        for name, at in worst.items():
            if measurements[name] is None or has_worst_corner(circuit.spec, name):
                worst_corners[name] = labels[at]
        return cls(
            variables=dict(sizing),
            measurements=measurements,
            failures={name: reason for name, reason in reasons.items() if reason},
            feasible=is_complete and bool(goals.worst(values, simulated).feasible[0]),
            corners=dict(zip(labels, tables, strict=True)),
            worst_corners=worst_corners,
            worst_transistor=tightest.partition(".")[2] or None,
            units={name: unit for name in names if (unit := circuit.spec.unit_of(name))},
            limits=circuit.spec.constraints,
            broken_rules=_broken_rules(circuit, outcomes),
        )


def _broken_rules(circuit: Circuit, outcomes: Mapping[int, Outcome]) -> tuple[BrokenRule, ...]:
    if circuit.rulebook is None:
        return ()
    found = []
    for corner, outcome in outcomes.items():
        name = circuit.corners[corner].name if circuit.spec.corners else ""
        found += circuit.rulebook.broken(circuit.measured(outcome), corner, name)
    worst: dict[tuple[str, str], BrokenRule] = {}
    for each in sorted(found, key=lambda each: margin(each.rule, each.value, each.limit)):
        worst.setdefault((each.transistor, each.rule), each)
    return tuple(worst.values())


def misses(spec: Spec, name: str, design: Design) -> bool:
    """Whether a constraint is broken at any corner that was simulated."""
    values = [table[name] for table in design.corners.values()]
    if is_skipped(design.failures.get(name)):
        values = [value for value in values if value is not None]
    limit = spec.constraints.get(name)
    return limit is not None and any(v is None or excess(name, limit, v) > 0 for v in values)
