"""Keep a test bench's waveforms as it runs, and read them back with the measured points marked."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np

from sizer.circuit.measurements.inspection.deck_waveforms import (
    WaveformRequest,
    waveform_requests,
    waveform_unit,
)
from sizer.circuit.measurements.inspection.formula_waveforms import (
    Vector,
    calls_in,
    evaluated,
    mark_rule,
    may_use,
)
from sizer.circuit.measurements.inspection.marks import MarkRule, locate
from sizer.circuit.measurements.waveforms.commands import Commands
from sizer.circuit.measurements.waveforms.sweeps import analysis_name
from sizer.circuit.model.bench import Bench
from sizer.circuit.model.details import Details, Measured, Waveform
from sizer.circuit.model.probes import TAPPED
from sizer.circuit.model.records import Floats
from sizer.spec import Spec
from sizer.spec.waveforms.tree import Call, Node, operands
from sizer.spec.waveforms.units import unit_of
from sizer.spice.control.syntax import in_plot, when
from sizer.spice.netlist.cards import Card
from sizer.spice.ngspice.deck_results import UNSET
from sizer.spice.ngspice.simulator import Vectors
from sizer.spice.parameters.definitions import Parameters

_FEW, _MOST = 120, 1200  # points
_TOLERANCE = 5e-4  # of the waveform's range: well under a pixel, to leave room for zooming


def thinned(x: Floats, y: Floats, *, is_log: bool = False) -> tuple[Floats, Floats]:
    """A waveform in fewer points, by Douglas and Peucker's method, which loses no peak.

    >>> x = np.arange(1000.0)
    >>> thinned(x, np.abs(x - 300))[0].tolist()
    [0.0, 300.0, 999.0]
    """
    if len(x) <= _FEW:
        return x, y
    across, up = (np.log(v) if is_log and (v > 0).all() else v for v in (x, y))
    along = np.append(0, np.cumsum(np.abs(np.diff(across))))  # a nested sweep goes back and forth
    kept = np.array([0, len(x) - 1])
    while len(kept) < _MOST:
        errors = np.abs(up - np.interp(along, along[kept], up[kept]))
        errors[kept] = 0
        chords = np.searchsorted(kept, np.arange(len(x)), side="right") - 1
        is_worst = errors == np.maximum.reduceat(errors, kept)[chords]
        rows = np.flatnonzero(is_worst & (errors > _TOLERANCE * np.ptp(up)))
        rows = rows[np.unique(chords[rows], return_index=True)[1]]
        if not len(rows):
            break
        kept = np.union1d(kept, rows[np.argsort(-errors[rows])[: _MOST - len(kept)]])
    return x[kept], y[kept]


_MOST_WAVEFORMS = 24
# A measurement, how to mark it, and its waveforms. The rule is None for an inner call.
_Found = tuple[str | None, MarkRule | None, list[Waveform]]


class Inspector:
    """Captures and reads back the waveforms of one of the user's test benches."""

    def __init__(self, spec: Spec, bench: Bench) -> None:
        self._spec, self._bench = spec, bench
        self._commands = Commands(bench.deck.cards, bench.deck.commands)
        self._requests = [
            request for request in waveform_requests(bench.deck) if request.expressions
        ]
        self._copies: dict[tuple[str, int, str], tuple[str, WaveformRequest]] = {}
        for request in self._requests:
            for expression in request.expressions:
                if len(self._copies) < _MOST_WAVEFORMS:
                    vector = f"{TAPPED}view{len(self._copies)}"
                    self._copies.setdefault(_key(expression, request), (vector, request))
        self._parameters = Parameters(bench.deck.cards)

    def among(self, commands: Sequence[Card]) -> list[Card]:
        """The commands, with ours that copy each waveform and its sweep to constant vectors."""
        after: dict[int, list[str]] = defaultdict(list)
        for (*_, expression), (vector, request) in self._copies.items():
            scale = request.analysis.sweep[0]
            lines = [f"let {vector} = {expression}", f'let {vector}_x = real("{scale}")']
            lines = in_plot(request.analysis.kind, lines) if request.is_card else lines
            after[request.position] += when("$sim_status = 0", lines)
        vectors = (vector + end for vector, _ in self._copies.values() for end in ("", "_x"))
        merged, position = [Card(f"let {vector} = {UNSET:g}") for vector in vectors], 0
        for card in commands:
            merged += [card, *map(Card, after[position] if card.file else ())]
            position += bool(card.file)
        return merged

    def read(
        self, ngspice: Vectors, parameters: Mapping[str, float], values: Mapping[str, float]
    ) -> Details:
        """The waveforms and marks, once the deck has run. `values` are the bench's own results."""
        waveforms: dict[str, Waveform] = {}
        measured: dict[str, Measured] = {}
        found = [
            *self._of_formulas(ngspice, {**parameters, **values}),
            *self._of_deck(ngspice, parameters),
        ]
        for own, rule, seen in found:
            waveforms |= {each.key: each for each in seen if each.key not in waveforms}
            if own and own in values and (name := self._bench.names.get(own)) and seen:
                points = locate(rule, seen, values[own]) if rule else []
                if name not in measured or (points and not measured[name].points):
                    keys = seen[0].key, seen[-1].key
                    measured[name] = Measured(name, values[own], keys, points)
        few = [_thinned(each) for each in list(waveforms.values())[:_MOST_WAVEFORMS]]
        return Details(waveforms=few, measured=list(measured.values()))

    def _of_deck(self, ngspice: Vectors, given: Mapping[str, float]) -> Iterator[_Found]:
        for request in self._requests:
            sweep, seen = analysis_name(request.analysis, self._commands), []
            for expression in request.expressions:
                if copy := self._copies.get(_key(expression, request)):
                    x, y = (ngspice.vector(f"const.{copy[0]}{end}") for end in ("_x", ""))
                    seen += _waveform(
                        expression, sweep, x, y, request.analysis.sweep[1], self._unit(expression)
                    )
            # An option may be a formula of parameters, as in val='vdd/2'.
            texts = {key: text.strip("'{}") for key, text in request.options.items()}
            known = self._parameters.values(texts.values(), given)
            numbers = {key: known[text] for key, text in texts.items() if text in known}
            yield request.name, MarkRule(request.kind, numbers), seen

    def _of_formulas(self, ngspice: Vectors, known: Mapping[str, float]) -> Iterator[_Found]:
        captured: dict[str, dict[str, Vector]] = defaultdict(dict)
        scales: dict[str, dict[int, Vector]] = defaultdict(dict)  # by their lengths
        for capture in self._bench.probes.captures:
            vector = ngspice.vector(f"const.{capture.vector}")
            if vector is not None and len(vector) > 1 and capture.label == "the sweep":
                scales[capture.analysis][len(vector)] = vector
            elif vector is not None and len(vector) > 1:
                captured[capture.analysis][capture.label] = vector
        own = self._bench.probes.reasons.keys()
        table = next((t.measure for t in self._spec.testbench if t.measure.keys() == own), {})
        for name, formula in table.items():
            for place, call in enumerate(calls_in(formula.tree)):
                for sweep in (sweep for sweep in captured if may_use(call, sweep)):
                    seen = list(self._of_call(call, sweep, captured[sweep], scales[sweep], known))
                    yield name, None if place else mark_rule(call, known), seen

    def _of_call(
        self,
        call: Call,
        sweep: str,
        captured: Mapping[str, Vector],
        scales: Mapping[int, Vector],
        known: Mapping[str, float],
    ) -> Iterator[Waveform]:
        """Each of its waveforms or, where that cannot be worked out, the signals in it."""
        analyses = self._commands.of_kind(sweep.rstrip("0123456789"))
        x_unit = next(
            (a for a in analyses if analysis_name(a, self._commands) == sweep), analyses[0]
        ).sweep[1]
        for whole in call.waveforms:
            parts: list[tuple[Node, Vector]] = [
                (p, captured[str(p)]) for p in operands(whole) if str(p) in captured
            ]
            with suppress(KeyError, ValueError):
                parts = [(whole, np.atleast_1d(evaluated(whole, {**known, **captured})))]
            for node, y in parts:
                unit = unit_of(node, self._unit, lambda _: None) or ""
                yield from _waveform(str(node), sweep, scales.get(len(y)), y, x_unit, unit)

    def _unit(self, expression: str) -> str:
        return waveform_unit(expression, self._commands)


def _key(expression: str, request: WaveformRequest) -> tuple[str, int, str]:
    return request.analysis.kind, request.analysis.position, expression


def _waveform(
    name: str, sweep: str, x: Vector | None, y: Vector | None, x_unit: str, unit: str
) -> list[Waveform]:
    """A list of one waveform; empty for a single number, or for what the deck failed to make."""
    if x is None or y is None or len(x) != len(y):
        return []
    if np.iscomplexobj(y) and y.imag.any():
        name, y = f"mag({name})", np.abs(y)
    x, y = x.real[np.isfinite(y)], y.real[np.isfinite(y)]
    if x_unit == "Hz":
        x, y = x[x > 0], y[x > 0]
    return [Waveform(name, sweep, x, y, x_unit, unit)] if len(x) > 1 and np.ptp(x) > 0 else []


def _thinned(waveform: Waveform) -> Waveform:
    x, y = thinned(waveform.x, waveform.y, is_log=waveform.x_unit == "Hz")
    return waveform._replace(x=x, y=y)
