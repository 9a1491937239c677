"""Commands that tap a user's deck for its `output` and `supply`, and change nothing else."""

import re
from collections.abc import Callable, Sequence

from sizer.circuit.bench import RESPONSE_MEASUREMENTS, Bench
from sizer.spice.cards import Card
from sizer.spice.control import with_nesting
from sizer.spice.results import RESULT_PREFIX, DeckResults, declarations

FREQUENCY, RESPONSE, POWER = "tapped_frequency", "tapped_response", "tapped_power"


def probe(node: str) -> str:
    """Unquoted, a name such as out+ is read as arithmetic."""
    return f"v({node})" if re.fullmatch(r"[\w.]+", node) else f'v("{node}")'


def copy_response(node: str) -> list[str]:
    return [
        f"let {RESULT_PREFIX}{FREQUENCY} = frequency",
        f"let {RESULT_PREFIX}{RESPONSE} = {probe(node)}",
    ]


def tapped_commands(
    bench: Bench, results: DeckResults, on_response: Callable[[str], list[str]] = copy_response
) -> list[Card]:
    """The deck's commands, leaving each result in a constant vector.

    `on_response` gives the lines to run in the plot of the deck's first AC analysis.
    """
    commands = results.keeping(bench.deck.commands)
    declared = list(results.kept)
    if bench.output and not set(bench.builtins).isdisjoint(RESPONSE_MEASUREMENTS):
        declared += [FREQUENCY, RESPONSE]
        commands = _with_response(bench, commands, on_response(bench.output))
        if _saves_selectively(bench):
            commands.insert(0, Card(f"save {probe(bench.output)}"))
    if bench.supplies and "power" in bench.builtins:
        declared.append(POWER)
        commands = _with_power(bench.supplies, commands)
    return declarations(declared) + commands


def in_plot(kind: str, lines: Sequence[str]) -> list[str]:
    """Run some lines in the newest plot of a kind, and come back."""
    return ["set sizer_plot = $curplot", f"setplot {kind}", *lines, "setplot $sizer_plot"]


def has_ac_analysis(bench: Bench) -> bool:
    return _ac_position(bench, bench.deck.commands) is not None


def _ac_position(bench: Bench, commands: Sequence[Card]) -> int | None:
    runs_ac = {"ac", "run"} if any(c.keyword == ".ac" for c in bench.deck.cards) else {"ac"}
    return next((index for index, card in enumerate(commands) if card.keyword in runs_ac), None)


def _with_response(bench: Bench, commands: list[Card], lines: list[str]) -> list[Card]:
    index = _ac_position(bench, commands)
    if index is None:
        return commands
    lines = ["if $sim_status = 0", *in_plot("ac", lines), "end"]
    if list(with_nesting(commands))[index][0]:  # in a loop, only the first time round counts
        lines = ["if $?sizer_tapped = 0", "set sizer_tapped", *lines, "end"]
    return [*commands[: index + 1], *map(Card, lines), *commands[index + 1 :]]


def _with_power(supplies: Sequence[str], commands: list[Card]) -> list[Card]:
    if not any(card.keyword == "op" for card in commands):
        commands = [*commands, Card("op")]
    index = max(index for index, card in enumerate(commands) if card.keyword == "op")
    total = " + ".join(f"abs(@{source}[p])" for source in supplies)
    lines = ["if $sim_status = 0", f"let {RESULT_PREFIX}{POWER} = {total}", "end"]
    return [*commands[: index + 1], *map(Card, lines), *commands[index + 1 :]]


def _saves_selectively(bench: Bench) -> bool:
    return any(card.keyword == ".save" for card in bench.deck.cards) or any(
        card.keyword == "save" for card in bench.deck.commands
    )
