"""Pick the cause of a failure out of what ngspice prints, and say where in the deck it lies."""

import re
from collections.abc import Sequence

from sizer.spice.cards import Card

_CAUSE = re.compile(
    r"error|fatal|doanalyses|undefined|cannot|can't|could not|unknown|too few|too many|aborted"
    r"|netlist line no",
    re.IGNORECASE,
)
_HARMLESS = re.compile(
    r"^\s*(note|warning)|can't find init file|no graphics|sizer_(?!model)", re.IGNORECASE
)
_LINE_NUMBER = re.compile(
    r"(?:netlist|error on|error in|original) line (?:no\.:? )?(\d+)(?: or its substitute)?:?",
    re.IGNORECASE,
)
_REFUSAL = re.compile(r"not parsed|n't any circuits|no circuit loaded|error on line", re.IGNORECASE)


def is_refusal(complaints: Sequence[str]) -> bool:
    """Whether ngspice could not even read the circuit."""
    return any(map(_REFUSAL.search, complaints))


def first_error(complaints: Sequence[str]) -> str:
    """The first complaint that is a cause, with the lines that belong to it; '' if none is."""
    for index, line in enumerate(complaints):
        if _CAUSE.search(line) and not _HARMLESS.search(line):
            length = 1
            if line.rstrip().endswith(":"):  # then comes the card, if it is quoted, and the cause
                length = 2 if line.lower().startswith("netlist line") else 3
            parts = (part.strip()[:200] for part in complaints[index : index + length])
            return " ".join(" ".join(parts).split())
    return ""


def located_error(complaints: Sequence[str], origins: Sequence[Card]) -> str:
    """`first_error`, with the user's file and line in place of the loaded deck's line number."""
    message = first_error(complaints)
    if match := _LINE_NUMBER.search(message):
        index = int(match.group(1)) - 2  # lines count from 1, and the title is the first
        if 0 <= index < len(origins):
            return f"{origins[index].place}: {message[match.end() :].strip()}"
    words = set(re.split(r"[\s.:'\"]+", message.lower()))
    if "subckt" in words or "instance" in words:
        for card in reversed(origins):
            if card.text[:1] != "." and card.keyword in words:
                return f"{card.place}: {message}"
    return message
