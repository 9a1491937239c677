"""What the names and signals of a formula mean in one deck."""

import re
from collections.abc import Collection, Sequence
from enum import Enum, auto

from sizer.circuit.measurements.waveforms.captures import Vector
from sizer.circuit.measurements.waveforms.commands import Commands
from sizer.circuit.measurements.waveforms.lookup import Lookup, listing
from sizer.circuit.measurements.waveforms.script import ProbeError
from sizer.spec import suggest
from sizer.spec.waveforms.functions import SPECTRA
from sizer.spec.waveforms.tree import Signal
from sizer.spice.hierarchy.model import GROUND, Element
from sizer.spice.hierarchy.probed_devices import ProbedDevice, is_mos
from sizer.spice.hierarchy.terminals import RUNTIME_TERM
from sizer.spice.netlist.cards import Card
from sizer.spice.parameters.definitions import Parameters

_SWEPT = ("time", "frequency")
_MADE_BY = {
    "noise": re.compile(r"[io]noise_spectrum"),
    "sp": re.compile(r"[syz]_\d+_\d+|nf|nfmin|rn|sopt"),
}
_HAVE_BRANCHES = "vleh"  # ngspice solves for the currents of these elements
_CURRENTS = {"i": "current", "d": "id", "q": "ic"}
_IN_DECIBELS = re.compile(r"=\s*[-(\s]*(v?db\s*\(|20\s*\*\s*log)", re.IGNORECASE)


class Meaning(Enum):
    MEASUREMENT = auto()  # another of [testbench.measure]
    DEFINED = auto()  # by the deck's `let` or `meas`
    PARAMETER = auto()
    SWEPT = auto()
    RESULT = auto()  # of a noise or an S-parameter analysis
    NODE = auto()


class Names:
    def __init__(
        self,
        cards: Sequence[Card],
        lookup: Lookup,
        commands: Commands,
        given: Collection[str],
    ) -> None:
        """`given` are the names to which the spec gives values."""
        self._cards, self._lookup, self._commands = cards, lookup, commands
        self._given = given
        self.measured: list[str] = []  # so far

    def meaning(self, name: str) -> Meaning:
        if name in self.measured:
            return Meaning.MEASUREMENT
        if name in self._commands.definitions:
            return Meaning.DEFINED
        if name in self._lookup.top.block.parameters:
            return Meaning.PARAMETER
        if name in self._given and name not in Parameters(self._cards):
            return Meaning.PARAMETER
        if name in _SWEPT:
            return Meaning.SWEPT
        if self.maker_of(name):
            return Meaning.RESULT
        if name in self._lookup.top.nodes:
            return Meaning.NODE
        raise ProbeError(self._unknown(name))

    def maker_of(self, name: str) -> str | None:
        """The kind of analysis that makes a vector such as `onoise_spectrum`."""
        kinds = (kind for kind, pattern in _MADE_BY.items() if pattern.fullmatch(name))
        return next(filter(self._commands.of_kind, kinds), None)

    def unit(self, name: str) -> str | None:
        """Of a name that is no parameter and no measurement."""
        if definitions := self._commands.definitions.get(name):
            is_decibels = all(_IN_DECIBELS.search(each.card.text) for each in definitions)
            return "dB" if is_decibels else None
        if name in self._lookup.top.block.parameters or name in self.measured:
            return None
        known = {"time": "s", "frequency": "Hz", "onoise_spectrum": "V/√Hz"}
        return known.get(name) or ("V" if name in self._lookup.top.nodes else None)

    def vector(self, signal: Signal, kind: str) -> Vector | None:
        """How ngspice gives a signal in an analysis of a kind; None for ground."""
        if signal.kind == "v":
            if self.maker_of(signal.target) == kind:
                return Vector(signal.target)
            node = self._lookup.node(signal.target)
            return None if node == GROUND else Vector(node)
        element = self._lookup.element(signal.target)
        if signal.kind == "i" and element.kind in _HAVE_BRANCHES:
            return Vector(f"{element.spice_name}#branch")
        if kind in SPECTRA:
            raise ProbeError(
                f"ngspice does not give {signal} in an {kind} analysis. For a current, put a 0 V "
                "source in series; for a device's parameter, write analysis=op."
            )
        if signal.parameter:
            return Vector(f"@{element.spice_name}[{signal.parameter}]")
        return self._current(element)

    def bare(self, name: str) -> Vector:
        """A name without `v()` around it: a node, or a vector such as `time`."""
        return Vector(self._lookup.readable(name) if name in self._lookup.top.nodes else name)

    def _current(self, element: Element) -> Vector:
        """That into its first pin."""
        # ngspice makes a B source of a resistor whose value it must work out as it simulates.
        if element.kind == "r" and RUNTIME_TERM.search(element.card.text[element.terminals.end :]):
            return Vector(f"@{element.instance.spice_name('b' + element.name)}[i]")
        if not (is_mos(element) or element.kind == "j"):
            return Vector(f"@{element.spice_name}[{_CURRENTS.get(element.kind, 'i')}]")
        # Each model gives `id` a sign of its own. A channel's current flows to the lower voltage.
        current, *copies = ProbedDevice(element.spice_name, "").factors("id")
        drain, source = (
            "0" if net == GROUND else f'"{self._lookup.readable(net)}"'
            for net in (element.nets[0], element.nets[2])
        )
        direction = f"(({drain} gt {source}) - ({drain} lt {source}))"
        factors = [f'abs("{current}")', direction, *(f'"{name}"' for name in copies)]
        return Vector(current, " * ".join(factors))

    def _unknown(self, name: str) -> str:
        cards = (card.text.split() for card in self._cards if card.text.startswith(".meas"))
        if name in Parameters(self._cards) or any(name in words[2:3] for words in cards):
            return (
                f'"{name}" belongs to a .meas card or a subcircuit, which commands cannot read. '
                "Use it in a formula of [measurements]."
            )
        nodes, vectors = self._lookup.top.nodes, list(self._commands.definitions)
        hint = suggest(name, [*self.measured, *vectors, *nodes, *self._given])
        return (
            f'"{name}" is no node, vector or parameter of the deck.{hint} Its nodes are '
            f"{listing(nodes)}. Its vectors are {listing(vectors)}."
        )
