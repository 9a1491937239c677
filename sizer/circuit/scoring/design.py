"""`Design`: one sizing and its measurements, as users get it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import SKIPPED, Outcome, is_skipped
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
        corners: the measurements at each simulated corner, by the corner's name. A corner lacks
            those whose test bench does not run there.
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
        """The lowest and highest value of each measurement that failed at none of its corners."""
        found = {}
        for name in self.measurements:
            taken = [at[name] for at in self.corners.values() if name in at]
            values = [value for value in taken if value is not None]
            if values and len(values) == len(taken):
                found[name] = min(values), max(values)
        return found

    @classmethod
    def judged(
        cls, circuit: Circuit, sizing: Mapping[str, float], outcomes: Mapping[int, Outcome]
    ) -> Self:
        """Score a sizing, from its outcome at each corner that was simulated."""
        indices, goals, names = sorted(outcomes), Goals(circuit), circuit.measurements
        values = np.full((1, len(circuit.corners), len(circuit.columns)), np.nan)
        simulated = np.zeros(values.shape[:2], bool)
        values[0, indices], simulated[0, indices] = [outcomes[at].values for at in indices], True
        worst = dict(zip(names, goals.worst_corners(values, simulated)[0].tolist(), strict=True))
        labels = [corner.name for corner in circuit.corners]
        tables = {
            at: {
                name: None if math.isnan(value) else value
                for name, value, is_measured in zip(
                    names, values[0, at].tolist(), circuit.is_measured[at], strict=False
                )
                if is_measured
            }
            for at in indices
        }
        end = len(circuit.columns) - len((circuit.rulebook or Rulebook()).columns)
        margins = np.fmin.reduce(values[0, :, len(names) : end], axis=0)
        tightest = circuit.margins[np.nanargmin(margins)] if np.isfinite(margins).any() else ""
        reasons = {
            name: outcomes[at].failures.get(name) if at in outcomes else SKIPPED
            for name, at in worst.items()
        }
        for name, limit in circuit.spec.limits:  # it may have failed beyond its objective's corners
            for at in indices if name in circuit.spec.objectives else ():
                if tables[at].get(name, 0) is None and circuit.corners[at].is_in(limit.corners):
                    reasons[name] = reasons[name] or outcomes[at].failures.get(name)
        is_complete = len(indices) == len(circuit.corners)
        measurements = {name: tables.get(at, {}).get(name) for name, at in worst.items()}
        worst_corners: dict[str, str | None] = dict.fromkeys(names)
        for name, at in worst.items():
            if measurements[name] is None or has_worst_corner(circuit.spec, name):
                worst_corners[name] = labels[at]
        return cls(
            variables=dict(sizing),
            measurements=measurements,
            failures={name: reason for name, reason in reasons.items() if reason},
            feasible=is_complete and bool(goals.worst(values, simulated).feasible[0]),
            corners={labels[at]: table for at, table in tables.items()},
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


def values_under(spec: Spec, name: str, limit: Limit, design: Design) -> dict[str, float | None]:
    """A measurement at each of a limit's corners where it was simulated, by the corner's name."""
    named = {
        corner.name for corner in spec.corners if limit.corners and corner.is_in(limit.corners)
    }
    is_left_out = is_skipped(design.failures.get(name))
    return {
        at: table[name]
        for at, table in design.corners.items()
        if name in table and (at in named or not limit.corners)
        if table[name] is not None or not is_left_out
    }


class Tightest(NamedTuple):
    """The corner at which a design is nearest to breaking a limit, or breaks it most."""

    limit: Limit
    corner: str
    value: float | None  # None if the measurement failed there
    excess: float  # positive for a miss, on the scale by which a run weighs its limits

    @property
    def bound(self) -> float:
        """The end of the limit that decides."""
        low, high = self.limit.min, self.limit.max
        ends = [end for end in (low, high) if end is not None]
        return min(ends, key=lambda end: abs(end - (self.value or 0)))

    @property
    def margin(self) -> float | None:
        """How far the value lies inside the limit, in its own unit. It is negative for a miss."""
        if self.value is None:
            return None
        return self.value - self.bound if self.bound == self.limit.min else self.bound - self.value


def tightest_corner(
    spec: Spec, name: str, design: Design, limit: Limit | None = None
) -> Tightest | None:
    """Under one limit, or else any of the measurement's. None if no such corner was simulated."""
    limit = limit or spec.constraints.get(name)
    found = [
        Tightest(each, at, value, math.inf if value is None else float(excess(name, each, value)))
        for each in (limit.each if limit else ())
        for at, value in values_under(spec, name, each, design).items()
    ]
    return max(found, key=lambda each: each.excess, default=None)


def misses(spec: Spec, name: str, design: Design) -> bool:
    """Whether a limit is broken at any of its corners that was simulated."""
    found = tightest_corner(spec, name, design)
    return found is not None and found.excess > 0
