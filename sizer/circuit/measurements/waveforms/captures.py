"""Copy the deck's vectors to constants as they are made, where no `destroy` can reach them."""

from collections import defaultdict
from typing import NamedTuple

from sizer.circuit.measurements.waveforms.commands import Analysis, Commands, Definition
from sizer.circuit.measurements.waveforms.sweeps import Sweep
from sizer.circuit.model.probes import TAPPED, Capture
from sizer.spice.control.syntax import in_plot
from sizer.spice.ngspice.deck_results import UNSET


class Vector(NamedTuple):
    """One that an analysis makes. If a `formula` of it is given, that is what is copied."""

    name: str
    formula: str = ""


class Captures:
    """The vectors to copy. Each method names the constant that will hold one, or else UNSET."""

    def __init__(self, commands: Commands, *, saves_selectively: bool) -> None:
        self._commands, self._saves_selectively = commands, saves_selectively
        self._made: dict[object, Capture] = {}
        self._counted: set[str] = set()
        self._saves: dict[int, dict[str, None]] = defaultdict(dict)
        # By the command that they follow, the plot that they run in, and which run they wait for.
        self._copies: dict[tuple[int, Analysis | None, str], list[str]] = defaultdict(list)

    @property
    def made(self) -> tuple[Capture, ...]:
        return tuple(self._made.values())

    @property
    def last_command(self) -> int:
        return max((index for index, *_ in self._copies), default=-1)

    def signal(self, sweep: Sweep, signal: Vector, label: str) -> str:
        """A vector that the analysis itself makes."""
        if vector := self._new((sweep, signal), label, sweep.name):
            formula = signal.formula or f'"{signal.name}"'
            for analysis in sweep.analyses:
                self._copy(analysis.position, analysis, sweep, f"let {vector} = {formula}")
                self._save(analysis, signal.name)
        return self._made[sweep, signal].vector

    def scale(self, sweep: Sweep) -> str:
        if vector := self._new((sweep, None), "the sweep", sweep.name):
            for analysis in sweep.analyses:
                self._copy(analysis.position, analysis, sweep, _copy_scale(vector, analysis))
        return self._made[sweep, None].vector

    def defined(self, name: str, definitions: list[Definition], sweep: Sweep | None) -> str:
        """A vector of the deck's, as the last of some definitions leaves it."""
        key = (sweep, name, *definitions)
        if vector := self._new(key, name, sweep.name if sweep else ""):
            for definition in definitions:
                self._copy(definition.position, None, sweep, f"let {vector} = {name}")
        return self._made[key].vector

    def scale_beside(self, definitions: list[Definition], sweep: Sweep) -> str:
        """The sweep in the plot of a `let`. After `linearize`, it is not the analysis's own."""
        key = (sweep, None, *definitions)
        if vector := self._new(key, "the sweep", sweep.name):
            for definition in definitions:
                assert definition.analysis is not None
                self._copy(
                    definition.position, None, sweep, _copy_scale(vector, definition.analysis)
                )
        return self._made[key].vector

    def lines(self) -> dict[int, list[str]]:
        """The copying lines, keyed by how many of the deck's commands come before them."""
        lines: dict[int, list[str]] = defaultdict(list)
        lines[0] += [f"let {capture.vector} = {UNSET:g}" for capture in self.made]
        for kind in sorted(self._counted):
            lines[0].append(f"let {_runs(kind)} = 0")
            for each in self._commands.of_kind(kind):
                lines[each.position + 1].append(f"let {_runs(kind)} = {_runs(kind)} + 1")
        for (index, analysis, condition), copies in self._copies.items():
            lines[index + 1] += [f"if {condition}", *self._in_plot(analysis, copies), "end"]
        for index, names in self._saves.items():
            lines[index].append(" ".join(["save", *names]))
        return lines

    def _new(self, key: object, label: str, analysis: str) -> str | None:
        if key in self._made:
            return None
        self._made[key] = Capture(f"{TAPPED}wave{len(self._made)}", label, analysis)
        return self._made[key].vector

    def _copy(self, index: int, analysis: Analysis | None, sweep: Sweep | None, line: str) -> None:
        # What an analysis leaves behind when it gives up is no waveform.
        has_run = any(each.position <= index for each in self._commands.analyses)
        condition = "$sim_status = 0" if has_run else "1"
        if sweep and sweep.number:
            self._counted.add(sweep.kind)
            condition = f"( {condition} ) * ({_runs(sweep.kind)} eq {sweep.number})"
        self._copies[index, analysis, condition].append(line)

    def _save(self, analysis: Analysis, name: str) -> None:
        """Have ngspice keep a vector. A device's parameter needs that, except right after `op`."""
        is_requested = name[0] == "@" and self._commands.own[analysis.position].keyword != "op"
        if is_requested or (self._saves_selectively and analysis.kind != "fft"):
            self._saves[analysis.position]["all"] = None
        if is_requested:
            self._saves[analysis.position][f'"{name}"'] = None

    def _in_plot(self, analysis: Analysis | None, lines: list[str]) -> list[str]:
        if analysis and analysis.kind == "noise":  # its spectra come before its totals
            return in_plot("noise", ["setplot previous", *lines])
        if analysis and self._commands.own[analysis.position].keyword == "run":
            return in_plot(analysis.kind, lines)
        return lines


def _copy_scale(vector: str, analysis: Analysis) -> str:
    return f'let {vector} = real("{analysis.sweep[0]}")'


def _runs(kind: str) -> str:
    return f"{TAPPED}runs_{kind}"
