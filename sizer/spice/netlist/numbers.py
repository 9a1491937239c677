"""Sizes as a designer types them. Every deck, export and table writes them through here."""

_SUFFIXES = {-15: "f", -12: "p", -9: "n", -6: "u", -3: "m", 3: "k", 6: "meg", 9: "g", 12: "t"}


def spice_number(value: float) -> str:
    """The text that ngspice gets for a size, which is also the one that a user reads.

    It matters which: ngspice reads `30u` as 30 times 1e-6, which is not the float 3e-05, and
    `ceil(w/10u)` tells the two apart.

    >>> [spice_number(value) for value in (3e-05, 0.15, 12.5e3, 2e6, -4.7e-9, 5e-16, 0)]
    ['30u', '0.15', '12.5k', '2meg', '-4.7n', '5e-16', '0']
    """
    if isinstance(value, Typed):
        return value.text
    # Moving the decimal point in the text is exact, and multiplying is not.
    mantissa, _, exponent = f"{abs(value):.14e}".partition("e")
    digits, order = mantissa.replace(".", ""), int(exponent or 0)
    if not exponent or -2 <= order <= 2 or order // 3 * 3 not in _SUFFIXES:
        return f"{value + 0.0:.15g}"
    whole = order % 3 + 1
    number = f"{digits[:whole]}.{digits[whole:]}".rstrip("0").rstrip(".")
    return f"{'-' if value < 0 else ''}{number}{_SUFFIXES[order // 3 * 3]}"


class Typed(float):
    """A size that a user has typed with a suffix. ngspice gets that very text."""

    text: str

    def __new__(cls, value: float, text: str = "") -> "Typed":
        typed = super().__new__(cls, value)
        typed.text = text
        return typed
