"""Where the values stand on a device's line: `w=10u`, a resistor's `1k`, a source's `dc 0.7`."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from sizer.spice.netlist.cards import assignments

MAIN = ""  # the key of the value that needs no name, such as a resistor's resistance
WORD = re.compile(r"\{(?:[^{}]|\{[^{}]*\})*\}|'[^']*'|[()]|[^\s(),=]+")
_BRACKETED_MODEL = re.compile(r"(\.model [^=(]*+)\((.*)\)\s*")
_PLAIN_START = tuple("0123456789.+-{'")
# How many words, the device's name among them, come before its value.
_VALUE_AT = dict.fromkeys("rclvik", 3) | dict.fromkeys("fh", 4) | dict.fromkeys("eg", 5)
_NAMES_OF_MAIN = {
    "r": ("r", "resistance"),
    "c": ("c", "cap", "capacitance"),
    "l": ("l", "inductance"),
    "v": ("dc",),
    "i": ("dc",),
}
_WAVEFORMS = frozenset(
    {"ac", "pulse", "sin", "sine", "exp", "pwl", "sffm", "am", "trnoise", "trrandom", "external"}
)


class Span(NamedTuple):
    start: int
    end: int

    def of(self, text: str) -> str:
        return text[self.start : self.end]


def value_key(device: str, parameter: str) -> str:
    """`r1.r` and `v1.dc` are other ways to say `r1` and `v1`."""
    return MAIN if parameter in ("value", *_NAMES_OF_MAIN.get(device[0], ())) else parameter


def device_values(text: str, models: Collection[str] = ()) -> dict[str, Span]:
    """Each value of a line in lower case, by its key. `models` are names that are no values.

    >>> line = "v1 in 0 ac 1 dc 0.7"
    >>> device_values(line)[MAIN].of(line)
    '0.7'
    """
    if model := _BRACKETED_MODEL.fullmatch(text):
        text = f"{model[1]} {model[2]}"  # the brackets around its parameters mean nothing
    kind = text.lstrip()[:1]
    found = {}
    for name, span in assigned_values(text):
        key = value_key(kind, name)
        if kind in "vi" and (word := WORD.search(text, span.start, span.end)):
            span = Span(*word.span())  # in `dc=1 ac 1`, the value ends before `ac`
        found[key] = span
    if MAIN not in found and kind in _VALUE_AT and (main := _main_value(text, kind, models)):
        found[MAIN] = main
    return found


def assigned_values(text: str) -> Iterator[tuple[str, Span]]:
    """The name and the value of each `name=value`."""
    for item in assignments(text):
        start = item.value_start + text[item.value_start :].find(item.value)
        value = item.value
        # A flag may follow, as in `l=1u off`.
        if flagged := re.fullmatch(r"(\S+|\{.*\}|'.*')(?:\s+(?:off|thermal|params:))+", value):
            value = flagged[1]
        if value:
            yield item.name, Span(start, start + len(value))


def _main_value(text: str, kind: str, models: Collection[str]) -> Span | None:
    head = re.match(rf"\s*(?:[^\s,]+[\s,]+){{{_VALUE_AT[kind]}}}", text)
    if head is None or re.search(r"[={']|\bpoly\b", head[0]):
        return None
    assigned = assignments(text)
    end = assigned[0].start if assigned and kind not in "vi" else len(text)
    words = list(WORD.finditer(text, head.end(), end))
    if kind in "vi":
        return _dc_value(words)
    values = [word for word in words[:2] if word[0].startswith(_PLAIN_START)]
    values += [word for word in words[:1] if word[0].isidentifier() and word[0] not in models]
    return Span(*values[0].span()) if values else None


def _dc_value(words: list[re.Match[str]]) -> Span | None:
    texts = [word[0] for word in words]
    after = texts.index("dc") + 1 if "dc" in texts else 0
    word = next((word for word in words[after:] if word[0] != "("), None)
    return None if word is None or word[0] in _WAVEFORMS else Span(*word.span())
