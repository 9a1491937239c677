"""A bench: one deck at one process and supply, and what is measured in it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from sizer.circuit.amplifier import Datasheet
from sizer.spec import Amplifier
from sizer.spice.deck import Deck
from sizer.spice.hierarchy import Device

RESPONSE_MEASUREMENTS = ("gain", "gbw", "phase_margin", "gain_margin")


class Follower(NamedTuple):
    """What sizer's own bench knows of the amplifier in it."""

    supply: float
    common_mode: float
    transistors: tuple[Device, ...]
    sources: tuple[Device, ...]

    def datasheet(self, amplifier: Amplifier | None) -> Datasheet:
        assert amplifier is not None, "only an [amplifier] gets a follower"
        return Datasheet(amplifier, *self)


@dataclass(frozen=True, eq=False)
class Bench:
    label: str  # "amplifier", or the stem of the user's file
    deck: Deck
    statistics: Deck  # the same circuit, drawing mismatch and process anew at each load
    builtins: tuple[str, ...] = ()  # the built-in measurements to take
    follower: Follower | None = None  # None in a user's own test bench
    output: str | None = None  # a node, or "a,b" for the voltage between two
    input: str | None = None  # what the output is divided by
    supplies: tuple[str, ...] = ()
    waveforms: tuple[str, ...] = ()  # what the deck defines with `let` that is no single number
    names: dict[str, str] = field(default_factory=dict)  # each result's name in the spec
    draws_process: bool | None = None  # whether `statistics` does; only a technology can say
