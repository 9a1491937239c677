"""What the letters after a number mean: a power of ten and a unit."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from sizer.spec.errors import SpecError, show

# SPICE ignores case, so "P" is pico. Only "M" depends on what follows it.
_PREFIXES = {
    "meg": 6,
    "t": 12,
    "g": 9,
    "k": 3,
    "m": -3,
    "u": -6,
    "n": -9,
    "p": -12,
    "f": -15,
    "a": -18,
}
_SPELLINGS = {
    "V": ("v", "volt", "volts", "vrms", "vpp"),
    "A": ("a", "amp", "amps", "arms"),
    "W": ("w", "watt", "watts"),
    "F": ("f", "farad", "farads"),
    "H": ("h", "henry"),
    "J": ("j",),
    "Hz": ("hz", "hertz"),
    "√Hz": ("√hz", "sqrthz", "sqrt(hz)", "rthz"),
    "s": ("s", "sec", "second", "seconds"),
    "S": ("siemens",),
    "Ω": ("ω", "ohm", "ohms"),
    "m": ("m", "meter", "meters", "metre", "metres"),
    "m²": ("m2", "m^2", "m**2"),
    "dB": ("db",),
    "dBm": ("dbm",),
    "dBc": ("dbc",),
    "°": ("°", "deg", "degree", "degrees"),
    "°C": ("°c", "c", "degc"),
    "%": ("%",),
    "ppm": ("ppm",),
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings}
UNPREFIXED_UNITS = frozenset({"dB", "dBm", "dBc", "°", "°C", "%", "ppm"})
_MEGA_UNITS = frozenset({"Hz", "Ω"})
_MISTAKEN_FOR = {"S": "s", "s": "S", "°": "°C"}


class Suffix(NamedTuple):
    exponent: int
    unit: str


@lru_cache(maxsize=1024)
def read_suffix(text: str, expected: str | None = None) -> Suffix:
    """Read "pF", "meg" or "V/µs". A unit other than the expected one is an error."""
    # The ordinal sign passes for a degree sign on many keyboards.
    letters = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))
    letters = re.sub("[μΜ]", "u", letters).replace(" ", "")
    above, slash, below = letters.partition("/")
    if slash:
        bottom = _read_term(below, None, ratio=True)
        is_slew_rate = above == "MV" and bottom.unit in ("s", "S")
        top = Suffix(6, "V") if is_slew_rate else _read_term(above, None, ratio=True)
        if not (top.unit and bottom.unit):
            raise _unknown(text)
        per = "s" if bottom.unit == "S" else bottom.unit
        exponent, unit = top.exponent - bottom.exponent, f"{top.unit}/{per}"
    else:
        exponent, unit = _read_term(letters, expected, ratio=False)
    if expected and unit and unit != expected:
        if _MISTAKEN_FOR.get(unit) != expected:
            raise SpecError(f"the unit {unit} does not fit here. Give the value in {expected}.")
        unit = expected
    return Suffix(exponent, unit)


def is_unit(text: str) -> bool:
    """Whether this is a unit, with or without a prefix."""
    try:
        return text in ("m", "F") or bool(read_suffix(text).unit)
    except SpecError:
        return False


def _read_term(text: str, expected: str | None, *, ratio: bool) -> Suffix:
    lower = text.lower()
    if not text:
        return Suffix(0, "")
    if text == "M":
        raise _milli_or_mega("")
    if text == "F" and not ratio:
        raise SpecError(
            'a bare "F" is femto in SPICE and farad everywhere else. '
            'Write "fF" for femtofarads, or a plain number for farads.'
        )
    is_ampere = text == "A" or (text == "a" and expected == "A")
    if lower in _PREFIXES and not is_ampere and not (ratio and lower in _UNITS):
        return Suffix(_PREFIXES[lower], "")
    if lower in _UNITS:
        return Suffix(-2 if text == "%" else 0, "S" if text == "S" else _UNITS[lower])
    for prefix, exponent in _PREFIXES.items():
        rest = text[len(prefix) :]
        unit = _UNITS.get(rest.lower())
        if not lower.startswith(prefix) or unit is None or unit in UNPREFIXED_UNITS:
            continue
        if text == "mhz":
            raise _milli_or_mega("Hz")
        if prefix == "m" and text[0] == "M":
            # "2MA" in a deck is 2 mA, but nobody means millihertz by "2MHz".
            if unit not in _MEGA_UNITS:
                raise _milli_or_mega(unit)
            exponent = 6
        if rest == "S" and not text.isupper():
            unit = "S"
        return Suffix(2 * exponent if unit == "m²" else exponent, unit)
    raise _unknown(text)


class MilliOrMegaError(SpecError):
    """Carries the unit, so that whoever knows the number can show both spellings in full."""

    unit = ""

    def advice(self, number: str = "") -> str:
        return (
            '"M" is milli in SPICE and mega everywhere else. '
            f'Write "{number}m{self.unit}" for milli or "{number}meg{self.unit}" for mega.'
        )


def _milli_or_mega(unit: str) -> MilliOrMegaError:
    error = MilliOrMegaError()
    error.unit = unit
    error.args = (error.advice(),)
    return error


def _unknown(text: str) -> SpecError:
    return SpecError(
        f"{show(text)} is no known prefix or unit. Prefixes are a f p n u m k meg G T; "
        "units are V A W F H J Hz s S ohm m m^2 dB deg degC % and ratios such as V/us."
    )
