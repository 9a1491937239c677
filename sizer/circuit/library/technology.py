"""A technology file: it maps a netlist's abstract `nmos` and `pmos` to one process."""

import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
    model_validator,
)

from sizer.circuit.library import pdk
from sizer.circuit.library.resources import TECHNOLOGIES
from sizer.errors import InputError
from sizer.spec import SpecError, parse_quantity, read_text, suggest

__all__ = ["Technology", "TechnologyError", "load_technology", "technology_names"]

_FILE_NAME = "technology.toml"


class TechnologyError(InputError):
    """A technology is unknown, its file is wrong, or its models are missing."""


def _quantity(unit: str) -> Callable[[Any], float]:
    return lambda value: parse_quantity(value, unit)


_Volts = Annotated[float, BeforeValidator(_quantity("V"))]
_Metres = Annotated[float, BeforeValidator(_quantity("m")), Field(gt=0)]
# What is written into a deck stays one word, or one line.
_Word = Annotated[str, StringConstraints(pattern=r"^[\w.$+-]+$")]
_Name = Annotated[_Word, StringConstraints(to_lower=True)]
_Line = Annotated[str, StringConstraints(pattern=r"^[^\r\n{}]+$")]


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Limits(_Table):
    """The sizes, in metres, that a netlist may give one transistor."""

    min: _Metres
    max: _Metres

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min > self.max:
            raise ValueError("min is above max")
        return self


class Transistor(_Table):
    """The process's own name for a transistor, and any further instance parameters."""

    model: _Word | None = None
    subcircuit: _Word | None = None
    parameters: dict[_Name, _Line] = {}

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.model is None) == (self.subcircuit is None):
            raise ValueError("give either model or subcircuit")
        return self


class Statistics(_Table):
    """The parameters that turn variation on, and the sections that have process variation."""

    switches: tuple[_Name, ...] = ()
    sections: dict[_Name, _Word] = {}


class Technology(_Table):
    """One process. Sizes are in metres; `cards` gives its SPICE text."""

    name: str
    folder: Path
    description: str = ""
    supply: Annotated[_Volts, Field(gt=0)]
    common_mode: _Volts | None = None
    pdk: str | None = None
    include: tuple[Path, ...] = ()
    library: Path | None = None
    sections: dict[_Name, _Word] = Field({"tt": "tt"}, alias="corners", min_length=1)
    statistics: Statistics = Statistics()
    settings: tuple[Annotated[str, StringConstraints(pattern=r"^set [\w=. -]+$")], ...] = ()
    unit: _Metres = 1.0
    width: Limits
    length: Limits
    max_finger_width: _Metres | None = None
    grid: _Metres | None = None
    diffusion: _Metres
    nmos: Transistor
    pmos: Transistor

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.library is None and not self.include:
            raise ValueError("name the model files, with library or include")
        if self.library is None and (len(self.sections) > 1 or self.statistics.sections):
            raise ValueError("corners are sections of a library: name it with library")
        for corner in self.statistics.sections.keys() - self.sections.keys():
            raise ValueError(f"statistics.sections has {corner}, which is not in [corners]")
        return self

    @property
    def corners(self) -> tuple[str, ...]:
        """The names of the process corners."""
        return tuple(self.sections)

    @property
    def default_corner(self) -> str:
        """The corner of a spec that names none: the first."""
        return self.corners[0]

    def cards(self, corner: str, *, statistics: bool = False) -> str:
        """SPICE text that loads one corner's models and defines `nmos` and `pmos`.

        With `statistics`, every load of the text draws new mismatch, and a new process too where
        the corner has a statistical section.
        """
        corner = corner.lower()
        if corner not in self.sections:
            raise TechnologyError(
                f"{self.name} has no corner {corner!r}; choose from {', '.join(self.corners)}."
            )
        sections = self.sections | (self.statistics.sections if statistics else {})
        lines = [f'.include "{self._model_file(file)}"' for file in self.include]
        if self.library is not None:
            lines.append(f'.lib "{self._model_file(self.library)}" {sections[corner]}')
        # After the library, since the last definition of a parameter wins.
        lines += [f".param {switch}={int(statistics)}" for switch in self.statistics.switches]
        lines += self._wrapper("nmos", self.nmos) + self._wrapper("pmos", self.pmos)
        return "\n".join(lines) + "\n"

    def _model_file(self, file: Path) -> Path:
        try:
            folder = self.folder if self.pdk is None else pdk.locate(self.pdk)
        except pdk.PdkError as error:
            raise TechnologyError(f"technology {self.name}: {error}") from error
        path = folder / file.expanduser()
        if not path.is_file():
            raise TechnologyError(
                f"technology {self.name}: there is no model file {path}. "
                f"Correct library or include; they are relative to {folder}."
            )
        return path

    def _wrapper(self, name: str, transistor: Transistor) -> list[str]:
        """The abstract transistor: `m` copies of `w` by `l` metres, each with its own junctions.

        A wide one is split into more copies, never into `nf` fingers: which bin a fingered
        transistor falls in depends on ngspice's compatibility mode.
        """
        per_unit = "" if self.unit == 1 else f"*{1 / self.unit:.12g}"
        diffusion = f"{self.diffusion / self.unit:.12g}"
        if self.max_finger_width is None:
            split = f"copies={{m}} finger={{w{per_unit}}}"
        else:
            # Rounding must not split a transistor that is exactly as wide as the limit.
            parts = f"ceil(w/{self.max_finger_width:.12g}-1e-9)"
            split = f"copies={{m*{parts}}} finger={{w{per_unit}/{parts}}}"
        area, perimeter = f"finger*{diffusion}", f"2*(finger+{diffusion})"
        values = {"w": "finger", "l": f"l{per_unit}", "m": "copies"}
        values |= {"ad": area, "as": area, "pd": perimeter, "ps": perimeter}
        values |= transistor.parameters
        device = f"m0 d g s b {transistor.model}"
        if transistor.subcircuit is not None:
            device = f"x0 d g s b {transistor.subcircuit}"
        return [
            f".subckt {name} d g s b w=1u l=1u m=1",
            f".param {split}",
            " ".join([device, *(f"{key}={{{value}}}" for key, value in values.items())]),
            f".ends {name}",
        ]


def technology_names() -> dict[str, str]:
    """The built-in technologies, each with its description."""
    return {name: _read(file).description for name, file in _built_in().items()}


def load_technology(name_or_path: str, base: Path) -> Technology:
    """A built-in technology, or the technology file at a path relative to `base`."""
    built_in = _built_in()
    if name_or_path.lower() in built_in:
        return _read(built_in[name_or_path.lower()])
    path = (base / Path(name_or_path).expanduser()).resolve()
    if path.is_dir():
        path /= _FILE_NAME
    if not path.is_file():
        raise TechnologyError(
            f"technology {name_or_path!r} is not built in ({', '.join(built_in)}), and there is "
            f"no file {path}.{suggest(name_or_path, list(built_in))}"
        )
    return _read(path)


def _built_in() -> dict[str, Path]:
    return {file.parent.name: file for file in sorted(TECHNOLOGIES.glob(f"*/{_FILE_NAME}"))}


def _read(path: Path) -> Technology:
    try:
        table = tomllib.loads(read_text(path))
    except SpecError as error:
        raise TechnologyError(str(error)) from error
    except tomllib.TOMLDecodeError as error:
        raise TechnologyError(f"{path}: this is not valid TOML: {error}") from error
    name = path.parent.name if path.name == _FILE_NAME else path.stem
    try:
        return Technology.model_validate({"name": name, **table, "folder": path.parent})
    except ValidationError as error:
        raise TechnologyError(_explain(path, error)) from error


def _explain(path: Path, error: ValidationError) -> str:
    lines = []
    for problem in error.errors():
        place = ".".join(map(str, problem["loc"]))
        message = problem["msg"].removeprefix("Value error, ")
        if problem["type"] == "missing":
            message = "this key is missing; add it."
        elif problem["type"] == "extra_forbidden":
            tables = (Technology, Limits, Transistor, Statistics)
            keys = [field.alias or key for t in tables for key, field in t.model_fields.items()]
            message = f"unknown key.{suggest(str(problem['loc'][-1]), keys)}"
        lines.append(": ".join(filter(None, [str(path), place, message])))
    return "\n".join(lines)
