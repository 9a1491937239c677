"""The interfaces of an ngspice, be it the resident library or a process of its own."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, Protocol, TypeVar

from numpy.typing import NDArray

from sizer.spice.ngspice.deck_results import Collected


class Vectors(Protocol):
    """The vectors and messages that a deck has left once it has run."""

    @property
    def complaints(self) -> list[str]:
        """The lines of ngspice's errors and warnings."""

    def vector(self, name: str) -> NDArray[Any] | None:
        """A copy of a vector, real or complex, or None if there is none of that name."""

    def scalar(self, name: str) -> float | None:
        """The real part of a vector's first value; also reads `@device[parameter]`."""


class Simulator(Vectors, Protocol):
    """An ngspice that has a circuit loaded, and takes further commands."""

    @property
    def plot(self) -> str:
        """The name of the current plot, such as `ac1`."""

    def command(self, text: str) -> list[str]:
        """Run one control command and return what it printed."""

    def parameters(self, names: Sequence[bytes]) -> list[float]:
        """The values of many `@device[parameter]`; NaN for those that do not exist."""


Ngspice_co = TypeVar("Ngspice_co", bound=Vectors, covariant=True)


class Session(Protocol[Ngspice_co]):
    """Loads one design after another of the same deck."""

    def loaded(
        self, parameters: Mapping[str, float], temperature: float | None, seed: int
    ) -> AbstractContextManager[Ngspice_co]:
        """An ngspice that has read one design's circuit, and run its control block."""

    def error(self) -> str:
        """ngspice's first complaint about the loaded design."""


class DeckSession(Session[Vectors], Protocol):
    """A session for a deck that makes its own measurements."""

    def results(self) -> Collected:
        """The loaded design's own measurements."""
