"""What a review says of a design, and how it writes the lines that it proposes for the spec."""

import json
import re
from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from sizer.spec import format_quantity


class Objection(NamedTuple):
    """One fault that a review has found in a design.

    Attributes:
        subject: the device, net, variable or measurement at fault.
        text: what is wrong, in whole sentences.
        fix: the lines of TOML to put in the spec, from their table's heading on.

    Example:
        for subject, text, fix in result.review(42):
            print(text, fix, sep="\\n")
    """

    subject: str
    text: str
    fix: str


class Rank(IntEnum):
    """The kinds of fault, the worst first. A cause comes before what follows from it."""

    RAIL = 0
    REGION = 1
    UNSTABLE = 2
    MOVED = 3
    MISMATCH = 4
    CORNER = 5
    BOUND = 6


Ranked = tuple[Rank, Objection]


def table(path: Sequence[str], entries: Mapping[str, object] | None = None) -> str:
    """A table of TOML. With a heading of its own, it can be added at the end of any spec.

    >>> print(table(["rules", "transistors", "x1.m5"], {"saturation": "50mV"}))
    [rules.transistors."x1.m5"]
    saturation = "50mV"
    """
    heading = ".".join(map(_key, path))
    return "\n".join([f"[{heading}]", *lines(entries or {})])


def lines(entries: Mapping[str, object]) -> list[str]:
    """One for each entry, with any table in it written inline."""
    return [f"{_key(key)} = {_inline(value)}" for key, value in entries.items()]


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _inline(key)


def _inline(value: object) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(lines(value))} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e9:
        return str(int(value))
    return json.dumps(value, ensure_ascii=False)  # TOML has the same strings, numbers and truths


def written(value: float, unit: str, digits: int = 3) -> str:
    """A quantity as one would type it in a spec.

    >>> written(2.5e-12, "m²"), written(5e4, "Ω"), written(0.05, "V")
    ('2.5um^2', '50kohm', '50mV')
    """
    text = format_quantity(value, unit, digits)
    for symbol, typed in {" ": "", "µ": "u", "²": "^2", "Ω": "ohm"}.items():
        text = text.replace(symbol, typed)
    return text


def listed(names: Sequence[str], most: int = 5) -> str:
    """
    >>> listed(["a", "b", "c"]), listed(["a", "b", "c"], most=1)
    ('a, b and c', 'a and 2 more')
    """
    shown = [*names[:most], f"{len(names) - most} more"] if names[most:] else list(names)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
