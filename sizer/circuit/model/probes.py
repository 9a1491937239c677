"""What the spec measures in a user's test bench, found in its deck once and for all."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from sizer.spec import SATURATION_MARGIN
from sizer.spec.builtins import LOOP_BUILTINS
from sizer.spice.hierarchy.probed_devices import ProbedDevice
from sizer.spice.ngspice.deck_results import RESULT_PREFIX

TAPPED = f"{RESULT_PREFIX}tapped_"  # begins the name of each constant vector that is not the deck's


def value_vector(name: str) -> str:
    return f"{TAPPED}value_{name}"


def failure_vector(name: str) -> str:
    """It holds the place of the reason in the measurement's list of them."""
    return f"{TAPPED}failure_{name}"


class Insertion(NamedTuple):
    """Control lines of ours among the deck's."""

    file: str  # with `line`, the place of the command that they follow; "" to come first
    line: int
    occurrence: int  # of that place among the commands, from 0: a script may be sourced twice
    lines: tuple[str, ...]


class Capture(NamedTuple):
    """A constant vector to which a waveform, or the sweep that it lies on, is copied."""

    vector: str
    label: str  # as the user wrote it
    analysis: str  # such as tran or ac2


class Loop(NamedTuple):
    """A 0 V source in a feedback loop, by ngspice's names for it and for its two nodes."""

    name: str
    source: str
    plus: str
    minus: str


class Ruled(NamedTuple):
    """A quantity of a transistor that a sizing rule limits."""

    kind: str
    device: ProbedDevice


@dataclass(frozen=True)
class Probes:
    insertions: tuple[Insertion, ...] = ()  # those of [testbench.measure]
    captures: tuple[Capture, ...] = ()
    reasons: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # why each may fail
    units: Mapping[str, str] = field(default_factory=dict)  # of each, where it is known
    loops: tuple[Loop, ...] = ()
    transistors: tuple[ProbedDevice, ...] = ()
    saturated: tuple[ProbedDevice, ...] = ()  # those that `saturation_margin` counts
    ruled: tuple[Ruled, ...] = ()

    @property
    def names(self) -> list[str]:
        """The measurements to which the spec itself has given names."""
        of_loops = (f"{loop.name}_{name}" for loop in self.loops for name in LOOP_BUILTINS)
        return [*of_loops, *self.reasons]

    @property
    def margin_names(self) -> tuple[str, ...]:
        """The results that hold each transistor's own saturation margin."""
        return tuple(f"{SATURATION_MARGIN}.{device.label}" for device in self.saturated)
