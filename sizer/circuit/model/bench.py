"""A bench: one deck at one process and supply, and what is measured in it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Protocol

from sizer.circuit.model.behaviour import Behaviour, Watch
from sizer.circuit.model.probes import Probes
from sizer.spec import SATURATION_MARGIN
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.deck import Deck

if TYPE_CHECKING:
    from sizer.spice.ngspice.simulator import Simulator

RESPONSE_MEASUREMENTS = ("gain", "gbw", "phase_margin", "gain_margin")
TRANSISTOR_MEASUREMENTS = ("area", SATURATION_MARGIN)

# Whether the values so far rule a design out, so that its costly analyses can be skipped.
StopEarly = Callable[[Mapping[str, float]], bool]


class Procedure(Protocol):
    """Analyses that sizer runs itself, on a circuit that it has wired up."""

    @property
    def margin_names(self) -> tuple[str, ...]:
        """The results that hold each transistor's own saturation margin."""

    def measure(
        self, simulator: "Simulator", wanted: frozenset[str], stop_early: StopEarly
    ) -> tuple[dict[str, float], dict[str, str]]:
        """Measure the circuit just loaded. Returns the values, and the reasons for failures."""

    def inspect(self, simulator: "Simulator") -> dict[str, Any]:
        """The response and operating points of the circuit just loaded, for the report."""

    def script(self, wanted: frozenset[str]) -> list[str]:
        """Control lines for plain ngspice that leave each measurement in `sizer_<name>`."""


@dataclass(frozen=True, eq=False)
class Bench:
    """A spec's [amplifier] or one [[testbench]], at one process: what one simulation runs.

    A bench gives results under its own names; `names` turns them into those of the spec.
    """

    label: str  # "amplifier", or the stem of the user's file
    deck: Deck
    statistics: Deck  # the same circuit, with the mismatch and the process of a die
    builtins: tuple[str, ...] = ()  # the built-in measurements to take
    procedure: Procedure | None = None  # None in a user's test bench, which runs its own analyses
    output: str | None = None  # a node, or "a,b" for the voltage between two
    input: str | None = None  # what the output is divided by
    supplies: tuple[str, ...] = ()
    waveforms: tuple[str, ...] = ()  # what the deck defines with `let` that is no single number
    names: dict[str, str] = field(default_factory=dict)  # each result's name in the spec
    draws_process: bool | None = None  # whether `statistics` does; only a technology can say
    originals: tuple[Card, ...] = ()  # the device lines that variables size, as they were read
    probes: Probes = field(default_factory=Probes)  # in a user's test bench
    watch: Watch | None = None  # the nodes that [keep] holds
    own: Mapping[str, Behaviour] = field(default_factory=dict)  # by corner, what it holds them to

    def as_die(self) -> "Bench":
        """The bench that simulates dies."""
        return replace(self, deck=self.statistics, watch=None)
