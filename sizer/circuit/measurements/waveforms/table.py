"""Compile a test bench's [testbench.measure] table, and read its results."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from sizer.circuit.measurements.waveforms.captures import Captures
from sizer.circuit.measurements.waveforms.commands import Commands
from sizer.circuit.measurements.waveforms.compiler import Compiler
from sizer.circuit.measurements.waveforms.lookup import Lookup
from sizer.circuit.measurements.waveforms.names import Names
from sizer.circuit.measurements.waveforms.script import ProbeError
from sizer.circuit.model.probes import Insertion, Probes, failure_vector, value_vector
from sizer.circuit.model.spec_queries import set_names
from sizer.spec import Spec, Testbench
from sizer.spice.netlist.cards import Card
from sizer.spice.ngspice.deck_results import UNSET

_Place = tuple[str, int, int]
_FIRST = ("", 0, 0)


class Compiled(NamedTuple):
    probes: Probes
    cards: list[Card]  # to add to the circuit
    problems: list[tuple[str, str]]  # a measurement's name, and why it does not fit the deck


def compile_table(
    spec: Spec,
    testbench: Testbench,
    cards: Sequence[Card],
    commands: Sequence[Card],
    lookup: Lookup,
) -> Compiled:
    """Compile the formulas. They run together, after the last waveform that they need is made."""
    if not testbench.measure:
        return Compiled(Probes(), [], [])
    deck = Commands(cards, commands)
    captures = Captures(deck, saves_selectively=saves_selectively(cards, commands))
    names = Names(cards, lookup, deck, set_names(spec))
    compiler = Compiler(names, deck, captures, spec.stated_unit)
    computing: list[str] = []
    reasons, problems = {}, []
    for name, formula in testbench.measure.items():
        try:
            lines, found = compiler.compile(name, formula.tree)
        except ProbeError as error:
            problems.append((name, str(error)))
            names.measured.append(name)  # or each formula that reads it would be refused too
        else:
            computing += lines
            reasons[name] = tuple(found)
    by_place = captures.lines()
    results = (vector(name) for name in reasons for vector in (value_vector, failure_vector))
    by_place[0][:0] = [f"let {vector} = {UNSET:g}" for vector in results]
    last = captures.last_command
    by_place[deck.end_of_blocks(last) + 1 if last >= 0 else 0] += computing
    places = [_FIRST, *filter(None, _places(deck.own))]
    probes = Probes(
        tuple(Insertion(*places[count], tuple(by_place[count])) for count in sorted(by_place)),
        captures.made,
        reasons,
        {name: unit for name, unit in compiler.units.items() if unit},
    )
    added = [Card(f".csparam {vector}={{{name}}}") for name, vector in compiler.parameters.items()]
    return Compiled(probes, added, problems)


def saves_selectively(cards: Sequence[Card], commands: Sequence[Card]) -> bool:
    return any(card.keyword in (".save", "save") for card in (*cards, *commands))


def with_insertions(commands: Sequence[Card], insertions: Sequence[Insertion]) -> list[Card]:
    """The commands with each insertion right after its command, before sizer's other lines."""
    lines = {insertion[:3]: insertion.lines for insertion in insertions}
    merged = [*map(Card, lines.get(_FIRST, ()))]
    for card, place in zip(commands, _places(commands), strict=True):
        merged += [card, *map(Card, lines.get(place, ()) if place else ())]
    return merged


def _places(commands: Sequence[Card]) -> Iterator[_Place | None]:
    """The file, line and occurrence of each command; None for one that sizer has added."""
    seen: Counter[tuple[str, int]] = Counter()
    for _, file, line in commands:
        yield (file, line, seen[file, line]) if file else None
        seen[file, line] += 1


def read_table(
    probes: Probes, constant: Callable[[str], float | None]
) -> tuple[dict[str, float], dict[str, str]]:
    """Values, and reasons for failure. `constant` reads a vector once the deck has run."""
    values, failures = {}, {}
    for name, reasons in probes.reasons.items():
        value, code = constant(value_vector(name)), constant(failure_vector(name))
        if value is not None and value != UNSET:
            values[name] = value
        elif code is not None and code != UNSET:
            failures[name] = reasons[int(code)]
        else:
            failures[name] = "the deck ended before its waveforms were complete"
    return values, failures
