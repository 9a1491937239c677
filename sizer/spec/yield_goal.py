"""The [yield] section, and what `sigma(NAME)` means for a spec's formulas."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import model_validator

from sizer.spec import fields
from sizer.spec.errors import Problem, SpecError, show
from sizer.spec.expression import Expression
from sizer.spec.quantity import parse_quantity
from sizer.spec.section import Section

_LOWEST_TARGET, _HIGHEST_TARGET = 0.5, 0.999
_FEWEST_DIES, _MOST_DIES, _MOST_DESIGNS = 20, 100_000, 1_000


def _read_target(value: object) -> float:
    target = round(parse_quantity(value, ""), 12)
    if not _LOWEST_TARGET <= target <= _HIGHEST_TARGET:
        hint = f' For a percentage, write "{target:g}%".' if 50 <= target <= 99.9 else ""
        raise SpecError(f'must be from "50%" to "99.9%", not {show(value)}.{hint}')
    return target


class YieldGoal(Section):
    """How many dies must work, and how thoroughly that is tested. None leaves it to sizer.

    Args:
        target: the share of dies that must meet every constraint, such as "99%" or 0.99.
        dies: the fresh dies on which each design of the front is tested.
        designs: the most designs to test, and so the most that the front can hold.

    >>> YieldGoal(target="99%").target
    0.99
    """

    _example: ClassVar[str] = '[yield] with target = "99%"'

    target: Annotated[float | None, fields.optional(_read_target)] = None
    dies: Annotated[int | None, fields.optional(fields.whole_number(_FEWEST_DIES, _MOST_DIES))] = (
        None
    )
    designs: Annotated[int | None, fields.optional(fields.whole_number(1, _MOST_DESIGNS))] = None

    @model_validator(mode="after")
    def _can_be_shown(self) -> Self:
        if self.target and self.dies and self.dies < (least := round(3 / (1 - self.target))):
            raise SpecError(
                f"{self.dies:,} dies cannot show a yield of {self.target * 100:g}%, even if all "
                f"pass. Give dies = {least} or more, or leave it out."
            )
        return self


def statistical_names(formulas: Mapping[str, Expression]) -> tuple[str, ...]:
    """The formulas that read a `sigma`, themselves or through others. `formulas` are in order."""
    found: dict[str, None] = {}
    for name, formula in formulas.items():
        if formula.sigmas or any(read in found for read in formula.names):
            found[name] = None
    return tuple(found)


def yield_conflicts(sections: Mapping[str, Any]) -> Iterator[Problem]:
    """A section that failed its own checks is absent from `sections`."""
    formulas, goal = sections.get("measurements", {}), sections.get("yield_")
    statistical = set(statistical_names(formulas))
    for name, formula in formulas.items():
        for inner in sorted(formula.sigmas.intersection(statistical)):
            message = f'"{inner}" is itself worked out from a sigma, so no single die has it.'
            yield Problem(("measurements", name), f"{message} Take sigma of what is simulated.")
    if goal is None or not {"measurements", "constraints"} <= sections.keys():
        return
    if goal.target is None and not statistical:
        yield Problem(("yield", "target"), 'is missing. Add a line such as target = "99%".')
    if goal.target is not None and not sections["constraints"]:
        message = "needs [constraints], which say when a die works. Add some."
        yield Problem(("yield", "target"), message)
