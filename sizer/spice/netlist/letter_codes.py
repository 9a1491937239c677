"""Values in the letter code of parts lists, where `4k7` stands for 4.7k.

ngspice knows it only in LTspice's dialect, and only for the bare value of an R, C or L. Anywhere
else it drops the digits after the letter, without a word.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.device_values import device_values

_CODE = re.compile(r"(?<![\w.])([+-]?\d+)(meg|[tgkmunpfrv])(\d+)[a-z]*(?![\w.])")


class LetterCode(NamedTuple):
    written: str
    meant: str  # as an ordinary number
    read: str  # what ngspice makes of it, likewise


def letter_codes(card: Card, dialect: str) -> Iterator[LetterCode]:
    """Those among the values of a device's line.

    >>> [next(letter_codes(Card("r1 a b 4k7"), dialect)).read for dialect in ("", "ltpsa")]
    ['4k', '4.7k']
    """
    text = card.text
    if not (text[:1].isalpha() and _CODE.search(text)):
        return
    for span in device_values(text).values():
        if code := _CODE.fullmatch(span.of(text)):
            whole, letter, fraction = code.groups()
            suffix = "" if letter in "rv" else letter
            meant = f"{whole}.{fraction}{suffix}"
            is_bare = text[0] in "rcl" and "=" not in text[: span.start]
            is_known = "lt" in dialect and is_bare and letter != "v"
            yield LetterCode(code[0], meant, meant if is_known else whole + suffix)
