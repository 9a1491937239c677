"""Choose designs from a front: by conditions, by one best measurement, or its knee."""

import operator
import re
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from sizer.circuit.model.records import Bools, Floats
from sizer.circuit.scoring.limits import direction, shortfall
from sizer.report.wording import shown
from sizer.run.errors import RunError
from sizer.run.store.table import Table
from sizer.spec import Limit, Spec, SpecError, parse_quantity, suggest

_CONDITION = re.compile(r"\s*([^<>=≤≥]+?)\s*(<=|>=|==|[<>=≤≥])\s*([^<>=≤≥]+?)\s*")
_SPELLINGS = {">=": "≥", "<=": "≤", "==": "="}
_TESTS = {"≥": operator.ge, "≤": operator.le, ">": operator.gt, "<": operator.lt, "=": operator.eq}
_MOST_NAMES = 30


class Condition(NamedTuple):
    """A demand on a measurement or a variable, such as "gbw>=50MHz"."""

    name: str
    relation: str
    bound: float

    @classmethod
    def read(cls, text: str, table: Table) -> Self:
        match = _CONDITION.fullmatch(text)
        if not match:
            raise RunError(
                f"cannot read the condition {text!r}. Write a name, one of >= <= > < =, and a "
                'value, as in "gbw>=50MHz". In a shell it needs the quotes.'
            )
        name = _column(match[1], table)
        try:
            bound = parse_quantity(match[3], table.circuit.spec.unit_of(name) or None)
        except SpecError as error:
            raise RunError(f"the condition on {name}: {error}") from None
        return cls(name, _SPELLINGS.get(match[2], match[2]), bound)

    def holds(self, table: Table) -> Bools:
        """In which designs it holds at every corner."""
        test, (lowest, highest) = _TESTS[self.relation], table.range_of(self.name)
        return np.asarray(test(lowest, self.bound) & test(highest, self.bound))

    def miss(self, table: Table) -> Floats:
        """On the scale by which a run weighs its constraints; infinite for a failed measurement."""
        limit = Limit(min=self.bound, unit=table.circuit.spec.unit_of(self.name))
        ends = np.array(table.range_of(self.name))
        distances = np.nan_to_num(np.abs(shortfall(self.name, limit, "min", ends)), nan=np.inf)
        return np.asarray(np.where(_TESTS[self.relation](ends, self.bound), 0, distances).max(0))

    def text(self, spec: Spec) -> str:
        return f"{self.name} {self.relation} {shown(spec, self.name, self.bound)}"


def pick(
    front: Table, conditions: Sequence[Condition], best: str | None = None, *, knee: bool = False
) -> Table:
    """Of the designs that meet the conditions: the best, the knee, or all with their knee first.

    With nothing asked, it is the knee.
    """
    if best is not None and knee:
        raise RunError("ask for either the best in one measurement or the knee, not both.")
    name, sign = _direction(best, front) if best is not None else ("", 0)
    for condition in conditions:
        front = front[condition.holds(front)]
    if name:
        lowest, highest = front.range_of(name)
        badness = highest if sign > 0 else -lowest  # at the least favourable corner
        measured = np.flatnonzero(np.isfinite(badness))
        return front[measured[np.argsort(badness[measured], kind="stable")[:1]]]
    if not len(front):
        return front
    first = front.knee()
    rest = [row for row in range(len(front)) if row != first] if conditions and not knee else []
    return front[np.array([first, *rest], dtype=np.intp)]


def nearest(table: Table, conditions: Sequence[Condition], count: int) -> Table:
    """The designs that miss the conditions by least, in all."""
    total = sum((condition.miss(table) for condition in conditions), np.zeros(len(table)))
    return table[np.argsort(total, kind="stable")[:count]]


def _direction(text: str, table: Table) -> tuple[str, int]:
    """The column, and the sign that makes less of it better."""
    prefix, _, rest = text.strip().lower().partition(":")
    if prefix in ("max", "min") and rest:
        return _column(rest, table), -1 if prefix == "max" else 1
    name = _column(text, table)
    if better := direction(table.circuit.spec, name):
        return name, -1 if better == "max" else 1
    raise RunError(
        f"the spec does not say which way {name} is better. Write max:{name} or min:{name}."
    )


def _column(text: str, table: Table) -> str:
    name, known = text.strip().lower(), [*table.circuit.measurements, *table.circuit.spec.variables]
    if name not in known:
        hint = suggest(name, known) or f" It has {', '.join(known[:_MOST_NAMES])}."
        raise RunError(f"the run has no measurement or variable {text.strip()!r}.{hint}")
    return name
