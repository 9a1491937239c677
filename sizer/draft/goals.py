"""Choose a draft's objectives, and limits that keep every result about as good as it is now."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Literal

from sizer.draft.quantities import Quantity
from sizer.draft.variables import DraftVariable

Side = Literal["max", "min"]
_MOST_OBJECTIVES = 3
_MOST_HELD = 6
_MERITS = ("gain", "speed", "noise", "reflection", "accuracy", "rejection", "range")
# The factor by which a result may get worse. A swing from rail to rail includes its spikes.
_WORSE, _WORSE_BY_FAMILY = 1.05, {"size": 1.5, "swing": 1.2}
_HELD_WITHIN, _LEVEL_WITHIN = 0.03, 0.01
_HELD_STEPS = {"dB": 0.5, "°": 3.0}
_MARGINS = {"°": 60.0, "dB": 10.0}
_NEGLIGIBLE = 1e-3  # an offset or a ripple in volts, or a distortion
_TOTALS = {"capacitance": "F", "inductance": "H"}


@dataclass
class Goal:
    """For a measurement, or for a `formula` such as its magnitude."""

    name: str
    quantity: Quantity
    side: Side | None = None
    limits: dict[str, float] = field(default_factory=dict)
    formula: str = ""

    @property
    def value(self) -> float:
        value = self.quantity.value or 0.0
        return abs(value) if self.formula else value

    @property
    def family(self) -> str:
        return self.quantity.kind.family if self.quantity.kind else ""


@dataclass
class Goals:
    objectives: list[Goal]
    constraints: list[Goal]
    untold: list[Quantity]  # nothing says which way these are better


def drafted_goals(quantities: Sequence[Quantity], moved: Collection[str] | None = None) -> Goals:
    """Only what the variables have `moved` can be an objective, if that is known."""
    measured = [quantity for quantity in quantities if quantity.value is not None]
    taken = {quantity.name for quantity in quantities}
    goals = [_goal(quantity, taken) for quantity in measured if quantity.kind]
    firsts: dict[str, Goal] = {}
    for goal in goals:
        if goal.side and goal.value and (moved is None or goal.name in moved):
            firsts.setdefault(goal.family, goal)
    merits = [firsts[family] for family in _MERITS if family in firsts]
    costs = [firsts["cost"]] if "cost" in firsts else []
    objectives = merits[: _MOST_OBJECTIVES - len(costs)] + costs
    if "size" in firsts and len(objectives) < _MOST_OBJECTIVES and not (costs and merits):
        objectives.append(firsts["size"])
    untold = [quantity for quantity in measured if not quantity.kind]
    if not merits:  # then what the deck measures is what the circuit is for
        held = [each for each in untold if each.value and not each.is_score]
        improved = {goal.quantity.name for goal in objectives}
        held = [each for each in held if improved.isdisjoint(each.builds_on)]
        # A device's parameters only explain the results, unless there are no others.
        held = ([each for each in held if not each.is_inner] or held)[:_MOST_HELD]
        goals += [Goal(each.name, each, limits=_around(each)) for each in held]
    return Goals(objectives, [goal for goal in goals if goal.limits], untold)


def smaller_parts(variables: Sequence[DraftVariable], taken: Collection[str]) -> list[Goal]:
    """What stands for the area of a circuit without MOS: its total capacitance and inductance."""
    goals = []
    for name, unit in _TOTALS.items():
        own = [each for each in variables if each.unit == unit and not each.why_not]
        counts = [sum(each.sets.values()) or 1 for each in own]
        terms = [
            v.name if n == 1 else f"{n:g} * {v.name}" for v, n in zip(own, counts, strict=True)
        ]
        total = sum(each.value * n for each, n in zip(own, counts, strict=True))
        if own and name not in taken:
            goals.append(Goal(name, Quantity(name, total, unit), "min", formula=" + ".join(terms)))
    return goals


def _goal(quantity: Quantity, taken: set[str]) -> Goal:
    assert quantity.kind and quantity.value is not None
    better, value, name = quantity.kind.better, quantity.value, quantity.name
    if better == "margin":
        usual = _MARGINS[quantity.kind.units[0]]
        return Goal(name, quantity, limits={"min": min(usual, math.floor(value))})
    if better == "hold":
        return Goal(name, quantity, limits=_around(quantity))
    goal = Goal(name, quantity, "max" if better in ("max", "large") else "min")
    if quantity.unit == "dB":
        # A rejection may be written as the gain that the disturbance has.
        if goal.family == "rejection" and value < 0:
            goal.side = "min"
    elif better in ("small", "large") and (value < 0 or goal.family == "accuracy"):
        goal.name = next(n for n in (f"{name}_abs{'_' * i}" for i in range(99)) if n not in taken)
        goal.formula = f"abs({name})"
    goal.limits = _no_worse(goal, _WORSE_BY_FAMILY.get(goal.family, _WORSE))
    return goal


def _no_worse(goal: Goal, factor: float) -> dict[str, float]:
    end, sign = ("min", -1) if goal.side == "max" else ("max", 1)
    if goal.quantity.unit == "dB":
        return {end: goal.value + sign * 20 * math.log10(factor)}
    is_error = goal.family in ("shape", "accuracy") and goal.quantity.unit in ("V", "%")
    if is_error and goal.side == "min":
        return {end: max(goal.value * factor, _NEGLIGIBLE)}
    return {end: goal.value * factor ** (sign if goal.value > 0 else -sign)} if goal.value else {}


def _around(quantity: Quantity) -> dict[str, float]:
    value, is_level = quantity.value or 0.0, quantity.kind and quantity.kind.family == "level"
    slack = _HELD_STEPS.get(
        quantity.unit, abs(value) * (_LEVEL_WITHIN if is_level else _HELD_WITHIN)
    )
    if quantity.unit == "V":
        slack = max(slack, _NEGLIGIBLE)
    return {"min": value - slack, "max": value + slack} if slack else {}
