"""Formulas for [testbench.measure], by what a deck's analyses and stimuli are evidently for.

More are suggested than can apply. Those that give no value as the circuit is drawn are dropped.
"""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from sizer.circuit.measurements.waveforms.commands import Analysis, Commands
from sizer.draft.drawn_deck import DrawnDeck
from sizer.draft.quantities import Better, Kind
from sizer.spice.hierarchy.model import GROUND
from sizer.spice.netlist.device_values import MAIN
from sizer.spice.netlist.numbers import spice_number
from sizer.topology.devices import Device

_LATER_EDGES = range(2, 7)


def edge_probes(source: str, where: str) -> Iterator[tuple[str, str]]:
    """Names and formulas for the time from a signal's first edge to each later one."""
    for edge in _LATER_EDGES:
        yield _probe_name(edge), f"delay({source}, {source}, to_n={edge}{where})"


def probe_names() -> list[str]:
    return [_probe_name(edge) for edge in _LATER_EDGES]


def answered_edge(delay: float, values: Mapping[str, float]) -> tuple[int, float]:
    """The last edge before the output moves, and the delay from there instead of from the first.

    A comparator or a flip-flop lets edges pass. From the first, a delay is mostly the period.

    >>> answered_edge(10.5, {"time_to_edge2": 5, "time_to_edge3": 10, "time_to_edge4": 15})
    (3, 0.5)
    """
    times = {edge: values.get(_probe_name(edge), delay) for edge in _LATER_EDGES}
    edge = max((edge for edge, time in times.items() if time < delay), default=1)
    return edge, delay - times.get(edge, 0)


def _probe_name(edge: int) -> str:
    return f"time_to_edge{edge}"


_SETTLED_AFTER = 0.6  # of a transient, by when a circuit is taken to have started
_CLOCK = re.compile("clk|clock")


class Suggestion(NamedTuple):
    name: str
    formula: str
    kind: Kind


def _suggest(name: str, formula: str, family: str, better: Better, unit: str) -> Suggestion:
    return Suggestion(name, formula, Kind(family, better, (unit,)))


class Suggestions:
    def __init__(self, drawn: DrawnDeck) -> None:
        self._drawn = drawn
        deck = drawn.forms.bench.deck
        self._commands = Commands(deck.cards, deck.commands)

    def has(self, kind: str) -> bool:
        return bool(self._commands.of_kind(kind))

    def mean_power(self) -> Iterator[Suggestion]:
        """A circuit that switches draws next to nothing at its operating point."""
        terms = [
            f"max(0, -mean({_across(supply)} * i({supply.name}){self._where('tran')}))"
            for supply in self._drawn.supplies
        ]
        if terms:
            yield _suggest("mean_power", " + ".join(terms), "cost", "min", "W")

    def of_output(self, output: str, *, in_ac: bool) -> Iterator[Suggestion]:
        signal = f"v({output})"
        for analysis in self._commands.of_kind("ac")[:1] if in_ac else ():
            yield from self._in_ac(signal, analysis)
        for analysis in self._commands.of_kind("tran")[:1]:
            yield from self._in_transient(signal, analysis)
        for analysis in self._commands.of_kind("dc")[:1]:
            yield from self._in_sweep(signal, analysis)
        if {analysis.kind for analysis in self._commands.analyses} == {"op"}:
            yield _suggest("output_level", f"value({signal})", "level", "hold", "V")

    def _in_ac(self, signal: str, analysis: Analysis) -> Iterator[Suggestion]:
        where, drawn = self._where("ac"), self._drawn
        stimuli = [each for each in drawn.at_top("voltage", "current") if each.has_ac]
        if not set(stimuli) - set(drawn.supplies):
            if stimuli and (start := self._argument(analysis, 3)):
                formula = f"-value(db({signal}), at={spice_number(start)}{where})"
                yield _suggest("supply_rejection", formula, "rejection", "max", "dB")
            return
        yield _suggest("peak_gain", f"maximum(db({signal}){where})", "gain", "max", "dB")
        yield _suggest("bandwidth_3db", f"bandwidth({signal}{where})", "speed", "max", "Hz")

    def _in_transient(self, signal: str, analysis: Analysis) -> Iterator[Suggestion]:
        where, drawn = self._where("tran"), self._drawn
        stop, first = self._argument(analysis, 2) or 0, self._argument(analysis, 3) or 0
        start = float(f"{first + _SETTLED_AFTER * (stop - first):.3g}")
        late = f"{signal}, start={spice_number(start)}{where}"
        stimuli = [e for e in drawn.at_top("voltage", "current") if e.waveform]
        inputs = [e for e in stimuli if e.kind == "voltage" and e not in drawn.supplies]
        sines = [each for each in inputs if each.waveform.startswith("sin")]
        if not sines and all(each.waveform != "pulse" for each in stimuli):
            yield _suggest("oscillation", f"frequency({late})", "oscillation", "hold", "Hz")
            yield _suggest("amplitude", f"peak_to_peak({late})", "amplitude", "max", "V")
        if sines:
            gain = f"peak_to_peak({late}) / peak_to_peak({_across(sines[0])}{where})"
            yield _suggest("sine_gain", gain, "gain", "max", "")
            yield _suggest("distortion", f"thd({late})", "accuracy", "min", "%")
        elif inputs:
            clocks = [each for each in inputs if _CLOCK.search(each.name + each.live_net)]
            source = _across([*clocks, *inputs][0])
            yield _suggest("output_delay", f"delay({source}, {signal}{where})", "speed", "min", "s")
            for name, formula in edge_probes(source, where):
                yield _suggest(name, formula, "speed", "min", "s")
            yield _suggest("output_rise", f"rise_time({signal}{where})", "speed", "min", "s")
            yield _suggest("output_fall", f"fall_time({signal}{where})", "speed", "min", "s")
            yield _suggest("output_step", f"peak_to_peak({signal}{where})", "swing", "max", "V")
        else:
            yield _suggest("settled_level", f"mean({late})", "level", "hold", "V")
            if any(each.kind == "current" for each in stimuli):
                step = f"peak_to_peak({signal}{where})"
                yield _suggest("load_step", step, "accuracy", "min", "V")

    def _in_sweep(self, signal: str, analysis: Analysis) -> Iterator[Suggestion]:
        where, swept = self._where("dc"), [*analysis.card.text.lower().split(), ""][1]
        if swept == "temp":
            drift = f"temperature_coefficient({signal}{where})"
            yield _suggest("drift", drift, "accuracy", "min", "")
            yield _suggest("mean_level", f"mean({signal}{where})", "level", "hold", "V")
        for supply in self._drawn.supplies:
            if supply.name == swept:
                usual = spice_number(supply.sizes[MAIN])
                level = f"value({signal}, at={usual}{where})"
                yield _suggest("regulated_level", level, "level", "hold", "V")
                change = f"peak_to_peak({signal}, start={usual}{where})"
                yield _suggest("line_regulation", change, "accuracy", "min", "V")

    def _where(self, kind: str) -> str:
        """The argument that names the first analysis of a kind, if the deck has others."""
        if len(self._commands.analyses) == 1:
            return ""
        own = self._commands.of_kind(kind)
        return f", analysis={kind}{'1' if own[1:] or own[0].is_in_loop else ''}"

    def _argument(self, analysis: Analysis, index: int) -> float | None:
        words = analysis.card.text.lower().split()
        values = self._drawn.forms.parameters.values(words[index : index + 1])
        return next(iter(values.values()), None)


def _across(source: Device) -> str:
    plus, minus = source.nets
    return f"v({plus})" if minus == GROUND else f"v({plus},{minus})"
