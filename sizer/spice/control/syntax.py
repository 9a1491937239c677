"""Pieces of ngspice's control language: how to write them, and how to read its loops and `quit`."""

import re
import textwrap
from collections.abc import Iterator, Sequence

from sizer.spice.netlist.cards import Card, CardError


def block(text: str) -> list[str]:
    """The lines of an indented string, without the indentation that they share."""
    return textwrap.dedent(text).strip().splitlines()


def nest(opening: str, body: list[str]) -> list[str]:
    return [opening, *(f"  {line}" for line in body), "end"]


def when(condition: str, body: list[str]) -> list[str]:
    return nest(f"if {condition}", body)


def probe(node: str) -> str:
    """A node's voltage, quoted where a name such as out+ would be read as arithmetic."""
    return f"v({node})" if re.fullmatch(r"[\w.]+", node) else f'v("{node}")'


def in_plot(kind: str, lines: Sequence[str]) -> list[str]:
    """Run some lines in the newest plot of a kind, and come back."""
    return ["set sizer_plot = $curplot", f"setplot {kind}", *lines, "setplot $sizer_plot"]


OPENING = frozenset({"if", "while", "dowhile", "repeat", "foreach"})
QUITTING = ("quit", "exit")
NOTHING = "set sizer_nothing"  # for a branch that has lost its commands: ngspice needs one


def with_nesting(commands: Sequence[Card]) -> Iterator[tuple[int, Card]]:
    """Each command with the number of loops and conditions around it."""
    opened: list[Card] = []
    for card in commands:
        if card.keyword == "end" and opened:
            opened.pop()
        yield len(opened), card
        if card.keyword in OPENING:
            opened.append(card)
    if opened:
        raise CardError(opened[-1], f"this {opened[-1].keyword} is never closed. Add end.")


def until_quit(commands: Sequence[Card]) -> list[Card]:
    """The commands before the first `quit` that does not depend on a condition."""
    for index, (depth, card) in enumerate(with_nesting(commands)):
        if card.keyword in QUITTING and not depth:
            return list(commands[:index])
    return list(commands)


def runnable(commands: Sequence[Card]) -> list[Card]:
    """The commands for the shared library, changed so that `quit` ends only the block."""
    kept: list[Card] = []
    for card in commands:
        is_empty = bool(kept) and kept[-1].keyword in OPENING | {"else"}
        if card.keyword in ("else", "end") and is_empty:
            kept.append(Card(NOTHING))
        kept.append(card.reworded("goto sizer_quit") if card.keyword in QUITTING else card)
    if not any(card.keyword in QUITTING for card in commands):
        return kept
    # ngspice runs commands as it reads them, so it sees a later label only within a block.
    return [Card("repeat 1"), *kept, Card("label sizer_quit"), Card("end")]
