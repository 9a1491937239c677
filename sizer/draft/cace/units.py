"""A datasheet's numbers and units, as CACE reads them."""

import math
import re
from contextlib import suppress

from sizer.spec import SpecError
from sizer.spec.quantity import read_quantity

_POWERS = {
    "T tera": 12,
    "G giga": 9,
    "M mega MEG meg": 6,
    "K k kilo": 3,
    "D deca": 1,
    "d deci": -1,
    "c centi %": -2,
    "m milli": -3,
    "u \u00b5 \u03bc micro ppm": -6,
    "n nano ppb": -9,
    "p pico ppt": -12,
    "f femto": -15,
    "a atto": -18,
}
_PREFIXES = {prefix: power for names, power in _POWERS.items() for prefix in names.split()}
_BASE_UNIT = re.compile(
    r"[FfVvAaSsHhMmWw\u03a9\u2126]?|[Hh](z|ertz|enries)|°*([Cc](elsius)?|[Kk](elvin)?)|'[bohd]"
    r"|([Ff]arad|[Oo]hm|[Vv]olt|[Aa]mp(ere)?|[Ss]econd|[Hh]enry|[Mm]eter|[Ww]att)s*"
    r"|[Vv](olts*)?-rms"
)
_SEEMS_PREFIXED = re.compile(r"[fpnu\u00b5\u03bcmkMG] ?[A-Z\u03a9\u2126]")
_SPICE_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(meg|[fpnumkgt]?)[vasfh]?z?")
_SPICE_POWERS = _PREFIXES | {"": 0, "g": 9, "t": 12}


def power_of_ten(unit: str) -> int:
    """What brings a number in this unit to base units. A unit that CACE does not know has 0.

    >>> [power_of_ten(unit) for unit in ("uA", "m", "V/us", "µm²", "ppm/°C", "dB", "nV/√Hz")]
    [-6, 0, 6, -12, -6, 0, -9]
    """
    for operator, sign in (("/", -1), ("\u22c5", 1)):
        first, found, rest = unit.partition(operator)
        if found:
            return power_of_ten(first) + sign * power_of_ten(rest)
    if "²" in unit:
        return 2 * power_of_ten(unit.partition("²")[0])
    if _BASE_UNIT.fullmatch(unit):
        return 0
    for prefix, power in _PREFIXES.items():
        if unit.startswith(prefix) and _BASE_UNIT.fullmatch(unit.removeprefix(prefix)):
            return power
    return -2 if unit.startswith("%") else 0


def _require_known_prefix(unit: str) -> None:
    """CACE takes 50 uVrms for 50 V, which its author cannot have meant."""
    for part in unit.split("/"):
        if _SEEMS_PREFIXED.match(part) and not power_of_ten(part):
            raise ValueError(
                f"CACE does not know {part!r}, and would ignore its prefix. Write a unit such as "
                "uV, mA or kHz, or give the value in base units"
            )


def in_base_units(text: str, unit: str) -> str:
    """A value as a template gets it. Without a prefix in the unit, it may be any text."""
    _require_known_prefix(unit)
    if not (power := power_of_ten(unit)):
        return text
    return f"{finite_number(text) * 10.0**power:.15g}"


def finite_number(text: str) -> float:
    with suppress(ValueError):
        if math.isfinite(number := float(text)):
            return number
    raise ValueError(f"{text[:40]!r} is not a number. Write it like 0.5 or 2e-6, without its unit")


def spice_value(text: str) -> float | None:
    """The number that ngspice reads in some text, if it is one.

    >>> spice_value("10m"), spice_value("1MEG"), spice_value("tt")
    (0.01, 1000000.0, None)
    """
    match = _SPICE_NUMBER.fullmatch(text.lower())
    return float(f"{float(match[1]) * 10.0 ** _SPICE_POWERS[match[2]]:.15g}") if match else None


def base_unit(unit: str) -> str:
    """The unit as a spec names it; empty if a spec has none that means the same."""
    with suppress(SpecError):
        one = read_quantity(f"1 {unit}")
        if math.isclose(one.value, 10.0 ** power_of_ten(unit)):
            return one.unit
    return ""
