"""One bench at one corner, for plain ngspice: it leaves each result in `sizer_<name>`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from sizer.circuit import taps
from sizer.circuit.amplifier import response_script
from sizer.circuit.bench import Bench
from sizer.circuit.runner import Conditions
from sizer.spec import Amplifier
from sizer.spice.cards import Card
from sizer.spice.control import with_nesting
from sizer.spice.measure_cards import analysis_of, as_commands
from sizer.spice.parameters import Parameters
from sizer.spice.results import RESULT_PREFIX, DeckResults, declarations
from sizer.spice.template import Template


class BenchScript(NamedTuple):
    circuit: list[str]
    commands: list[str]
    results: list[str]  # the bench's own names for what is in a vector afterwards


def bench_script(
    bench: Bench, amplifier: Amplifier | None, conditions: Conditions, *, keeps_cards: bool
) -> BenchScript:
    """With `keeps_cards`, `.meas` cards stay, and ngspice itself prints their results."""
    if not keeps_cards:
        bench = _without_measure_cards(bench, conditions)
    parameters, temperature, seed = conditions
    deck = replace(bench.deck, fold=False)
    template = Template(deck, list(parameters), own_temperature=temperature is None)
    circuit = template.render(parameters).at(temperature).lines
    if bench.follower:
        results = [name for name in bench.builtins if name in bench.names]
        commands = bench.follower.datasheet(amplifier).script(frozenset(results))
        return BenchScript(
            circuit, [card.text for card in declarations(results)] + commands, results
        )
    made = DeckResults(deck, bench.waveforms)
    results = [name for name in bench.names if name not in made.printed]
    tapped = taps.tapped_commands(bench, made, lambda node: response_script(node, bench.builtins))
    commands = _indented([*declarations(n for n in results if n not in made.kept), *tapped])
    if "power" in bench.builtins:
        commands.append(f"let {RESULT_PREFIX}power = {RESULT_PREFIX}{taps.POWER}")
    has_seed = any(line.startswith(".opt") and "seed" in line for line in circuit)
    return BenchScript(circuit + [f".option seed={seed}"] * (not has_seed), commands, results)


def _indented(commands: Sequence[Card]) -> list[str]:
    return ["  " * depth + card.text.strip() for depth, card in with_nesting(commands)]


def _without_measure_cards(bench: Bench, conditions: Conditions) -> Bench:
    deck = bench.deck
    cards = list(DeckResults(deck).printed.values())
    if not cards:
        return bench
    parameters = Parameters(deck.cards)

    def lines(analysis: str) -> list[str]:
        # ngspice works out the formulas after all other measurements.
        chosen = sorted(
            (card for card in cards if analysis_of(card) == analysis),
            key=lambda card: " param" in card.text,
        )
        return [line for card in chosen for line in as_commands(card, value_of)]

    def value_of(text: str) -> float | None:
        return parameters.values([text], conditions.parameters).get(text)

    dotted = [card.keyword[1:] for card in deck.cards if card.text.startswith(".")]
    commands = []
    for card in deck.commands:
        added = lines(card.keyword)
        for analysis in dict.fromkeys(map(analysis_of, cards)) if card.keyword == "run" else ():
            added += taps.in_plot(analysis, lines(analysis)) if analysis in dotted else []
        commands += [card, *map(Card, added)]
    kept = tuple(card for card in deck.cards if not card.text.startswith(".meas"))
    return replace(bench, deck=replace(deck, cards=kept, commands=tuple(commands)))
