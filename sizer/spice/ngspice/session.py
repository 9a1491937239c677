"""How a deck's designs are run: in the resident library, or each in a process of its own."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Protocol, TypeVar

from sizer.spice.ngspice.deck_results import Collected
from sizer.spice.ngspice.simulator import Vectors

Ngspice_co = TypeVar("Ngspice_co", bound=Vectors, covariant=True)


class Session(Protocol[Ngspice_co]):
    def loaded(
        self, parameters: Mapping[str, float], temperature: float | None, seed: int
    ) -> AbstractContextManager[Ngspice_co]:
        """An ngspice that has read one design's circuit, and run its control block."""

    def error(self) -> str:
        """ngspice's first complaint about the loaded design."""


class DeckSession(Session[Vectors], Protocol):
    """For a deck that measures by itself."""

    def results(self) -> Collected:
        """The loaded design's own measurements."""
