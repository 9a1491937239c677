"""The [rules] section: how each transistor must work, by its role."""

from typing import Annotated, ClassVar

from pydantic import BeforeValidator, Field

from sizer.spec import fields
from sizer.spec.circuits import read_pattern
from sizer.spec.errors import SpecError, show
from sizer.spec.section import Section

ROLES = (
    *("pair", "mirror", "current source", "cascode", "common source", "follower"),
    *("diode", "cross-coupled", "pass device", "resistor", "capacitor"),
    *("switch", "logic", "clocked", "off", "dummy"),
)
RULE_UNITS = {"saturation": "V", "overdrive": "V", "vdsat": "V", "area": "m²", "current": "A"}
_LARGEST = {"V": (10.0, '"50mV"'), "m²": (1e-6, '"1um2"'), "A": (10.0, '"1nA"')}

_read_role = fields.keyword(*ROLES, **{r.replace(" ", "_").replace("-", "_"): r for r in ROLES})


def _limit(rule: str) -> BeforeValidator:
    """A rule's limit, or false for no such rule."""
    unit = RULE_UNITS[rule]
    largest, example = _LARGEST[unit]

    def read(value: object) -> float | bool:
        if value is False:
            return False
        if value is True:
            raise SpecError(f"give a limit such as {example}, or false for no such rule.")
        limit = fields.quantity(unit, above=None if unit == "V" else 0)(value)
        if abs(limit) > largest:
            raise SpecError(f"{show(value)} means {limit:g} {unit}. Give a unit, as in {example}.")
        return limit

    return fields.optional(read)


class RuleLimits(Section):
    """The limit of each rule. False turns it off, and None leaves it as it is."""

    _example: ClassVar[str] = '{ saturation = "100mV" }'

    saturation: Annotated[float | bool | None, _limit("saturation")] = None
    overdrive: Annotated[float | bool | None, _limit("overdrive")] = None
    vdsat: Annotated[float | bool | None, _limit("vdsat")] = None
    area: Annotated[float | bool | None, _limit("area")] = None
    current: Annotated[float | bool | None, _limit("current")] = None


class TransistorRules(RuleLimits):
    """The role and the limits of some transistors. These limits are never eased."""

    _example: ClassVar[str] = '{ role = "cascode", saturation = "100mV" }'

    role: Annotated[str | None, fields.optional(_read_role)] = None


_read_roles = fields.table_of(
    lambda _, value: RuleLimits.model_validate(value),
    'cascode = { saturation = "100mV" }',
    read_key=_read_role,
)
_read_transistors = fields.table_of(
    lambda _, value: TransistorRules.model_validate(
        {"role": value} if isinstance(value, str) else value
    ),
    'xm5 = "switch"',
    read_key=read_pattern,
)


class Rules(RuleLimits):
    """Sizing rules. A limit here holds for each role that has that rule.

    Args:
        exclude: transistors to leave alone, by name, pattern or instance.
        ease: whether a rule that the netlist's own working sizing breaks is eased to its value.
        roles: the limits of single roles.
        transistors: a role, or a table of a role and limits, by name, pattern or instance.

    >>> Rules(saturation="80mV", transistors={"xm5": "switch"}).transistors["xm5"].role
    'switch'
    """

    _example: ClassVar[str] = '[rules] with saturation = "50mV"'

    exclude: Annotated[tuple[str, ...], BeforeValidator(fields.list_of(read_pattern))] = ()
    ease: fields.Flag = True
    roles: Annotated[dict[str, RuleLimits], BeforeValidator(_read_roles)] = Field(
        default_factory=dict
    )
    transistors: Annotated[dict[str, TransistorRules], BeforeValidator(_read_transistors)] = Field(
        default_factory=dict
    )
    # In a run's spec: the constraints that stand for the rules, which the user did not write.
    added: Annotated[tuple[str, ...], BeforeValidator(fields.list_of(fields.read_name))] = Field(
        default=(), repr=False
    )
