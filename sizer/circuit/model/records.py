"""The small records that pass from the simulator to the scoring."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sizer.circuit.model.behaviour import Recording
from sizer.circuit.model.details import Details
from sizer.spec import Spec

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
NOMINAL_SEED = 1  # for what ngspice still draws itself, such as a random source


class Conditions(NamedTuple):
    """What one simulation is run with. A temperature of None leaves the deck's own."""

    parameters: Mapping[str, float]
    temperature: float | None = None
    seed: int = NOMINAL_SEED


def conditions_of(
    spec: Spec, corner: int, sizing: Mapping[str, float], seed: int = NOMINAL_SEED
) -> Conditions:
    """The conditions of one sizing at one corner."""
    if not spec.corners:
        return Conditions({**spec.parameters, **sizing}, None, seed)
    at = spec.corners[corner]
    return Conditions({**spec.parameters, **sizing, **at.parameters}, at.temperature, seed)


class Readings(NamedTuple):
    """One bench's results, under its own names. `refusal` says why its deck did not load."""

    values: dict[str, float]
    failures: dict[str, str]
    refusal: str = ""
    own: tuple[str, ...] = ()  # those that the deck makes itself
    warnings: tuple[str, ...] = ()  # about the deck, from ngspice or from us
    recording: Recording | None = None  # of the nodes that the bench watches


class Outcome(NamedTuple):
    """One design's results at one corner, from all benches and under the spec's names."""

    values: Sequence[float]  # one for each of the circuit's columns; NaN where it failed
    failures: dict[str, str]
    details: Details | None = None
    signed: dict[str, float] | None = None  # for `sigma`: the magnitudes in `values`, with a sign
    recordings: tuple[Recording, ...] = ()  # for each bench, where a job asks for them


# Why a search left a measurement out. Neither says anything about its value.
SKIPPED = "skipped: the design cannot reach the front"
ALREADY_FAILED = "skipped: the design has already failed"


def is_skipped(reason: str | None) -> bool:
    return reason in (SKIPPED, ALREADY_FAILED)
