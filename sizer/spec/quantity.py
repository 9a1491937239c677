"""Numbers as engineers write them: "2.5mA", "0.18 µm", "10meg"."""

import math
import numbers
import re
from decimal import Decimal
from typing import NamedTuple

from sizer.spec.errors import SpecError, show
from sizer.spec.input_limits import MAX_QUANTITY_LENGTH
from sizer.spec.text import plain
from sizer.spec.units import UNPREFIXED_UNITS, MilliOrMegaError, read_suffix

_QUANTITY = re.compile(
    r"(?P<sign>[+-]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,_]|[ '](?=[0-9]{3}))*)"
    r"(?:[eE](?P<exponent>[+-]?[0-9]+))?\s*(?P<suffix>.*)"
)
_DECIMAL = re.compile(r"[0-9]*[.,]?[0-9]*")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([.,_ '])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]*))?")
_DECIMAL_OR_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_SI_PREFIXES = dict(zip(range(-18, 13, 3), [*"afpnµm", "", *"kMGT"], strict=True))
# Units that are always shown at one size: the power of ten, and the symbol.
_CUSTOMARY = {"m²": (-12, "µm²"), "V/s": (6, "V/µs")}


class Quantity(NamedTuple):
    value: float
    unit: str


def parse_quantity(value: object, unit: str | None = None) -> float:
    """A finite number in SI base units. If `unit` is given, no other unit may be written.

    >>> parse_quantity("0.24u"), parse_quantity("5 V/µs", "V/s"), parse_quantity("100um^2")
    (2.4e-07, 5000000.0, 1e-10)
    """
    return read_quantity(value, unit).value


def read_quantity(value: object, unit: str | None = None) -> Quantity:
    """Like `parse_quantity`, with the unit that was written, or ""."""
    if isinstance(value, str):
        quantity = _read_string(value, unit)
    elif isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        try:
            quantity = Quantity(float(value), "")
        except OverflowError:
            quantity = Quantity(math.inf, "")
    else:
        raise SpecError(f'expected a number or a quantity such as "2.5mA", not {show(value)}.')
    if not math.isfinite(quantity.value):
        raise SpecError(f"{show(value)} is not a finite number. Give a value such as 1.5e-6.")
    return Quantity(quantity.value + 0.0, quantity.unit)  # Adding zero turns -0.0 into 0.0.


def _read_string(text: str, expected: str | None) -> Quantity:
    cleaned = plain(text).strip().strip("\"'").strip()
    match = _QUANTITY.fullmatch(cleaned) if len(cleaned) <= MAX_QUANTITY_LENGTH else None
    if match is None:
        raise SpecError(f'{show(text)} is not a number. Write it like 0.5, 2e-12 or "2.5mA".')
    try:
        digits = _with_decimal_point(match["digits"], scientific=bool(match["exponent"]))
        exponent, unit = read_suffix(match["suffix"], expected)
    except MilliOrMegaError as error:
        advice = error.advice(cleaned[: match.start("suffix")].strip())
        raise SpecError(f"{show(text)} is ambiguous: {advice}") from None
    except SpecError as error:
        raise SpecError(f"in {show(text)}, {error}") from None
    if match["exponent"] and match["suffix"] == "m" and expected in (None, "", "m"):
        raise SpecError(
            f'{show(text)} is ambiguous: "m" is milli in SPICE, but reads as metres here. '
            'Leave out the "m" for metres, or write a prefix and the unit, such as "1um".'
        )
    # One conversion of the whole decimal rounds correctly; multiplying by 1e-6 does not.
    value = float(f"{match['sign']}{digits}e{int(match['exponent'] or 0) + exponent}")
    if value == 0 and digits.strip("0."):
        raise SpecError(f"{show(text)} is too small to tell from zero. Check its exponent.")
    return Quantity(value, unit)


def _with_decimal_point(digits: str, *, scientific: bool) -> str:
    if _DECIMAL_OR_THOUSANDS.fullmatch(digits) and not scientific:
        raise SpecError(
            "the comma may mark decimals or thousands. "
            f"Write {digits.replace(',', '.')} or {digits.replace(',', '')}."
        )
    if _DECIMAL.fullmatch(digits):
        return digits.replace(",", ".")
    if grouped := _GROUPED.fullmatch(digits):
        return f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or ''}"
    raise SpecError("the digits do not make a number. Use one decimal point and no grouping.")


def format_quantity(value: float, unit: str = "", digits: int = 4) -> str:
    """A value in base units, for people to read, to at most `digits` significant digits.

    >>> [format_quantity(*q) for q in [(12.3e6, "Hz"), (61.2, "°"), (3.5e-10, "m²"), (1e-5, "")]]
    ['12.3 MHz', '61.2°', '350 µm²', '10µ']
    """
    if not math.isfinite(value):
        return "n/a" if math.isnan(value) else _joined("∞" if value > 0 else "-∞", unit)
    # Rounding comes first, so that 999.99 kHz becomes 1 MHz and not 1000 kHz.
    rounded = Decimal(f"{value + 0.0:.{max(digits, 1) - 1}e}")
    of_zero = -12 if unit == "m²" else 0  # an area of 0 is in µm²
    power, symbol = _display_unit(rounded.adjusted() if rounded else of_zero, unit)
    scaled = rounded.scaleb(-power).normalize()
    if not -6 <= scaled.adjusted() <= 6:
        return _joined(
            f"{rounded.normalize():e}".replace("e+", "e"), "" if unit[:1] == "%" else unit
        )
    return _joined(f"{scaled:f}", symbol) if unit else f"{scaled:f}{symbol}"


def _display_unit(magnitude: int, unit: str) -> tuple[int, str]:
    if unit == "m²" and magnitude >= -6:
        return -6, "mm²"
    if unit in _CUSTOMARY:
        return _CUSTOMARY[unit]
    if unit.startswith("%"):  # also %/V
        return -2, unit
    if unit.partition("/")[0] in UNPREFIXED_UNITS or (not unit and -2 <= magnitude <= 3):
        return 0, unit
    power = min(max(magnitude // 3 * 3, -18), 12)
    # A bare "M" would be refused if it were pasted back into a spec.
    return power, "Meg" if power == 6 and not unit else _SI_PREFIXES[power] + unit


def _joined(number: str, symbol: str) -> str:
    return number + symbol if symbol in ("", "°", "%") else f"{number} {symbol}"
