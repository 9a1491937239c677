"""What a circuit does in a bench: its voltages at rest and its AC responses."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from numpy.typing import NDArray

SWEEP = ""  # among the vectors of an analysis, the key of its time, frequency or swept value


class Watch(NamedTuple):
    """The nodes to record in a bench, by ngspice's names. "a,b" is the voltage between two."""

    ports: tuple[str, ...]  # held wherever they are at rest
    logic: tuple[str, ...]  # inner nodes, held only where they rest on a rail
    outputs: tuple[str, ...]  # whose AC response is held
    rails: tuple[str, ...]
    stimuli: tuple[str, ...]  # the sources that change with time; a current is `@name[current]`


class Recording(NamedTuple):
    """The watched vectors of one simulation: by analysis, such as `tran` or `ac2`, and by node."""

    watch: Watch
    analyses: Mapping[str, Mapping[str, NDArray[Any]]]
    failure: str = ""  # why the deck, or one of its analyses, gave nothing


class Levels(NamedTuple):
    """The voltages of one node in one analysis."""

    node: str
    analysis: str
    # "rest" is at the times `places`, and "point" at the rows `places` of a DC sweep or an
    # operating point. A node that never rests has its mean and amplitude from that time on.
    # A "swing" is the rise from the first of two such times or rows to the second.
    kind: Literal["rest", "point", "mean", "amplitude", "swing"]
    places: Sequence[float]
    volts: Sequence[float]
    scales: Sequence[float] = ()  # the volts of which a change is a share, if not the supply's
    inputs: Sequence[float] = ()  # those of an input that the node follows, and may come nearer to


class Response(NamedTuple):
    """The AC magnitude at one node in one analysis."""

    node: str
    analysis: str
    frequencies: Sequence[float]
    decibels: Sequence[float]
    lowest: float  # in dB; where the response is below this, it is free to fall


class Behaviour(NamedTuple):
    """What one sizing does in one bench at one corner."""

    supply: float  # the volts of which a change of level is a share
    levels: Sequence[Levels]
    responses: Sequence[Response]
