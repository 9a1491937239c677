"""One bench at one corner, for plain ngspice: it leaves each result in `sizer_<name>`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from sizer.circuit.evaluate import output_probes
from sizer.circuit.measurements.loop.margins import loop_script
from sizer.circuit.measurements.operating_point import ruled
from sizer.circuit.measurements.operating_point.script import totals_script
from sizer.circuit.measurements.response.script import sweep_script
from sizer.circuit.model.bench import RESPONSE_MEASUREMENTS, Bench
from sizer.circuit.model.probes import value_vector
from sizer.circuit.model.records import Conditions
from sizer.spice.control.meas_cards import analysis_of, as_commands
from sizer.spice.control.syntax import QUITTING, in_plot, runnable, with_nesting
from sizer.spice.netlist.cards import Card
from sizer.spice.ngspice.deck_results import RESULT_PREFIX, DeckResults, declarations
from sizer.spice.parameters.definitions import Parameters
from sizer.spice.plain.editing import condition_cards
from sizer.spice.render.template import Template


class BenchScript(NamedTuple):
    circuit: list[str]
    commands: list[str]
    results: list[str]  # the bench's own names for what is in a vector afterwards


def bench_script(bench: Bench, conditions: Conditions, *, keeps_cards: bool) -> BenchScript:
    """A bench's cards and commands. With `keeps_cards`, ngspice prints its `.meas` results."""
    if not keeps_cards:
        bench = without_measure_cards(bench, conditions)
    parameters, temperature, seed = conditions
    deck = replace(bench.deck, flatten=False)
    template = Template(deck, list(parameters), own_temperature=temperature is None)
    circuit = template.render(parameters).lines + condition_cards(deck, temperature, seed)
    commands, results = measuring_commands(bench)
    lines = [card.text for card in commands] if bench.procedure else _indented(runnable(commands))
    return BenchScript(circuit, lines, results)


def measuring_commands(bench: Bench) -> tuple[list[Card], list[str]]:
    """The commands, and the bench's own names for what they leave in vectors."""
    if bench.procedure:
        results = [name for name in bench.builtins if name in bench.names]
        script = bench.procedure.script(frozenset(results))
        results += [name for name in bench.names if name.startswith(RESULT_PREFIX)]  # the rules'
        return [*declarations(results), *map(Card, script)], results
    made = DeckResults(bench.deck, bench.waveforms)
    results = [name for name in bench.names if name not in made.printed and "." not in name]
    commands = declarations(name for name in results if name not in made.kept)
    closing = [*map(Card, _from_saved_vectors(bench))]
    for card in made.keeping(output_probes.tapped_commands(bench, is_export=True)):
        commands += [*closing, card] if card.keyword in QUITTING else [card]
    return [*commands, *closing], results


def _from_saved_vectors(bench: Bench) -> Iterator[str]:
    """Commands for the measurements that a run computes in Python from saved vectors."""
    if bench.output and not set(bench.builtins).isdisjoint(RESPONSE_MEASUREMENTS):
        yield from sweep_script(output_probes.FREQUENCY, output_probes.RESPONSE, bench.builtins)
    if "power" in bench.builtins:
        yield f"let {RESULT_PREFIX}power = {output_probes.POWER}"
    yield from totals_script(bench.probes, bench.builtins)
    yield from ruled.results_script(bench.probes.ruled)
    for loop in bench.probes.loops:
        yield from loop_script(loop)
    for name in bench.probes.reasons:
        yield f"let {RESULT_PREFIX}{name} = {value_vector(name)}"


def _indented(commands: Sequence[Card]) -> list[str]:
    return ["  " * depth + card.text.strip() for depth, card in with_nesting(commands)]


def without_measure_cards(bench: Bench, conditions: Conditions) -> Bench:
    """The bench with `meas` commands for its `.meas` cards, so that commands can read them."""
    deck = bench.deck
    cards = list(DeckResults(deck).printed.values())
    if not cards:
        return bench
    parameters = Parameters(deck.cards)

    def lines(analysis: str) -> list[Card]:
        # ngspice works out the formulas after all other measurements.
        chosen = sorted(
            (card for card in cards if analysis_of(card) == analysis),
            key=lambda card: " param" in card.text,
        )
        return [card.reworded(line) for card in chosen for line in as_commands(card, value_of)]

    def value_of(text: str) -> float | None:
        return parameters.values([text], conditions.parameters).get(text)

    dotted = [card.keyword[1:] for card in deck.cards if card.text.startswith(".")]
    commands = []
    for card in deck.commands:
        added = lines(card.keyword)
        for analysis in dict.fromkeys(map(analysis_of, cards)) if card.keyword == "run" else ():
            if analysis in dotted:
                *there, back = map(Card, in_plot(analysis, []))
                added += [*there, *lines(analysis), back]
        commands += [card, *added]
    kept = tuple(card for card in deck.cards if not card.text.startswith(".meas"))
    return replace(bench, deck=replace(deck, cards=kept, commands=tuple(commands)))
