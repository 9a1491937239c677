"""The [objectives], [constraints] and [measurements] sections: what a design is scored by."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, ValidationInfo, field_validator, model_validator

from sizer.spec import fields
from sizer.spec.builtins import BUILTINS
from sizer.spec.errors import Problem, SpecError, show
from sizer.spec.expression import Expression
from sizer.spec.quantity import format_quantity
from sizer.spec.section import Section

_read_goal = fields.keyword(
    "max",
    "min",
    **{goal + end: goal for goal in ("max", "min") for end in ("imize", "imise", "imum")},
)


class Objective(Section):
    """A measurement to make as large or as small as the others allow.

    Args:
        goal: "max" or "min".
        scale: "log" makes the search weigh ratios instead of differences.
        enough: a value beyond which the measurement counts as no better. Results still show
            what was simulated.
        unit: the base unit of `enough`, by default the one written on it.
        corners: the names of the [[corners]] blocks over which its worst value is taken. By
            default, it is taken wherever it is measured.

    >>> Objective(goal="max", enough="90deg").enough
    90.0
    """

    _example: ClassVar[str] = '{ goal = "min", scale = "log" }, or just "max" or "min"'

    unit: fields.Unit = ""
    goal: Annotated[Literal["max", "min"], BeforeValidator(_read_goal)]
    scale: fields.Scale = "linear"
    enough: float | None = None
    corners: fields.BlockNames = ()

    @classmethod
    def _prepare(cls, table: dict[str, Any]) -> dict[str, Any]:
        return {"unit": fields.written_unit([table.get("enough")])} | table

    @field_validator("enough", mode="before")
    @classmethod
    def _read_enough(cls, value: object, info: ValidationInfo) -> float | None:
        return None if value is None else fields.in_own_unit(value, info)

    @model_validator(mode="after")
    def _fits_its_scale(self) -> Self:
        if self.scale == "log" and self.enough is not None and self.enough <= 0:
            raise SpecError('on a log scale, enough must be above 0. Use scale = "linear".')
        return self


class Limit(Section):
    """The range in which a measurement must lie at each of some corners.

    Args:
        min: the least value allowed, or None.
        max: the greatest value allowed, or None.
        unit: the base unit, by default the one written on `min` or `max`.
        corners: the names of the [[corners]] blocks at which it holds. By default, it holds
            wherever the measurement is taken.

    >>> Limit(max="2mA")
    Limit(unit='A', min=None, max=0.002, corners=())
    """

    _example: ClassVar[str] = "{ min = 60 } or { min = 60, max = 90 }"

    unit: fields.Unit = ""
    min: float | None = None
    max: float | None = None
    corners: fields.BlockNames = ()

    @property
    def each(self) -> "tuple[Limit, ...]":
        """The limits as the spec has them: this one, or those of a list."""
        return (self,)

    @classmethod
    def _prepare(cls, table: dict[str, Any]) -> dict[str, Any]:
        return {"unit": fields.written_unit([table.get("min"), table.get("max")])} | table

    @field_validator("min", "max", mode="before")
    @classmethod
    def _read_end(cls, value: object, info: ValidationInfo) -> float | None:
        return None if value is None else fields.in_own_unit(value, info)

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if len(self.each) > 1:
            return self
        if self.min is None and self.max is None:
            raise SpecError(f"give min, max or both, such as {self._example}.")
        if self.min is not None and self.max is not None and self.min >= self.max:
            low, high = (format_quantity(end, self.unit, 12) for end in (self.min, self.max))
            if self.min == self.max:
                raise SpecError(f"min and max are equal ({low}). Leave a range around the target.")
            raise SpecError(f"min ({low}) is above max ({high}). Swap them, or check the prefixes.")
        return self


class SeveralLimits(Limit):
    """A measurement's list of limits, which `each` gives.

    Its own `min` and `max` sum them up: the tightest that holds at every corner, or else the
    loosest.
    """

    limits: tuple[Limit, ...]

    @property
    def each(self) -> tuple[Limit, ...]:
        return self.limits

    @classmethod
    def of(cls, limits: tuple[Limit, ...]) -> Self:
        units = sorted({limit.unit for limit in limits} - {""})
        if len(units) > 1:
            raise SpecError(f"its limits are in {' and '.join(units)}. Give them one unit.")
        unit = "".join(units)
        limits = tuple(limit.model_copy(update={"unit": unit}) for limit in limits)
        ends = {}
        for side, tightest, loosest in (("min", max, min), ("max", min, max)):
            having = [limit for limit in limits if getattr(limit, side) is not None]
            everywhere = [getattr(limit, side) for limit in having if not limit.corners]
            somewhere = loosest((getattr(limit, side) for limit in having), default=None)
            ends[side] = tightest(everywhere, default=somewhere)
        return cls(unit=unit, limits=limits, **ends)


def _as_table(value: object) -> object:
    return value.model_dump(exclude_unset=True) if isinstance(value, Section) else value


def _read_objective(name: str, value: object) -> Objective:
    table = {"goal": _read_goal(value)} if isinstance(value, str) else _as_table(value)
    objective = Objective.model_validate(_in_builtin_unit(name, table))
    by_default = "scale" not in objective.model_fields_set
    if by_default and name in BUILTINS and BUILTINS[name].log:
        return Objective.model_validate(dict(objective) | {"scale": "log"})
    return objective


def _read_limit(name: str, value: object) -> Limit:
    def read(table: object) -> Limit:
        return Limit.model_validate(_in_builtin_unit(name, _as_table(table)))

    tables = value.each if isinstance(value, SeveralLimits) else value
    if not isinstance(tables, list | tuple) or not any(
        isinstance(table, Mapping | Limit) for table in tables
    ):
        return read(tables)
    return together(tuple(dict.fromkeys(fields.list_of(read)(tables))))


def together(limits: tuple[Limit, ...]) -> Limit:
    """One limit that stands for some limits on the same measurement."""
    return SeveralLimits.of(limits) if len(limits) > 1 else limits[0]


def limit_tables(constraints: dict[str, Limit]) -> dict[str, Any]:
    """The constraints as a spec has them: a table for each, or a list of tables."""
    tables = {name: [e.model_dump() for e in limit.each] for name, limit in constraints.items()}
    return {name: each if len(each) > 1 else each[0] for name, each in tables.items()}


def _in_builtin_unit(name: str, table: object) -> object:
    """A built-in measurement has a unit of its own, and no other may be written."""
    if name not in BUILTINS or not isinstance(table, Mapping):
        return table
    unit = BUILTINS[name].unit
    for key, written in table.items():
        if str(key).lower() == "unit" and fields.read_unit(written) not in ("", unit):
            raise SpecError(f"the unit {written} does not fit {name}, which is in {unit}.")
    return {key: item for key, item in table.items() if str(key).lower() != "unit"} | {"unit": unit}


def _read_expression(name: str, value: object) -> Expression:
    if isinstance(value, Expression):
        return value
    if not isinstance(value, str):
        raise SpecError(f'expected a formula in quotes, such as "gbw / power", not {show(value)}.')
    return Expression(value)


def read_measurements(value: object) -> dict[str, Expression]:
    """Each formula after those that it reads, and otherwise in the order written."""
    formulas = fields.table_of(_read_expression, 'fom = "gbw / power"')(value)
    needs = {name: sorted(formulas.keys() & formula.names) for name, formula in formulas.items()}
    depth: dict[str, int] = {}
    try:
        for name in TopologicalSorter(needs).static_order():
            depth[name] = max((depth[need] + 1 for need in needs[name]), default=0)
    except CycleError as error:
        circle = error.args[1][::-1]
        shown = circle if len(circle) <= 12 else [*circle[:10], "...", circle[-1]]
        message = f"is circular: {' -> '.join(shown)}. Rename one, or take it out of the formula."
        raise SpecError.listing([Problem((circle[0],), message)]) from None
    return {name: formulas[name] for name in sorted(formulas, key=depth.__getitem__)}


read_objectives = fields.table_of(_read_objective, 'gain = "max"')
read_constraints = fields.table_of(_read_limit, "phase_margin = { min = 60 }")
