"""The [optimizer] and [simulator] sections: how the work is done."""

import math
import re
from collections.abc import Mapping
from datetime import time, timedelta
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from sizer.spec import fields
from sizer.spec.errors import SpecError, show
from sizer.spec.fields import read_path
from sizer.spec.input_limits import MAX_EVALUATIONS, MAX_POPULATION
from sizer.spec.quantity import parse_quantity
from sizer.spec.section import Section
from sizer.spec.text import plain

_SECONDS = {
    "ms": 1e-3,
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "day", "days"), 86400.0),
}
_DURATION_PART = re.compile(r"([0-9.,]+(?:e[+-]?[0-9]+)?)\s*([a-z]+)\s*")
_MOST_OPTION_NESTING = 4


def _read_duration(value: object) -> float:
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, timedelta):
        value = value.total_seconds()
    text = plain(value).strip().lower() if isinstance(value, str) else ""
    if re.search(r"[a-df-z]", text):
        parts = _DURATION_PART.findall(text[:100])
        if _DURATION_PART.sub("", text, 5) or any(unit not in _SECONDS for _, unit in parts):
            raise SpecError(f'{show(value)} is no clear duration. Write "90s", "10min" or "2h".')
        value = sum(parse_quantity(number) * _SECONDS[unit] for number, unit in parts)
    return fields.quantity("s", above=0)(value)


def _read_option(value: object, depth: int = 0) -> object:
    """Only what a stored spec gives back unchanged."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if value is None or isinstance(value, str) or (isinstance(value, int) and abs(value) < 2**64):
        return value
    if isinstance(value, float) and math.isfinite(value):
        return value
    if isinstance(value, list | tuple) and depth < _MOST_OPTION_NESTING:
        return [_read_option(item, depth + 1) for item in value]
    if isinstance(value, Mapping) and depth < _MOST_OPTION_NESTING:
        return {str(key).lower(): _read_option(item, depth + 1) for key, item in value.items()}
    raise SpecError(f"expected a finite number, a word, true, false or a list, not {show(value)}.")


_read_options = fields.table_of(lambda _, value: _read_option(value), "[optimizer.options]")
_read_algorithm = fields.word(r"\w[\w.+/\-]*", 'the name of an algorithm, such as "auto"')
_read_stop = fields.keyword("feasible", "budget")
_read_designs = fields.whole_number(1, MAX_EVALUATIONS)


class Optimizer(Section):
    """The search. None leaves a setting to the algorithm, or sets no limit.

    Args:
        algorithm: a name of `sizer list`.
        evaluations: the most designs to try.
        seed: the same spec and seed give the same result.
        population: the size of the algorithm's population.
        batch: the designs proposed at a time.
        options: the algorithm's further options, by name.
        start: a run folder, or a CSV of sizings, to start from.
        stop: "feasible" ends with the batch that first meets every constraint, and "budget" goes
            on. None is "feasible" for a spec without objectives, and "budget" for any other.
        time_limit: seconds, or a text such as "10min".
        stagnation: stop after this many designs that did not improve the front.
        all_corners: simulate every corner and test bench, even of a design that is beaten.

    >>> Optimizer(evaluations=500, time_limit="10min").time_limit
    600.0
    """

    _example: ClassVar[str] = "[optimizer]"

    algorithm: Annotated[str, BeforeValidator(_read_algorithm)] = "auto"
    evaluations: Annotated[int, BeforeValidator(_read_designs)] = 3000
    seed: Annotated[int, BeforeValidator(fields.whole_number(0, 2**63 - 1))] = 1
    population: Annotated[int | None, fields.optional(fields.whole_number(2, MAX_POPULATION))] = (
        None
    )
    batch: Annotated[int | None, fields.optional(fields.whole_number(1, MAX_POPULATION))] = None
    options: Annotated[dict[str, Any], BeforeValidator(_read_options)] = Field(default_factory=dict)
    start: Path | None = None
    stop: Annotated[Literal["feasible", "budget"] | None, fields.optional(_read_stop)] = None
    time_limit: Annotated[float | None, fields.optional(_read_duration)] = None
    stagnation: Annotated[int | None, fields.optional(_read_designs)] = None
    all_corners: fields.Flag = False

    @field_validator("start", mode="before")
    @classmethod
    def _read_start(cls, value: object, info: ValidationInfo) -> Path | None:
        return None if value is None else read_path(value, info)


class Simulator(Section):
    """How ngspice is run.

    Args:
        timeout: the time allowed for one design at one corner. None learns it from trials.
        faithful: run each design in a plain `ngspice -b` process of its own.

    >>> Simulator(timeout="2min").timeout
    120.0
    """

    _example: ClassVar[str] = "[simulator]"

    timeout: Annotated[float | None, fields.optional(_read_duration)] = None
    faithful: fields.Flag = False
