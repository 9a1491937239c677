"""Commands that tap a user's deck for all that the spec measures in it, and change nothing else."""

from collections.abc import Sequence

from sizer.circuit.measurements.loop import injection
from sizer.circuit.measurements.operating_point import ruled
from sizer.circuit.measurements.operating_point import script as transistor_probes
from sizer.circuit.measurements.operating_point.power import power_formula
from sizer.circuit.measurements.waveforms.commands import Commands
from sizer.circuit.measurements.waveforms.table import saves_selectively, with_insertions
from sizer.circuit.model.bench import RESPONSE_MEASUREMENTS, Bench
from sizer.circuit.model.probes import TAPPED
from sizer.spice.control.analyses import is_analysis
from sizer.spice.control.syntax import in_plot, probe, with_nesting
from sizer.spice.hierarchy.model import GROUND_NAMES, Hierarchy
from sizer.spice.netlist.cards import Card
from sizer.spice.ngspice.deck_results import UNSET

FREQUENCY, RESPONSE, POWER = f"{TAPPED}frequency", f"{TAPPED}response", f"{TAPPED}power"


def tapped_commands(
    bench: Bench, *, is_export: bool = False, is_inspection: bool = False
) -> list[Card]:
    """The deck's commands, and ours, which leave what they tap in constant vectors.

    An export has only ngspice to interpolate a loop's response, so it sweeps densely.
    An inspection keeps the vectors of `bench.probes.captures`, and the operating points.
    """
    commands, probes = list(bench.deck.commands), bench.probes
    declared = transistor_probes.declarations(probes, bench.builtins)
    at_operating_point = list(transistor_probes.probing_lines(probes, bench.builtins))
    declared += ruled.declarations(probes.ruled)
    at_operating_point += ruled.probing_lines(probes.ruled)
    if is_inspection and probes.transistors:
        declared.append(transistor_probes.table_declaration(probes.transistors))
        at_operating_point += transistor_probes.table_lines(probes.transistors)
    needs_all = bool(probes.loops)
    if bench.output and not set(bench.builtins).isdisjoint(RESPONSE_MEASUREMENTS):
        declared += [f"let {vector} = {UNSET:g}" for vector in (FREQUENCY, RESPONSE)]
        commands, needs_all = _with_response(bench, commands), True
    if bench.supplies and "power" in bench.builtins:
        declared.append(f"let {POWER} = {UNSET:g}")
        total = " + ".join(map(power_formula, bench.supplies))
        at_operating_point.append(f"let {POWER} = {total}")
    for loop in probes.loops:
        declared += injection.declarations(loop)
        lines = injection.injection_lines(loop, is_dense=is_export)
        if saves_selectively(bench.deck.cards, commands):
            lines.insert(0, "save all")  # again, since `reset` forgets it
        commands = _with_loop(bench, commands, lines)
    if at_operating_point:
        commands, needs_all = _at_operating_point(commands, at_operating_point), True
    if needs_all and saves_selectively(bench.deck.cards, commands):
        commands.insert(0, Card("save all"))
    commands = with_insertions(commands, probes.insertions)
    if probes.captures and not is_inspection:  # a plain process prints every constant
        vectors = " ".join(capture.vector for capture in probes.captures)
        commands += map(Card, in_plot("const", [f"unlet {vectors}"]))
    return [*map(Card, declared), *commands]


def tapped_nodes(bench: Bench) -> dict[str, list[str]]:
    """The nodes, or the `let` vectors, that the spec's `output` and `input` name."""
    voltages = {"output": bench.output, "input": bench.input}
    return {key: nodes.split(",") for key, nodes in voltages.items() if nodes}


def tapped_lets(bench: Bench) -> dict[str, int]:
    """Those of `tapped_nodes` that are `let` vectors, and the deck's command that completes each.

    A vector that is made after several AC analyses is taken after the first of them.
    """
    deck, found = Commands(bench.deck.cards, bench.deck.commands), {}
    for name in (node for nodes in tapped_nodes(bench).values() for node in nodes):
        lets = [let for let in deck.definitions.get(name, ()) if let.analysis]
        in_ac = [let for let in lets if let.analysis in deck.of_kind("ac")]
        if in_ac and name not in Hierarchy(bench.deck.cards).top.nodes:
            found[name] = max(let.position for let in in_ac if let.analysis == in_ac[0].analysis)
    return found


def has_ac_analysis(bench: Bench) -> bool:
    return _ac_position(bench, bench.deck.commands) is not None


def _ac_position(bench: Bench, commands: Sequence[Card]) -> int | None:
    runs_ac = {"ac", "run"} if any(c.keyword == ".ac" for c in bench.deck.cards) else {"ac"}
    return next((i for i, c in enumerate(commands) if c.file and c.keyword in runs_ac), None)


def _with_response(bench: Bench, commands: list[Card]) -> list[Card]:
    differences = (
        " - ".join("0" if node in GROUND_NAMES else probe(node) for node in nodes)
        for nodes in tapped_nodes(bench).values()
    )
    lines = [f"let {FREQUENCY} = frequency", f"let {RESPONSE} = ({') / ('.join(differences)})"]
    if lets := tapped_lets(bench):
        own = [index for index, card in enumerate(commands) if card.file]
        return _inserted(commands, own[max(lets.values())] + 1, RESPONSE, _if_solved(lines))
    index = _ac_position(bench, commands)
    if index is None:
        return commands
    return _inserted(commands, index + 1, RESPONSE, _if_solved(in_plot("ac", lines)))


def _with_loop(bench: Bench, commands: list[Card], lines: list[str]) -> list[Card]:
    """With the circuit as the deck has altered it for its first AC analysis, or else its first."""
    index = _ac_position(bench, commands)
    index = _first_analysis(commands) if index is None else index
    taken = sum(card.text.startswith(f"set {TAPPED}loop") for card in commands)
    return _inserted(commands, index, f"{TAPPED}loop{taken}", lines)


def _at_operating_point(commands: list[Card], lines: list[str]) -> list[Card]:
    """At the deck's first `op`, or else at one of our own before its first analysis."""
    lines = in_plot("const", lines)  # or ngspice would index all nodes again for each line
    keywords = [card.keyword for card in commands]
    if "op" in keywords:
        return _inserted(commands, keywords.index("op") + 1, POWER, _if_solved(lines))
    # Without its plot, the deck's own keep their names.
    lines = ["op", *_if_solved(lines), "destroy $curplot"]
    return _inserted(commands, _first_analysis(commands), POWER, lines)


def _first_analysis(commands: Sequence[Card]) -> int:
    analyses = (index for index, card in enumerate(commands) if card.file and is_analysis(card))
    return next(analyses, len(commands))


def _if_solved(lines: list[str]) -> list[str]:
    return ["if $sim_status = 0", *lines, "end"]


def _inserted(commands: list[Card], index: int, name: str, lines: list[str]) -> list[Card]:
    """In a loop, the lines run only the first time round."""
    if list(with_nesting([*commands[:index], Card(""), *commands[index:]]))[index][0]:
        lines = [f"if $?{name}_once = 0", f"set {name}_once", *lines, "end"]
    return [*commands[:index], *map(Card, lines), *commands[index:]]
