"""Shorter cards that give ngspice the same numbers, to the last bit. Reading them is what costs."""

import functools
import math
import re
from collections import Counter
from importlib.resources import files

_PLAIN_NUMBER = r"-?\d+(?:\.\d*)?(?:e[+-]?\d{1,3})?"
_ASSIGNMENT = re.compile(rf"(?<![^ ])(\w+)=({_PLAIN_NUMBER})(?![^ ])")
_BSIM4 = re.compile(r"[np]mos .*\blevel=(?:14|54)(?:\.0*)?(?![^ ])")
_COMPUTED = re.compile(r"""[{'"]""")


@functools.lru_cache(maxsize=2000)
def lean_model(text: str) -> str:
    """A BSIM4 card's text after its name, without the parameters that have their default value.

    >>> lean_model("nmos level=54 dvt0=2.2000 cit=0.000e+00 dvt1=0.000e+00 k1=0.0")
    'nmos level=54 dvt1=0 k1=0'
    """
    if not _BSIM4.match(text) or _COMPUTED.search(text):
        return text
    defaults, counts = _bsim4_defaults(), Counter(re.findall(r"(\w+)=", text))

    def shortened(match: re.Match[str]) -> str:
        name, number = match.groups()
        if counts[name] == 1 and defaults.get(name) == _as_device_reads(number):
            return ""
        # ngspice compares the version as text.
        return match.group() if name == "version" else _shortened(match)

    return " ".join(_ASSIGNMENT.sub(shortened, text).split())


def lean_transistor(text: str) -> str:
    """The parameters on a transistor's line, in fewer digits.

    >>> lean_transistor("w=%s nf=1.000000000000000e+00 sa=0.000000000000000e+00")
    'w=%s nf=1 sa=0'
    """
    return text if _COMPUTED.search(text) else _ASSIGNMENT.sub(_shortened, text)


def _shortened(match: re.Match[str]) -> str:
    return f"{match[1]}={_shortest(match[2])}"


@functools.lru_cache(maxsize=20_000)
def _shortest(number: str) -> str:
    short = re.sub(r"(?<=e)\+?(-?)0*(?=\d)", r"\1", repr(float(number)).removesuffix(".0"))
    is_shorter = len(short) < len(number) and re.fullmatch(_PLAIN_NUMBER, short)
    return short if is_shorter and _as_device_reads(short) == _as_device_reads(number) else number


@functools.lru_cache(maxsize=20_000)
def _as_device_reads(number: str) -> float:
    """ngspice gathers the digits and multiplies by a power of ten, so 0.60 may not equal 0.6."""
    digits, _, exponent = number.lstrip("-").partition("e")
    whole, _, fraction = digits.partition(".")
    value = 0.0
    for digit in whole + fraction:
        value = 10 * value + ord(digit) - ord("0")
    power = int(exponent or 0) - len(fraction)
    if abs(power) > 300:
        return math.nan
    return (-value if number.startswith("-") else value) * math.pow(10, power)


@functools.cache
def _bsim4_defaults() -> dict[str, float]:
    """Only those that may be left out. scripts/bsim4_defaults.py says which, and why."""
    text = (files("sizer.spice.render") / "bsim4_defaults.txt").read_text(encoding="ascii")
    return {name: float(value) for name, value in re.findall(r"(\w+)=(\S+)", text)}
