"""A circuit's sizing rules: each transistor's role, and the limits that follow from it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from sizer.spec import format_quantity
from sizer.spec.rules import RULE_UNITS
from sizer.spice.hierarchy.operating_point import OperatingPoint

QUANTITIES = {
    "saturation": "Vds - Vdsat",
    "overdrive": "Vgs - Vth",
    "vdsat": "Vdsat",
    "area": "gate area",
    "current": "drain current",
}
UPPER_LIMITS = ("vdsat",)  # the other kinds are lower limits


class Rule(NamedTuple):
    """A limit on one quantity of one transistor."""

    transistor: str
    kind: str  # a key of `QUANTITIES`
    bench: str  # the label of the bench in whose operating point it is read
    asked: float  # the limit before any easing
    limits: tuple[float | None, ...]  # at each corner; None where it does not apply

    @property
    def column(self) -> str:
        """The name of that quantity among a simulation's results."""
        return f"ruled {self.kind}.{self.bench}.{self.transistor}"

    @property
    def eased_to(self) -> float | None:
        """Its loosest limit, if that is not the one asked for."""
        found = loosest(self.kind, [self.asked, *self.limits])
        return None if found == self.asked else found


class BrokenRule(NamedTuple):
    """A rule that a design breaks at one corner. `str` gives it as a sentence."""

    transistor: str
    role: str
    rule: str  # saturation, overdrive, vdsat, area or current
    value: float
    limit: float
    corner: str = ""  # its name, if there are several

    def __str__(self) -> str:
        value, limit = (shown(self.rule, number) for number in (self.value, self.limit))
        where = f" at {self.corner}" if self.corner else ""
        side = "most" if self.rule in UPPER_LIMITS else "least"
        return (
            f"{self.transistor} ({self.role}) breaks the {self.rule} rule{where}: "
            f"its {QUANTITIES[self.rule]} is {value}, and must be at {side} {limit}"
        )


@dataclass(frozen=True)
class Rulebook:
    roles: Mapping[tuple[str, str], str] = field(default_factory=dict)  # by bench and transistor
    rules: tuple[Rule, ...] = ()
    doubt: str = ""  # why the netlist's own sizing was not taken to work, and eased nothing
    names: Mapping[str, str] = field(default_factory=dict)  # the measurement for each kind of rule

    @property
    def benches(self) -> list[str]:
        """The labels of those in which rules are read."""
        return list(dict.fromkeys(rule.bench for rule in self.rules))

    @cached_property
    def parts(self) -> dict[str, list[Rule]]:
        """The rules behind each of the search's constraints, by the name of its column."""
        found: dict[str, list[Rule]] = {}
        for rule in self.rules:
            role = self.roles[rule.bench, rule.transistor] if rule.kind == "saturation" else "all"
            found.setdefault(f"{self.names[rule.kind]}.{role}", []).append(rule)
        return found

    @property
    def columns(self) -> tuple[str, ...]:
        """What the rules add to a circuit's margins, at their end."""
        return (*self.parts, *(rule.column for rule in self.rules))

    def idle_margin(self, kind: str) -> float:
        """The margin at a corner where no rule of a kind applies: the whole limit is to spare."""
        return max(abs(rule.asked) for rule in self.rules if rule.kind == kind)

    def broken(self, values: Mapping[str, float], corner: int, name: str = "") -> list[BrokenRule]:
        """The rules that a corner's results break. `values` are by `Rule.column`."""
        return [
            BrokenRule(r.transistor, self.roles[r.bench, r.transistor], r.kind, value, limit, name)
            for r in self.rules
            if (limit := r.limits[corner]) is not None
            and margin(r.kind, value := values.get(r.column, limit), limit) < 0
        ]


def quantity(kind: str, point: OperatingPoint) -> float | None:
    """What a kind of rule limits; None if the model does not report it."""
    if kind == "area":
        return point.w * point.l * point.m if point.w and point.l and point.m else None
    voltages = {"saturation": point.margin, "overdrive": point.overdrive, "vdsat": point.vdsat}
    return point.id if kind == "current" else voltages[kind]


def margin(kind: str, value: float, limit: float) -> float:
    """What a value has to spare; negative where it breaks the limit."""
    return limit - value if kind in UPPER_LIMITS else value - limit


def loosest(kind: str, limits: Iterable[float | None]) -> float | None:
    choose = max if kind in UPPER_LIMITS else min
    return choose((limit for limit in limits if limit is not None), default=None)


def shown(kind: str, value: float) -> str:
    return format_quantity(value, RULE_UNITS[kind], 3)
