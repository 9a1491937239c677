"""Read a number as its author wrote it, and write another in the same manner."""

import math
import re

from sizer.spice.netlist.numbers import spice_number

_NUMBER = re.compile(
    r"(?P<digits>[+-]?[.,]?\d[\d.,]*+(?:e[+-]?\d+)?)"
    r"(?P<scale> ?(?:meg|[tgkmuµμnpf]))?(?P<unit> ?[^\W\d]*)(?P<decimals>\d*)",
    re.IGNORECASE,
)
_POWERS = {"t": 12, "g": 9, "meg": 6, "k": 3, "": 0, "m": -3, "u": -6, "n": -9, "p": -12, "f": -15}
_UNITS = ("f", "h", "v", "a", "m", "ohm", "ohms", "ω")
_UNITS_THAT_ARE_SCALES = ("f", "a", "m")


def read_number(text: str, *, is_si: bool = False) -> float | None:
    """None for a name or an expression. In SI notation, which is KiCad's, M is mega.

    >>> [read_number(text) for text in ("{4.7K}", "1M", "4k7")]  # ngspice's dialects differ on 4k7
    [4700.0, 0.001, None]
    >>> [read_number(text, is_si=True) for text in ("1M", "4k7", "3,3k", "3,300k", "1.000,5")]
    [1000000.0, 4700.0, 3300.0, 3300000.0, 1000.5]
    """
    match = _NUMBER.fullmatch(text.strip("{}' "))
    if match is None or (match["decimals"] and not (is_si and match["digits"].isdigit())):
        return None
    digits = _without_grouping(match["digits"]) if is_si else match["digits"]
    if match["decimals"]:
        digits += "." + match["decimals"]
    try:
        return float(digits) * 10.0 ** _POWERS[_scale(match, is_si)]
    except ValueError:
        return None


def _without_grouping(digits: str) -> str:
    """As in KiCad, a comma groups thousands where it can, and is else a decimal point."""
    if re.fullmatch(r"[+-]?(?!0,)\d+(,\d{3})+(\.\d*)?", digits):
        return digits.replace(",", "")
    if "," in digits or digits.count(".") > 1:
        return digits.replace(".", "").replace(",", ".")
    return digits


def written_like(old: str, value: float, *, is_si: bool = False) -> str:
    """A value with the unit of the one that it replaces, and with its spelling of a scale.

    >>> written_like("10K", 22e3), written_like("1pF", 2e-9), written_like("1mF", 1.5)
    ('22K', '2nF', '1.5')
    """
    number = spice_number(value)
    digits = number.rstrip("fpnumkegt")
    scale = number[len(digits) :]
    match = _NUMBER.fullmatch(old)
    unit = match["unit"] if match and match["unit"].strip().lower() in _UNITS else ""
    if not scale and unit.strip().lower() in _UNITS_THAT_ARE_SCALES:
        unit = ""
    if match and scale and scale == _scale(match, is_si):
        scale = match["scale"]
    elif is_si and _POWERS[scale] > 3:
        scale = scale.capitalize()
    return digits + scale + unit


def is_same(first: float | None, second: float | None) -> bool:
    return first is not None and second is not None and math.isclose(first, second, rel_tol=1e-12)


def _scale(match: re.Match[str], is_si: bool) -> str:
    scale = (match["scale"] or "").strip()
    if is_si and scale in ("M", "F"):
        return "meg" if scale == "M" else ""
    return re.sub("[µμ]", "u", scale.lower())
