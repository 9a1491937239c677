"""The values and tables that a technology file is made of."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    model_validator,
)

from sizer.spec import parse_quantity


def _quantity(unit: str) -> Callable[[Any], float]:
    return lambda value: parse_quantity(value, unit)


Volts = Annotated[float, BeforeValidator(_quantity("V"))]
Metres = Annotated[float, BeforeValidator(_quantity("m")), Field(gt=0)]
# What is written into a deck stays one word, or one line.
Word = Annotated[str, StringConstraints(pattern=r"^[\w.$+-]+$")]
Name = Annotated[Word, StringConstraints(to_lower=True)]
Line = Annotated[str, StringConstraints(pattern=r"^[^\r\n{}]+$")]


class TechnologyTable(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Limits(TechnologyTable):
    """The sizes, in metres, that a netlist may give one transistor."""

    min: Metres
    max: Metres

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min > self.max:
            raise ValueError("min is above max")
        return self


class Transistor(TechnologyTable):
    """The process's own name for a transistor, and any further instance parameters."""

    model: Word | None = None
    subcircuit: Word | None = None
    parameters: dict[Name, Line] = {}

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.model is None) == (self.subcircuit is None):
            raise ValueError("give either model or subcircuit")
        return self


class Statistics(TechnologyTable):
    """How Monte Carlo turns variation on. The sections are listed by the names of corners."""

    switches: tuple[Name, ...] = ()
    sections: dict[Name, Word] = {}  # with process variation
    mismatch_sections: dict[Name, Word] = {}


class Library(TechnologyTable):
    """A file of `.lib` sections, with the section for each corner. The first is the default."""

    library: Path | None = None
    sections: dict[Name, Word] = Field({"tt": "tt"}, alias="corners", min_length=1)
    statistics: Statistics = Statistics()

    @model_validator(mode="after")
    def _sections_fit(self) -> Self:
        varying = {
            "sections": self.statistics.sections,
            "mismatch_sections": self.statistics.mismatch_sections,
        }
        if self.library is None and (len(self.sections) > 1 or any(varying.values())):
            raise ValueError("corners are sections of a library: name it with library")
        for key, sections in varying.items():
            for corner in sections.keys() - self.sections.keys():
                raise ValueError(f"statistics.{key} has {corner}, which is not in [corners]")
        return self

    def varying_sections(self, corner: str, *, draws_process: bool) -> list[str]:
        """What Monte Carlo loads in place of a corner's section.

        In this order both kinds of variation hold: ngspice keeps the first definition of a
        subcircuit, which has the mismatch, and the last of a parameter, which has the process.
        """
        mismatch = self.statistics.mismatch_sections.get(corner)
        process = self.statistics.sections.get(corner) if draws_process else None
        return [section for section in (mismatch, process) if section] or [self.sections[corner]]


class FurtherLibrary(Library):
    """Devices that a process keeps in a library of their own, such as its resistors."""

    library: Path
