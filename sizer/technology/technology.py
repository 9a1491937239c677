"""A technology file: it maps a netlist's abstract `nmos` and `pmos` to one process."""

import tomllib
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, StringConstraints, ValidationError, model_validator

from sizer.errors import InputError
from sizer.spec import SpecError, read_text, suggest
from sizer.spice.netlist.files import unfit_for_inclusion
from sizer.spice.netlist.reader import sections_of
from sizer.technology import pdk
from sizer.technology.resources import TECHNOLOGIES
from sizer.technology.technology_tables import (
    FurtherLibrary,
    Library,
    Limits,
    Metres,
    Statistics,
    Transistor,
    Volts,
)

__all__ = ["Technology", "TechnologyError", "load_technology", "technology_names"]

_FILE_NAME = "technology.toml"


class TechnologyError(InputError):
    """A technology is unknown, its file is wrong, or its models are missing."""


class Technology(Library):
    """One process. Sizes are in metres; `cards` gives its SPICE text."""

    name: str
    folder: Path
    description: str = ""
    supply: Annotated[Volts, Field(gt=0)]
    common_mode: Volts | None = None
    pdk: str | None = None
    include: tuple[Path, ...] = ()
    further_libraries: tuple[FurtherLibrary, ...] = ()
    osdi: tuple[Path, ...] = ()
    settings: tuple[Annotated[str, StringConstraints(pattern=r"^set [\w=. -]+$")], ...] = ()
    unit: Metres = 1.0
    width: Limits
    length: Limits
    max_finger_width: Metres | None = None
    grid: Metres | None = None
    diffusion: Metres
    nmos: Transistor
    pmos: Transistor

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.library is None and not self.include:
            raise ValueError("name the model files, with library or include")
        return self

    @property
    def corners(self) -> tuple[str, ...]:
        """The names of the transistors' process corners."""
        return tuple(self.sections)

    @property
    def default_corner(self) -> str:
        """The corner of a spec that names none: the first."""
        return self.corners[0]

    def cards(self, corner: str, *, statistics: bool = False) -> str:
        """SPICE text that loads one corner's models and defines `nmos` and `pmos`.

        The corners of several libraries are joined by +, as in `ss+res_wcs`. With `statistics`,
        every load of the text draws new mismatch, and a new process too if `draws_process`.
        """
        lines = [f'.include "{self._model_file(file)}"' for file in self.include]
        switches: list[str] = []
        for library, name in self._chosen(corner):
            sections = [library.sections[name]]
            if statistics:
                sections = library.varying_sections(name, draws_process=self.draws_process(corner))
            if library.library is not None:
                file = self._model_file(library.library)
                lines += [f'.lib "{file}" {section}' for section in sections]
            switches += library.statistics.switches
        # After the libraries, since the last definition of a parameter wins.
        lines += [f".param {switch}={int(statistics)}" for switch in switches]
        lines += self._wrapper("nmos", self.nmos) + self._wrapper("pmos", self.pmos)
        return "\n".join(lines) + "\n"

    def draws_process(self, corner: str) -> bool:
        """Whether Monte Carlo varies the process around a corner. If not, the corner is that."""
        drawn = [
            name in library.statistics.sections
            for library, name in self._chosen(corner)
            if library.statistics.sections
        ]
        return bool(drawn) and all(drawn)

    def compiled_models(self) -> list[Path]:
        """The .osdi files to load. A PDK of another age may lack those after the first."""
        if not self.osdi:
            return []
        others = (self._model_folder() / file.expanduser() for file in self.osdi[1:])
        return [self._model_file(self.osdi[0]), *filter(Path.is_file, others)]

    def _chosen(self, corner: str) -> list[tuple[Library, str]]:
        """Each library with its part of a corner, or else with its default."""
        libraries, corner = (self, *self.further_libraries), corner.lower()
        known = dict.fromkeys(name for library in libraries for name in library.sections)
        parts = dict.fromkeys(sections_of(corner, known))
        for part in parts:
            if part not in known:
                raise TechnologyError(
                    f"{self.name} has no corner {part!r}; choose from {', '.join(known)}."
                )
        chosen: list[tuple[Library, str]] = []
        for library in libraries:
            named = [part for part in parts if part in library.sections]
            if len(named) > 1:
                raise TechnologyError(
                    f"{self.name}: {' and '.join(named)} are corners of the same devices, so they "
                    "cannot be used together. List them as corners of their own."
                )
            chosen.append((library, [*named, *library.sections][0]))
        return chosen

    def _model_folder(self) -> Path:
        try:
            return self.folder if self.pdk is None else pdk.locate(self.pdk)
        except pdk.PdkError as error:
            raise TechnologyError(f"technology {self.name}: {error}") from error

    def _model_file(self, file: Path) -> Path:
        folder = self._model_folder()
        path = folder / file.expanduser()
        if not path.is_file():
            raise TechnologyError(
                f"technology {self.name}: there is no model file {path}. "
                f"Correct library, include or osdi; they are relative to {folder}."
            )
        if problem := unfit_for_inclusion(str(path)):
            raise TechnologyError(f"technology {self.name}: {problem}")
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
