"""`Spec`: all the sections of a spec, as one validated model."""

import json
import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    field_validator,
)

from sizer.spec import fields, goals
from sizer.spec.builtins import BUILTINS, Builtin
from sizer.spec.circuits import Amplifier, Schematic, Testbench
from sizer.spec.conflicts import conflicts
from sizer.spec.corners import Corner, read_corners
from sizer.spec.errors import Problem, SpecError, refuse
from sizer.spec.expression import Expression
from sizer.spec.goals import Limit, Objective
from sizer.spec.input_limits import MAX_VARIABLES
from sizer.spec.keep import Keep
from sizer.spec.rules import Rules
from sizer.spec.section import ROOT, Section, problems_of
from sizer.spec.settings import Optimizer, Simulator
from sizer.spec.variable import Variable
from sizer.spec.waveforms.units import formula_units
from sizer.spec.yield_goal import YieldGoal, statistical_names

_read_variables = fields.table_of(
    lambda _, value: Variable.model_validate(value),
    'w = { min = "1u", max = "10u" }',
    most=MAX_VARIABLES,
)
_read_units = fields.table_of(lambda _, value: fields.read_unit(value), 'idd = "A"')


def _texts(formulas: dict[str, Expression]) -> dict[str, str]:
    return {name: formula.text for name, formula in formulas.items()}


class Spec(Section):
    """A sizing problem, checked in all that needs no netlist. Names are in lower case.

    >>> spec = Spec(testbench={"netlist": "tb.cir"}, constraints={"Idd": {"max": "2mA"}})
    >>> spec.constraints["idd"].max, spec.unit_of("idd")
    (0.002, 'A')
    """

    _example: ClassVar[str] = "{'amplifier': {...}, 'variables': {...}}"

    amplifier: Amplifier | None = None
    testbench: Annotated[tuple[Testbench, ...], BeforeValidator(fields.as_list)] = ()
    schematic: Annotated[tuple[Schematic, ...], BeforeValidator(fields.as_list)] = ()
    parameters: Annotated[dict[str, float], BeforeValidator(fields.read_parameters)] = Field(
        default_factory=dict
    )
    variables: Annotated[dict[str, Variable], BeforeValidator(_read_variables)] = Field(
        default_factory=dict
    )
    measurements: Annotated[
        dict[str, Expression], PlainValidator(goals.read_measurements), PlainSerializer(_texts)
    ] = Field(default_factory=dict)
    objectives: Annotated[dict[str, Objective], BeforeValidator(goals.read_objectives)] = Field(
        default_factory=dict
    )
    constraints: Annotated[
        dict[str, Limit],
        PlainValidator(goals.read_constraints),
        PlainSerializer(goals.limit_tables),
    ] = Field(default_factory=dict)
    corners: Annotated[tuple[Corner, ...], BeforeValidator(read_corners)] = ()
    units: Annotated[dict[str, str], BeforeValidator(_read_units)] = Field(default_factory=dict)
    yield_: YieldGoal | None = Field(default=None, alias="yield")
    keep: Keep | None = None
    rules: Rules | None = None
    optimizer: Optimizer = Field(default_factory=Optimizer)
    simulator: Simulator = Field(default_factory=Simulator)
    source: Path | None = Field(default=None, repr=False, validate_default=True)

    @classmethod
    def _prepare(cls, table: dict[str, Any]) -> dict[str, Any]:
        """Keep the units written on parameters, whose values become plain floats."""
        parameters, units = table.get("parameters", {}), table.get("units", {})
        if not (isinstance(parameters, Mapping) and isinstance(units, Mapping)):
            return table
        given = {str(name).lower() for name in units}
        written = {
            name.lower(): unit
            for name, value in parameters.items()
            if fields.is_name(name) and name.lower() not in given
            if (unit := fields.written_unit([value]))
        }
        return table | {"units": written | dict(units)}

    @field_validator("source", mode="before")
    @classmethod
    def _check_between_sections(cls, source: object, info: ValidationInfo) -> object:
        # On the last field, this runs even when another section has failed, which a model
        # validator would not: the user sees all the problems at once.
        refuse(Problem((ROOT, *key), message) for key, message in conflicts(info.data))
        return source

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], base: str | os.PathLike[str] | None = None) -> Self:
        """A spec from the tables of a spec file, with paths relative to the folder `base`."""
        return cls.model_validate(data, context={"base": base})

    @classmethod
    def from_json(cls, text: str) -> Self:
        """The spec that `to_json` stored. It touches no file."""
        try:
            data = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise SpecError(f"the stored spec is damaged: {error}.") from None
        return cls.model_validate(data, context={"stored": True})

    def to_json(self) -> str:
        return json.dumps(self.model_dump(), default=os.fspath)

    def unit_of(self, name: str) -> str:
        """The base unit of a measurement, variable or parameter; "" if none is known."""
        name = name.lower()
        written = self.variables.get(name) or self.constraints.get(name)
        if (builtin := self.builtin(name)) and name not in self.parameters:
            return self.units.get(name, builtin.unit)
        if unit := (written.unit if written else "") or self.units.get(name):
            return unit
        return self._measured_units.get(name) or ""

    @cached_property
    def _measured_units(self) -> dict[str, str | None]:
        tables = (formula_units(each.measure, self.stated_unit) for each in self.testbench[::-1])
        return {name: unit for table in tables for name, unit in table.items()}

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A changed copy, which works its units out anew."""
        copy = super().model_copy(update=dict(update or {}), deep=deep)
        vars(copy).pop("_measured_units", None)
        return copy

    def stated_unit(self, name: str) -> str:
        """The unit that a variable's range, a parameter's value or [units] gives a name."""
        written = self.variables.get(name)
        return (written.unit if written else "") or self.units.get(name, "")

    def builtin(self, name: str) -> Builtin | None:
        """The unit and the good direction of a name, if it is that of a built-in measurement."""
        if name in self.variables:
            return None
        of_loops = (testbench.loop_measurements.get(name) for testbench in self.testbench)
        return BUILTINS.get(name) or next(filter(None, of_loops), None)

    @property
    def limits(self) -> list[tuple[str, Limit]]:
        """Every single limit, with the name of its measurement."""
        return [(name, each) for name, limit in self.constraints.items() for each in limit.each]

    @property
    def names_corners(self) -> bool:
        """Whether any test bench, objective or limit has corners of its own."""
        limits = (limit for _, limit in self.limits)
        sections = (self.amplifier, *self.testbench, *self.objectives.values(), *limits)
        return any(section and section.corners for section in sections)

    @property
    def stops_when_feasible(self) -> bool:
        """Whether a run ends with the batch that first meets every constraint."""
        return (self.optimizer.stop or ("budget" if self.objectives else "feasible")) == "feasible"

    @property
    def yield_target(self) -> float | None:
        """The share of dies that must meet every constraint, if the spec asks for one."""
        return self.yield_.target if self.yield_ else None

    @property
    def sigma_names(self) -> tuple[str, ...]:
        """The measurements of which a formula takes `sigma`."""
        return tuple(sorted({name for f in self.measurements.values() for name in f.sigmas}))

    @property
    def statistical(self) -> tuple[str, ...]:
        """The formulas that depend on a `sigma`, each after those that it reads."""
        return statistical_names(self.measurements)

    @property
    def kept(self) -> tuple[str, ...]:
        """The measurements and constraints that [keep] has added, once the decks were simulated."""
        return self.keep.added if self.keep else ()

    @property
    def rule_limits(self) -> tuple[str, ...]:
        """The constraints that stand for [rules] in a run's spec. No die need meet them."""
        return self.rules.added if self.rules else ()

    @property
    def not_of_one_die(self) -> tuple[str, ...]:
        """The measurements that belong to a design as a whole, and that no single die has."""
        return self.statistical + self.kept + self.rule_limits

    def as_written(self) -> Self:
        """The spec without the constraints that [keep] and [rules] have added."""
        if not (added := self.kept + self.rule_limits):
            return self
        limits = {name: limit for name, limit in self.constraints.items() if name not in added}
        tables = {
            name: table.model_copy(update={"added": ()})
            for name, table in (("keep", self.keep), ("rules", self.rules))
            if table
        }
        return self.model_copy(update={"constraints": limits, **tables})

    @property
    def needs_dies(self) -> bool:
        """Whether a run draws dies: for a yield target, or for a `sigma`."""
        return bool(self.yield_target or self.statistical)

    def with_optimizer(self, **overrides: Any) -> Self:
        """A copy with other [optimizer] settings. None keeps a setting."""
        changes = {key.lower(): value for key, value in overrides.items() if value is not None}
        try:
            optimizer = Optimizer.model_validate(dict(self.optimizer) | changes)
        except SpecError as error:
            raise SpecError.listing(problems_of(error, ("optimizer",))) from None
        if "start" not in changes:
            optimizer = optimizer.model_copy(update={"start": self.optimizer.start})
        return self.model_copy(update={"optimizer": optimizer})
