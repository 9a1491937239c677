"""Commands that tap a user's deck for its `output` and `supply`, and change nothing else."""

from collections.abc import Callable, Sequence

from sizer.circuit.model.bench import RESPONSE_MEASUREMENTS, Bench
from sizer.spice.control.analyses import ANALYSES
from sizer.spice.control.flow import with_nesting
from sizer.spice.control.syntax import in_plot, probe
from sizer.spice.netlist.cards import Card
from sizer.spice.ngspice.deck_results import RESULT_PREFIX, declarations

FREQUENCY, RESPONSE, POWER = "tapped_frequency", "tapped_response", "tapped_power"
GROUND = ("0", "gnd")
_RATIO = f"{RESULT_PREFIX}tapped_ratio"


def tapped_nodes(bench: Bench) -> dict[str, list[str]]:
    """The nodes that the spec's `output` and `input` name."""
    voltages = {"output": bench.output, "input": bench.input}
    return {key: nodes.split(",") for key, nodes in voltages.items() if nodes}


def copy_response(node: str) -> list[str]:
    return [
        f"let {RESULT_PREFIX}{FREQUENCY} = frequency",
        f"let {RESULT_PREFIX}{RESPONSE} = {probe(node)}",
    ]


def tapped_commands(
    bench: Bench, on_response: Callable[[str], list[str]] = copy_response
) -> list[Card]:
    """The deck's commands, and ours, which leave what they tap in constant vectors.

    `on_response` gives the lines to run in the plot of the deck's first AC analysis.
    """
    commands = list(bench.deck.commands)
    declared: list[str] = []
    if bench.output and not set(bench.builtins).isdisjoint(RESPONSE_MEASUREMENTS):
        declared += [FREQUENCY, RESPONSE]
        commands = _with_response(bench, commands, _response_lines(bench, on_response))
    if bench.supplies and "power" in bench.builtins:
        declared.append(POWER)
        commands = _with_power(bench.supplies, commands)
    if declared and _saves_selectively(bench):
        commands.insert(0, Card("save all"))
    return declarations(declared) + commands


def has_ac_analysis(bench: Bench) -> bool:
    return _ac_position(bench, bench.deck.commands) is not None


def _ac_position(bench: Bench, commands: Sequence[Card]) -> int | None:
    runs_ac = {"ac", "run"} if any(c.keyword == ".ac" for c in bench.deck.cards) else {"ac"}
    return next((index for index, card in enumerate(commands) if card.keyword in runs_ac), None)


def _response_lines(bench: Bench, on_response: Callable[[str], list[str]]) -> list[str]:
    voltages = list(tapped_nodes(bench).values())
    if [len(nodes) for nodes in voltages] == [1]:
        return on_response(voltages[0][0])
    differences = (
        " - ".join("0" if node in GROUND else probe(node) for node in nodes) for nodes in voltages
    )
    return [f"let {_RATIO} = ({') / ('.join(differences)})", *on_response(_RATIO)]


def _with_response(bench: Bench, commands: list[Card], lines: list[str]) -> list[Card]:
    index = _ac_position(bench, commands)
    if index is None:
        return commands
    return _inserted(commands, index + 1, RESPONSE, _if_solved(in_plot("ac", lines)))


def _with_power(supplies: Sequence[str], commands: list[Card]) -> list[Card]:
    """At the deck's first `op`, or else at one of our own before its first analysis."""
    total = " + ".join(f"abs(@{source}[p])" for source in supplies)
    lines = _if_solved([f"let {RESULT_PREFIX}{POWER} = {total}"])
    keywords = [card.keyword for card in commands]
    if "op" in keywords:
        return _inserted(commands, keywords.index("op") + 1, POWER, lines)
    analyses = (index for index, word in enumerate(keywords) if word in (*ANALYSES, "run"))
    # Without its plot, the deck's own keep their names.
    lines = ["op", *lines, "destroy $curplot"]
    return _inserted(commands, next(analyses, len(commands)), POWER, lines)


def _if_solved(lines: list[str]) -> list[str]:
    return ["if $sim_status = 0", *lines, "end"]


def _inserted(commands: list[Card], index: int, name: str, lines: list[str]) -> list[Card]:
    """In a loop, the lines run only the first time round."""
    if list(with_nesting([*commands[:index], Card(""), *commands[index:]]))[index][0]:
        lines = [f"if $?sizer_{name}_once = 0", f"set sizer_{name}_once", *lines, "end"]
    return [*commands[:index], *map(Card, lines), *commands[index:]]


def _saves_selectively(bench: Bench) -> bool:
    return any(card.keyword == ".save" for card in bench.deck.cards) or any(
        card.keyword == "save" for card in bench.deck.commands
    )
