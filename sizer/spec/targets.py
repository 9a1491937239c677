"""A variable's `sets`: the values on device lines that it sizes."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from sizer.spec import fields
from sizer.spec.errors import Problem, SpecError, refuse, show
from sizer.spec.quantity import parse_quantity
from sizer.spec.section import read_each

_FORM = re.compile(r"(?:([^/]+)/)?([^/\s]+?)(?:\.([a-z_]\w*))?")
_EXAMPLES = '"xm1.w", "r1" or "ota/xm5.l"'


class Target(NamedTuple):
    """`scope/device.parameter`. The scope is a subcircuit, or the file of a top-level device."""

    scope: str
    device: str
    parameter: str

    @classmethod
    def read(cls, text: str) -> "Target":
        match = _FORM.fullmatch(text)
        if match is None:
            raise SpecError(f"{show(text)} is not a device's value. Write it as {_EXAMPLES}.")
        return cls(*match.groups(""))

    def __str__(self) -> str:
        name = f"{self.device}.{self.parameter}" if self.parameter else self.device
        return f"{self.scope}/{name}" if self.scope else name


def read_sets(value: object) -> dict[str, float]:
    """Each target, with the ratio of its value to the variable's."""
    if isinstance(value, Mapping):
        entries = _dotted(value)
    else:
        entries = [(target, 1) for target in fields.as_list(value)]
    problems: list[Problem] = []
    pairs = read_each(enumerate(entries), lambda _, entry: _read_entry(*entry), problems)
    refuse(Problem((), problem.message) for problem in problems)
    sets = dict(pairs)
    for target, ratio in pairs:
        if sets[target] != ratio:
            raise SpecError(f"{show(target)} stands twice, with different ratios. Remove one.")
    return sets


def _dotted(table: Mapping[str, object]) -> list[tuple[str, object]]:
    """Without its quotes, TOML reads the key `xm1.w` as a table within a table."""
    entries: list[tuple[str, object]] = []
    for key, value in table.items():
        if isinstance(value, Mapping):
            entries += [(f"{key}.{inner}", ratio) for inner, ratio in value.items()]
        else:
            entries.append((key, value))
    return entries


def _read_entry(target: object, written: object) -> tuple[str, float]:
    if not isinstance(target, str) or len(target) > 500:
        raise SpecError(f"expected a device's value, such as {_EXAMPLES}, not {show(target)}.")
    ratio = parse_quantity(written)
    if not ratio > 0:
        raise SpecError(f"the ratio of {show(target)} must be more than 0, not {show(written)}.")
    return str(Target.read(target.strip().lower())), ratio
