"""Formulas for [testbench.measure] that describe an output in each of a deck's analyses.

More are suggested than can apply. The first simulation shows which of them do.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from sizer.circuit.measurements.waveforms.commands import Analysis, Commands
from sizer.draft.drawn_deck import DrawnDeck
from sizer.draft.quantities import Better, Kind
from sizer.spice.hierarchy.model import GROUND
from sizer.spice.netlist.device_values import MAIN
from sizer.spice.netlist.numbers import spice_number
from sizer.topology.devices import Device

PROBE = "probe_"  # begins the name of what is measured only to understand the circuit
_MOST_INPUTS, _MOST_EDGES = 4, 6
_SETTLED_AFTER = 0.6  # of a transient, by when a circuit is taken to have started
_AC_MAGNITUDE = re.compile(r"\bac\b[ =(]*([-+]?[\d.]\S*|\{.*?\}|'.*?')?")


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
        signals = [e for e in drawn.at_top("voltage", "current") if e not in drawn.power_sources]
        self._signals = signals
        self.ac_inputs = [each for each in signals if each.has_ac]
        self._inputs = [each for each in signals if each.waveform]

    def has(self, kind: str) -> bool:
        return bool(self._commands.of_kind(kind))

    def mean_power(self) -> Iterator[Suggestion]:
        """A circuit that switches draws next to nothing at rest, and some from its inputs."""
        driving = [each for each in self._inputs if each.kind == "voltage"][:_MOST_INPUTS]
        terms = [
            f"max(0, -mean(v({_across(source)}) * i({source.name}){self._where('tran')}))"
            for source in (*self._drawn.power_sources, *driving)
        ]
        if self._drawn.power_sources:
            yield _suggest("mean_power", " + ".join(terms), "cost", "min", "W")

    def ac_input(self) -> str | None:
        """The voltage by which to divide an output, if the sources do not make that 1 V."""
        sources = self.ac_inputs
        if {*map(self._ac_magnitude, sources)} & {1, 0.5} or len(sources) not in (1, 2):
            return None
        if any(each.kind == "current" for each in sources):
            return None
        return ",".join(each.live_net for each in sources) if sources[1:] else _across(sources[0])

    def of_output(self, output: str, *, in_ac: bool) -> Iterator[Suggestion]:
        signal = f"v({output})"
        for analysis in self._commands.of_kind("ac")[:1] if in_ac else ():
            yield from self._in_ac(signal, analysis)
        for analysis in self._commands.of_kind("tran")[:1]:
            yield from self._in_transient(signal, analysis)
        for analysis in self._commands.of_kind("dc")[:1]:
            yield from self._in_sweep(signal, analysis)

    def of_current(self, source: str) -> Iterator[Suggestion]:
        """Along a sweep, the mean of a current moves with its knee and its slope."""
        if self.has("dc"):
            mean = f"mean(i({source}){self._where('dc')})"
            yield _suggest(f"mean_current_{source}", mean, "level", "hold", "A")

    def _in_ac(self, signal: str, analysis: Analysis) -> Iterator[Suggestion]:
        where = self._where("ac")
        at_start = f", at={spice_number(self._argument(analysis, 3) or 1)}{where}"
        if not self.ac_inputs:
            formula = f"-value(db({signal}){at_start})"
            if any(each.has_ac for each in self._drawn.power_sources):
                yield _suggest("supply_rejection", formula, "rejection", "max", "dB")
            return
        if self.ac_inputs[0].kind == "current":
            current = spice_number(self._ac_magnitude(self.ac_inputs[0]))
            formula = f"value(mag({signal}){at_start}) / {current}A"
            yield _suggest("transimpedance", formula, "response", "hold", "Ω")
        else:
            gain = f"{signal} / v({node})" if (node := self.ac_input()) else signal
            yield _suggest("peak_gain", f"maximum(db({gain}){where})", "gain", "max", "dB")
        yield _suggest("bandwidth_3db", f"upper_cutoff({signal}{where})", "speed", "max", "Hz")
        yield _suggest("lower_corner", f"lower_cutoff({signal}{where})", "response", "min", "Hz")

    def _in_transient(self, signal: str, analysis: Analysis) -> Iterator[Suggestion]:
        where = self._where("tran")
        stop, first = self._argument(analysis, 2) or 0, self._argument(analysis, 3) or 0
        late = f", start={spice_number(float(f'{first + _SETTLED_AFTER * (stop - first):.3g}'))}"
        late += where
        if any(each.waveform.startswith("sin") for each in self._inputs):
            yield _suggest("amplitude", f"peak_to_peak({signal}{late})", "response", "hold", "V")
            yield _suggest("distortion", f"thd({signal}{late})", "shape", "min", "%")
            return
        yield _suggest("oscillation", f"frequency({signal}{late})", "response", "hold", "Hz")
        yield _suggest("settled_level", f"mean({signal}{late})", "level", "hold", "V")
        yield _suggest("late_swing", f"peak_to_peak({signal}{late})", "shape", "min", "V")
        yield _suggest("full_swing", f"peak_to_peak({signal}{where})", "shape", "min", "V")
        for edge in ("rise", "fall"):
            yield _suggest(f"output_{edge}", f"{edge}_time({signal}{where})", "shape", "min", "s")
        inputs = [each for each in self._inputs if each.kind == "voltage"][:_MOST_INPUTS]
        if len(inputs) == 1:
            yield from self._thresholds(f"v({_across(inputs[0])})", signal)
        for index, source in enumerate(f"v({_across(each)})" for each in inputs):
            yield _suggest(f"{PROBE}rate{index}", f"frequency({source}{where})", "", "max", "Hz")
            swing = f"peak_to_peak({source}{where})"
            yield _suggest(f"{PROBE}swing{index}", swing, "", "max", "V")
            # A comparator or a flip-flop lets edges pass, so each of the first few is tried.
            for edge, n in ((e, n) for e in ("rise", "fall") for n in range(1, _MOST_EDGES + 1)):
                delay = f"delay({source}, {signal}, n={n}, to_edge={edge}{where})"
                yield _suggest(f"{PROBE}{edge}{index}_{n}", delay, "speed", "min", "s")

    def _thresholds(self, source: str, signal: str) -> Iterator[Suggestion]:
        """The input's levels at which an output switches, which tell only if the input is slow."""
        where = self._where("tran")
        middle = f"(maximum({signal}{where}) + minimum({signal}{where})) / 2"
        low, high = f"minimum({source}{where})", f"maximum({source}{where})"
        for edge, initial, final in (("rise", low, high), ("fall", high, low)):
            time = f"{edge}_time({source}, initial={initial}, final={final}{where})"
            yield _suggest(f"{PROBE}edge_{edge}", time, "", "max", "s")
            level = f"value({source}, at=crossing({signal}, {middle}, edge={edge}{where}){where})"
            yield _suggest(f"threshold_to_{edge}", level, "level", "hold", "V")

    def _in_sweep(self, signal: str, analysis: Analysis) -> Iterator[Suggestion]:
        where, swept = self._where("dc"), [*analysis.card.text.lower().split(), ""][1]
        # The mean of a transfer curve moves with its threshold.
        yield _suggest("mean_level", f"mean({signal}{where})", "level", "hold", "V")
        if swept == "temp":
            drift = f"temperature_coefficient({signal}{where})"
            yield _suggest("drift", drift, "accuracy", "min", "")
        for supply in (each for each in self._drawn.supplies if each.name == swept):
            change = f"peak_to_peak({signal}, start={spice_number(supply.sizes[MAIN])}{where})"
            yield _suggest("line_regulation", change, "accuracy", "min", "V")
        for source in (each for each in self._signals if each.name == swept):
            change = f"peak_to_peak({signal}{where})"
            if f"v({source.live_net})" == signal:
                yield _suggest("load_regulation", change, "accuracy", "min", "V")
            else:
                yield _suggest("output_span", change, "response", "hold", "V")
                low, high = (
                    f"crossing({signal}, minimum({signal}{where}) + {share} * {change}{where})"
                    for share in (0.25, 0.75)
                )
                slope = f"0.5 * {change} / abs({high} - {low})"
                unit = "Ω" if source.kind == "current" else ""
                yield _suggest("output_slope", slope, "response", "max", unit)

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

    def _ac_magnitude(self, source: Device) -> float:
        found = _AC_MAGNITUDE.search(source.card.text, source.element.terminals.end)
        return abs(source.instance.value((found and found[1]) or "1") or 1)


def _across(source: Device) -> str:
    plus, minus = source.nets
    return plus if minus == GROUND else f"{plus},{minus}"
