"""Choose a draft's objectives, and limits that keep the rest about as good as it is now."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from sizer.draft.quantities import Quantity

Side = Literal["max", "min"]
_MOST_OBJECTIVES = 3
_MOST_HELD = 3
_FAMILIES = ("gain", "speed", "noise", "reflection", "accuracy", "rejection", "range")
# How much worse a result may get: more where the objectives are to trade it against others.
_TRADED_FACTOR, _KEPT_FACTOR = 2.0, 1.4
_HELD_WITHIN = 0.05
_MARGINS = {"°": 60.0, "dB": 10.0}


@dataclass
class Goal:
    """For a measurement, or for its magnitude under another name."""

    name: str
    quantity: Quantity
    side: Side | None = None
    limits: dict[str, float] = field(default_factory=dict)

    @property
    def value(self) -> float:
        value = self.quantity.value or 0.0
        return value if self.name == self.quantity.name else abs(value)


@dataclass
class Goals:
    objectives: list[Goal]
    constraints: list[Goal]
    untold: list[Quantity]  # nothing says which way these are better

    @property
    def only_count_cost(self) -> bool:
        """Then the best design is one that does nothing."""
        kinds = [goal.quantity.kind for goal in (*self.objectives, *self.constraints)]
        return bool(kinds) and all(kind and kind.family in ("cost", "size") for kind in kinds)


def drafted_goals(quantities: Sequence[Quantity]) -> Goals:
    measured = [quantity for quantity in quantities if quantity.value is not None]
    taken = {quantity.name for quantity in quantities}
    goals = [_goal(quantity, taken) for quantity in measured if quantity.kind]
    # Area is a last resort: the search would trade it for what no test bench shows, the matching.
    areas = [goal for goal in goals if goal.quantity.kind and goal.quantity.kind.family == "size"]
    goals = [goal for goal in goals if goal not in areas]
    untold = [quantity for quantity in measured if not quantity.kind]
    firsts: dict[str, Goal] = {}
    for goal in goals:
        if goal.side and goal.quantity.kind and goal.value:
            firsts.setdefault(goal.quantity.kind.family, goal)
    merits = [firsts[family] for family in _FAMILIES if family in firsts]
    costs = [firsts["cost"]] if "cost" in firsts else []
    objectives = merits[: _MOST_OBJECTIVES - len(costs)] + costs or areas[:1]
    traded = {goal.quantity.kind.family for goal in objectives if goal.quantity.kind}
    for goal in goals:
        if goal.side and goal.quantity.kind:
            is_traded = goal.quantity.kind.family in traded
            goal.limits = _no_worse(goal, _TRADED_FACTOR if is_traded else _KEPT_FACTOR)
    if len(goals) == len(costs):
        # With nothing to lose, the search would save power by switching the circuit off.
        held = [quantity for quantity in untold if quantity.value][:_MOST_HELD]
        goals += [Goal(each.name, each, limits=_around(each)) for each in held]
    return Goals(objectives, [goal for goal in goals if goal.limits], untold)


def _goal(quantity: Quantity, taken: set[str]) -> Goal:
    assert quantity.kind and quantity.value is not None
    better, value, name = quantity.kind.better, quantity.value, quantity.name
    if better == "margin":
        usual = _MARGINS[quantity.kind.units[0]]
        return Goal(name, quantity, limits={"min": min(usual, math.floor(value))})
    if better == "hold":
        return Goal(name, quantity, limits=_around(quantity))
    side: Side = "max" if better in ("max", "large") else "min"
    if quantity.unit == "dB":
        # A rejection may be written as the gain that the disturbance has.
        if quantity.kind.family == "rejection" and value < 0:
            side = "min"
    elif better in ("small", "large") and (value < 0 or quantity.kind.family == "accuracy"):
        name = next(n for n in (f"{name}_abs{'_' * i}" for i in range(99)) if n not in taken)
    return Goal(name, quantity, side)


def _no_worse(goal: Goal, factor: float) -> dict[str, float]:
    end, sign = ("min", -1) if goal.side == "max" else ("max", 1)
    if goal.quantity.unit == "dB":
        return {end: round(goal.value + sign * 20 * math.log10(factor), 3)}
    return {end: goal.value * factor ** (sign if goal.value > 0 else -sign)} if goal.value else {}


def _around(quantity: Quantity) -> dict[str, float]:
    value = quantity.value or 0.0
    slack = 1.0 if quantity.unit == "dB" else _HELD_WITHIN * abs(value)
    return {"min": value - slack, "max": value + slack} if slack else {}
