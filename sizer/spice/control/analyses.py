"""Add the commands that run a deck's analysis, `.meas` and `.four` cards as `ngspice -b` would."""

import re
from collections.abc import Sequence

from sizer.spice.control.syntax import until_quit
from sizer.spice.netlist.cards import Card, CardError

# In the order in which `run` does them, whatever the order of the cards.
ANALYSES = ("ac", "dc", "op", "tran", "pz", "tf", "disto", "noise", "sens", "pss", "sp")
MEASURABLE = ("ac", "dc", "tran", "sp")
_EXPRESSION = re.compile(r"\{([^}]*)\}|'([^']*)'")


def measure_cards(cards: Sequence[Card]) -> list[Card]:
    """The `.meas` cards. Raises a CardError for one that is incomplete."""
    found = [card for card in cards if card.text.startswith(".meas")]
    for card in found:
        if len(card.text.replace("=", " ").split()) < 4:  # ngspice would crash
            raise CardError(
                card,
                f"{card.keyword} needs an analysis, a name and what to measure, "
                "as in `.meas ac gain find vdb(out) at=1`.",
            )
    return found


def analysis_cards(cards: Sequence[Card]) -> dict[str, Card]:
    """The last `.ac`, `.tran` and so on of each kind, in the order in which they run."""
    found = {card.keyword[1:]: card for card in cards if card.text.startswith(".")}
    return {kind: found[kind] for kind in ANALYSES if kind in found}


def with_implied_run(cards: Sequence[Card], commands: Sequence[Card]) -> list[Card]:
    """The commands, with `run` added if the deck has analysis cards and never runs them."""
    analyses = list(analysis_cards(cards).values())
    quits = len(until_quit(commands)) < len(commands)
    is_implied = analyses and not quits and all(card.keyword != "run" for card in commands)
    return [*commands, analyses[0].reworded("run")] if is_implied else list(commands)


def serving_measure_cards(
    cards: Sequence[Card], commands: Sequence[Card]
) -> tuple[list[Card], list[Card]]:
    """Cards to add, and the commands, such that ngspice takes every `.meas` card.

    After `run` it takes only those of the last analysis, so the others are run again, singly.
    """
    measured = {card.text.split()[1] for card in measure_cards(cards)}
    keywords = {card.keyword for card in commands}
    added: list[Card] = []
    served = list(commands)

    def as_vector(match: re.Match[str]) -> str:
        name = f"sizer_tapped_argument{len(added)}"
        added.append(card.reworded(f".csparam {name}={{{match[1] or match[2]}}}"))
        return f"$&{name}"

    for kind, card in list(analysis_cards(cards).items())[:-1] if "run" in keywords else ():
        if kind in measured - keywords:
            served.append(card.reworded(_EXPRESSION.sub(as_vector, card.text[1:])))
    if measured and any(card.keyword == ".save" for card in cards):
        served.insert(0, Card("save all"))  # `ngspice -b` saves what the cards measure
    return added, served


def four_commands(cards: Sequence[Card]) -> list[Card]:
    """`fourier` commands for the `.four` cards, which only `ngspice -b` runs, after all else."""
    fours = [card for card in cards if card.keyword in (".four", ".fourier")]
    if not fours or "tran" not in analysis_cards(cards):
        return []
    commands = (card.reworded(f"fourier {card.text.partition(' ')[2]}") for card in fours)
    return [Card("setplot tran"), *commands]


def is_analysis(command: Card) -> bool:
    return command.keyword in ANALYSES or command.keyword == "run"
