"""What the names and signals of a formula mean in one deck."""

import re
from collections.abc import Collection, Sequence
from enum import Enum, auto

from sizer.circuit.measurements.waveforms.commands import Commands
from sizer.circuit.measurements.waveforms.hierarchy import Hierarchy, listing
from sizer.circuit.measurements.waveforms.script import ProbeError
from sizer.spec import suggest
from sizer.spec.waveforms.functions import SPECTRA
from sizer.spec.waveforms.tree import Signal
from sizer.spice.netlist.cards import Card
from sizer.spice.parameters.definitions import Parameters

_SWEPT = ("time", "frequency")
_MADE_BY = {
    "noise": re.compile(r"[io]noise_spectrum"),
    "sp": re.compile(r"[syz]_\d+_\d+|nf|nfmin|rn|sopt"),
}
_HAVE_BRANCHES = "vleh"  # ngspice solves for the currents of these elements
_CURRENTS = {"i": "current", "d": "id", "m": "id", "j": "id", "q": "ic", "n": "ids"}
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
        hierarchy: Hierarchy,
        commands: Commands,
        given: Collection[str],
    ) -> None:
        """`given` are the names to which the spec gives values."""
        self._cards, self._hierarchy, self._commands = cards, hierarchy, commands
        self._given = given
        self.measured: list[str] = []  # so far

    def meaning(self, name: str) -> Meaning:
        if name in self.measured:
            return Meaning.MEASUREMENT
        if name in self._commands.definitions:
            return Meaning.DEFINED
        if name in self._hierarchy.top.parameters:
            return Meaning.PARAMETER
        if name in self._given and name not in Parameters(self._cards):
            return Meaning.PARAMETER
        if name in _SWEPT:
            return Meaning.SWEPT
        if self.maker_of(name):
            return Meaning.RESULT
        if name in self._hierarchy.top_nodes():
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
        if name in self._hierarchy.top.parameters or name in self.measured:
            return None
        known = {"time": "s", "frequency": "Hz", "onoise_spectrum": "V/√Hz"}
        return known.get(name) or ("V" if name in self._hierarchy.top_nodes() else None)

    def vector(self, signal: Signal, kind: str) -> str | None:
        """ngspice's name for a signal in an analysis of a kind; None for ground."""
        if signal.kind == "v":
            if self.maker_of(signal.target) == kind:
                return signal.target
            node = self._hierarchy.node(signal.target)
            return None if node == "0" else node
        path = self._hierarchy.element(signal.target).path
        if signal.kind == "i" and path[0] in _HAVE_BRANCHES:
            return f"{path}#branch"
        if kind in SPECTRA:
            raise ProbeError(
                f"ngspice does not give {signal} in an {kind} analysis. For a current, put a 0 V "
                "source in series; for a device's parameter, write analysis=op."
            )
        return f"@{path}[{signal.parameter or _CURRENTS.get(path[0], 'i')}]"

    def _unknown(self, name: str) -> str:
        cards = (card.text.split() for card in self._cards if card.text.startswith(".meas"))
        if name in Parameters(self._cards) or any(name in words[2:3] for words in cards):
            return (
                f'"{name}" belongs to a .meas card or a subcircuit, which commands cannot read. '
                "Use it in a formula of [measurements]."
            )
        nodes, vectors = self._hierarchy.top_nodes(), list(self._commands.definitions)
        hint = suggest(name, [*self.measured, *vectors, *nodes, *self._given])
        return (
            f'"{name}" is no node, vector or parameter of the deck.{hint} Its nodes are '
            f"{listing(nodes)}. Its vectors are {listing(vectors)}."
        )
