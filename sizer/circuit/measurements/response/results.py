"""Run one analysis, and collect a value or a reason for each measurement."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from sizer.measure import MeasurementError

if TYPE_CHECKING:
    from sizer.spice.ngspice.simulator import Simulator


class Results:
    """A value or a reason for each wanted name."""

    def __init__(self, wanted: Iterable[str]) -> None:
        self.pending = set(wanted)
        self.values: dict[str, float] = {}
        self.failures: dict[str, str] = {}

    def wants(self, *names: str) -> bool:
        return not self.pending.isdisjoint(names)

    def take(self, name: str, measurement: Callable[[], float]) -> None:
        """Make a measurement, if it is wanted."""
        if name in self.pending:
            self.pending.remove(name)
            try:
                self.values[name] = measurement()
            except MeasurementError as error:
                self.failures[name] = str(error)

    def fail(self, reason: object, names: Iterable[str] | None = None) -> None:
        """Give up on these names, or on all that are left."""
        for name in sorted(self.pending if names is None else self.pending.intersection(names)):
            self.pending.remove(name)
            self.failures[name] = str(reason)


def analyse(simulator: "Simulator", command: str, *names: str) -> list[NDArray[Any]]:
    """Run an analysis and read vectors from its plot; never from an older one."""
    before = simulator.plot
    simulator.command(command)
    if simulator.plot == before:
        raise MeasurementError("no operating point was found")
    return read(simulator, *names)


def read(simulator: "Simulator", *names: str) -> list[NDArray[Any]]:
    vectors = [vector for name in names if (vector := simulator.vector(name)) is not None]
    if len(vectors) < len(names):
        raise MeasurementError("no operating point was found")
    return vectors
