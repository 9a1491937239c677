"""Record the watched nodes: with commands among a deck's own, or in an amplifier's follower."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sizer.circuit.measurements.amplifier.small_signal import ROUND_OFF, sweep_command
from sizer.circuit.measurements.response.results import analyse, read
from sizer.circuit.measurements.waveforms.commands import Analysis, Commands
from sizer.circuit.measurements.waveforms.table import saves_selectively
from sizer.circuit.model.behaviour import SWEEP, Recording, Watch
from sizer.circuit.model.probes import TAPPED
from sizer.measure import MeasurementError
from sizer.spice.control.syntax import in_plot, probe, when
from sizer.spice.hierarchy.model import GROUND
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.deck import Deck
from sizer.spice.ngspice.deck_results import UNSET

if TYPE_CHECKING:
    from sizer.spice.ngspice.simulator import Simulator, Vectors

_POINTS_A_DECADE = 10  # of an amplifier's response
_LEAST_GAIN = 0.1  # what is left below it is feedthrough, which any resizing moves


class _Copies(NamedTuple):
    """The vectors to copy from one analysis."""

    name: str  # such as tran or ac2
    analysis: Analysis
    is_ours: bool  # whether it is an operating point that we solve just before `analysis`
    vectors: dict[str, str]  # the constant vector for each node


class DeckRecorder:
    """Records the watched nodes of a user's deck. Of an analysis in a loop, the last run counts."""

    def __init__(self, deck: Deck, watch: Watch) -> None:
        self._deck, self._watch = deck, watch
        self._commands = Commands(deck.cards, deck.commands)
        self._copies: list[_Copies] = []
        counts: Counter[str] = Counter()
        for kind, analysis in self._analyses():
            counts[kind] += 1
            name = f"{kind}{counts[kind]}" if counts[kind] > 1 else kind
            nodes = _recorded(watch, kind)
            vectors = {node: f"{TAPPED}keep_{name}_{place}" for place, node in enumerate(nodes)}
            if vectors:
                self._copies.append(_Copies(name, analysis, kind != analysis.kind, vectors))

    def among(self, commands: Sequence[Card]) -> list[Card]:
        """The commands, with ours that copy the nodes' vectors to constants."""
        before: dict[int, list[str]] = defaultdict(list)
        after: dict[int, list[str]] = defaultdict(list)
        is_selective = saves_selectively(self._deck.cards, commands)
        for _, analysis, is_ours, vectors in self._copies:
            lines = [f"let {v} = {_expression(node, analysis)}" for node, v in vectors.items()]
            currents = [f'"{node}"' for node in vectors if node.startswith("@")]
            if currents or is_selective:
                before[analysis.position].append(" ".join(["save all", *currents]))
            if is_ours:
                solved = when("$sim_status = 0", lines)
                before[analysis.position] += ["op", *solved, "destroy $curplot"]
                continue
            if self._commands.own[analysis.position].keyword == "run":
                lines = in_plot(analysis.kind, lines)
            after[analysis.position] += when("$sim_status = 0", lines)
        merged = [Card(f"let {v} = {UNSET:g}") for c in self._copies for v in c.vectors.values()]
        position = 0
        for card in commands:
            if card.file:
                merged += [*map(Card, before[position]), card, *map(Card, after[position])]
                position += 1
            else:
                merged.append(card)
        return merged

    def read(self, ngspice: "Vectors") -> Recording:
        """The recording, once the deck has run."""
        analyses, failure = {}, ""
        for name, analysis, _, vectors in self._copies:
            copied = {node: ngspice.vector(f"const.{vector}") for node, vector in vectors.items()}
            found = {n: v for n, v in copied.items() if v is not None and v[0] != UNSET}
            if found:
                analyses[name] = found if name.startswith("ac") else _real(found)
            elif not self._commands.must_count(analysis.kind):  # or its branch is not taken
                failure = failure or f"{analysis.card.place}: the {name} analysis failed"
        return Recording(self._watch, analyses, failure)

    def _analyses(self) -> Iterator[tuple[str, Analysis]]:
        """The deck's own, and the operating point behind its first small-signal analysis."""
        analyses = self._commands.analyses
        if not self._commands.of_kind("op"):
            linear = [a for a in analyses if a.kind in ("ac", "noise", "sp", "tf", "pz", "disto")]
            yield from (("op", analysis) for analysis in linear[:1])
        yield from ((a.kind, a) for a in analyses if a.kind in ("op", "dc", "tran", "ac"))


def record_follower(simulator: "Simulator", watch: Watch) -> Recording:
    """An amplifier's levels as a follower, and its open-loop gain as the response at `out`."""
    nets = sorted({net for node in watch.ports for net in node.split(",")} - {GROUND})
    simulator.command(" ".join(["save out inn vdd", *map(probe, nets)]))
    analyses: dict[str, dict[str, NDArray[Any]]] = {}
    try:
        analyse(simulator, sweep_command(_POINTS_A_DECADE) if watch.outputs else "op")
        if watch.outputs:
            frequency, out, inn = read(simulator, "frequency", "out", "inn")
            gain = np.abs(out) / np.maximum(np.abs(inn), ROUND_OFF)
            analyses["ac"] = {SWEEP: frequency, "out": np.maximum(gain, _LEAST_GAIN)}
        plot = simulator.plot.replace("ac", "op")  # which keepopinfo has made
        volts = {net: read(simulator, f"{plot}.{net}")[0].real for net in ("vdd", *nets)}
    except MeasurementError as error:
        return Recording(watch, {}, str(error))
    levels = {"vdd": volts["vdd"]}
    for node in watch.ports:
        plus, minus = (volts.get(net, np.zeros(1)) for net in [*node.split(","), GROUND][:2])
        levels[node] = plus - minus
    return Recording(watch, analyses | {"op": levels})


def _recorded(watch: Watch, kind: str) -> list[str]:
    held = watch.outputs if kind == "ac" else (*watch.ports, *watch.logic)
    nodes = [*held, *watch.rails, *(watch.stimuli if kind == "tran" else ())]
    return list(dict.fromkeys(nodes if kind == "op" else [SWEEP, *nodes])) if held else []


def _expression(node: str, analysis: Analysis) -> str:
    if node == SWEEP:
        return f'real("{analysis.sweep[0]}")'
    if node.startswith("@"):
        return f'"{node}"'
    return " - ".join("0" if net == GROUND else probe(net) for net in node.split(","))


def _real(vectors: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    return {node: vector.real for node, vector in vectors.items()}
