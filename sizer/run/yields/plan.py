"""How many dies test a design of the front, and how much better than its limits it must aim."""

import math
from typing import NamedTuple, Self

from sizer.spec import Spec

_FEWEST_DIES, _MOST_DIES = 400, 10_000
_FAILING_DIES = 10  # those that a design with just the target's yield is expected to have
_ALONE = 3  # a run that ends with one design can afford so many times the dies


class Plan(NamedTuple):
    """A design with just the target's yield would fail half of its tests, so the aim is higher.

    >>> plan = Plan.of(Spec(testbench={"netlist": "tb.cir"}, constraints={"a": {"max": 1}},
    ...     objectives={"a": "min", "b": "min"}, yield_={"target": "99%"}))
    >>> plan.dies, round(plan.aim, 4)
    (1000, 0.9931)
    """

    dies: int
    aim: float | None  # one standard error of the test above the yield target
    sigma_error: float  # the test's standard error in a sigma, as a share of it

    @classmethod
    def of(cls, spec: Spec) -> Self:
        target = spec.yield_target
        dies = max(_FEWEST_DIES, round(_FAILING_DIES / (1 - target)) if target else 0)
        dies = min(dies * (1 if len(spec.objectives) > 1 else _ALONE), _MOST_DIES)
        dies = (spec.yield_ and spec.yield_.dies) or dies
        aim = target + math.sqrt(target * (1 - target) / dies) if target else None
        return cls(dies, aim, 1 / math.sqrt(2 * dies))
