"""Make a deck's own commands print their results, between marks that can be found again.

This shares nothing with the way in which the library keeps results, so each checks the other.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence

from sizer.spice.control.analyses import is_analysis
from sizer.spice.control.definitions import Shown, written_name
from sizer.spice.control.syntax import QUITTING
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.original import Original
from sizer.spice.plain.editing import AS_WRITTEN, Place
from sizer.spice.plain.printout import ALL_DIGITS

MARK = "sizer-mark"


def placed(
    original: Original,
    commands: Sequence[Card],
    lines_for: Callable[[int, Card, str], list[str]],
    closing: Sequence[str],
) -> tuple[dict[Place, list[str]], list[str]]:
    """What replaces some of the deck's commands, and the commands for a deck that has none.

    `commands` has most of the deck's own, and ours among them. `lines_for` gives the lines for one,
    from its number and what stands for it. `closing` is run however the deck ends.
    """
    places = {(card.file, card.line) for card in original.commands}
    leading: list[str] = []
    lines = leading
    replaced: dict[Place, list[str]] = defaultdict(list)
    for number, card in enumerate(_without_implied_run(commands, places)):
        place = card.file, card.line
        if place in places:
            lines = [] if place in replaced else replaced[place]  # a script may be sourced twice
        lines += lines_for(number, card, AS_WRITTEN if place in places else card.text)
    if not original.commands:
        return {}, [*leading, *closing]
    for card in original.commands:
        if card.keyword in QUITTING:
            own = replaced[card.file, card.line] or [AS_WRITTEN]
            replaced[card.file, card.line] = [*closing, *own]
    first, last = (original.commands[end][1:] for end in (0, -1))
    replaced[first] = [*leading, *(replaced[first] or [AS_WRITTEN])]
    replaced[last] = [*(replaced[last] or [AS_WRITTEN]), *closing]
    return replaced, []


def _without_implied_run(commands: Sequence[Card], places: set[Place]) -> Sequence[Card]:
    """Unless a command of ours needs its outcome, that is left to ngspice's batch mode."""
    is_implied = commands and commands[-1].text == "run" and commands[-1][1:] not in places
    return commands[:-1] if is_implied else commands


def marked(number: int, card: Card, own: str, shown: Sequence[Shown], digits: str) -> list[str]:
    """The lines for one command. `digits` puts the deck's own precision back."""
    if not card.file:
        return [own]
    if is_analysis(card):
        return [own, f"echo {MARK} status {number} $sim_status"]
    if name := written_name(card):
        opening, closing = f"echo {MARK} defines {number} {name}", f"echo {MARK} end"
        is_vector = card.keyword == "let" or name.isidentifier() or "$" in name
        return [opening, own, *(_printing(name, digits) if is_vector else []), closing]
    if card.keyword == "fourier":  # a second call would renumber the deck's `fourier11`
        names = " ".join(each.name for each in shown)
        opening = f"echo {MARK} fourier {number} {names}"
        return [opening, ALL_DIGITS, own, digits, f"echo {MARK} end"]
    lines = [own]
    for name, expression in shown:
        lines += [f"echo {MARK} defines {number} {name}", *_printing(expression, digits)]
        lines.append(f"echo {MARK} end")
    return lines


def _printing(expression: str, digits: str) -> list[str]:
    return [
        f"if length({expression}) gt 1",
        f"echo {MARK} waveform",
        "else",
        f"echo {MARK} value",
        ALL_DIGITS,
        f"print line {expression}",
        digits,
        "end",
    ]
