"""A CACE datasheet as a validated model, from its YAML or its text format."""

import difflib
import re
from collections.abc import Hashable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import pydantic
import yaml
from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from sizer.draft.cace import units
from sizer.draft.cace.text_format import is_text_format, read_text_format
from sizer.errors import InputError
from sizer.spice.netlist.cards import with_plain_characters
from sizer.spice.netlist.files import decode, read_bytes

UNNAMED = "result"  # the one result of a parameter in the older formats
ENTRIES = ("minimum", "typical", "maximum")
MOST_VALUES = 100_000
_LIKENESS = 0.8
_LARGEST_FILE = 5_000_000


class DatasheetError(InputError):
    """A datasheet cannot be read, or nothing in it can be carried over."""


class NotCarried(InputError):
    """Why a parameter or a result cannot be written in a spec."""


def _one_line(text: str) -> str:
    if not text.isprintable():
        raise ValueError("write it on one line")
    return text.strip()


Text = Annotated[str, AfterValidator(_one_line)]
FileName = Annotated[Text, AfterValidator(lambda name: name.replace("\\", "/"))]
Column = Annotated[Text | None, BeforeValidator(lambda name: None if name == "null" else name)]


class _Table(pydantic.BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True, frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _without_empty_keys(cls, table: object) -> object:
        """Other keys are passed over, as in CACE, unless they look like a slip for a known one."""
        if not isinstance(table, dict):
            return table
        known = {
            (field.alias or name).lower(): field.alias or name
            for name, field in cls.model_fields.items()
        }
        for key in table.keys() - known.values():
            if meant := difflib.get_close_matches(str(key).lower(), known, 1, _LIKENESS):
                raise ValueError(f"{key} is not a key of CACE. Did you mean {known[meant[0]]}?")
        return {key: value for key, value in table.items() if value is not None}


class Condition(_Table):
    unit: Text = ""
    minimum: Text | None = None
    typical: Text | None = None
    maximum: Text | None = None
    enumerate: list[Text] = []
    step: Text | None = None
    stepsize: Text | None = None

    def values(self) -> list[str]:
        """Each value once, in the condition's own unit."""
        ends = [self.typical, *self._steps()] if self.step else [getattr(self, e) for e in ENTRIES]
        found = [each for each in (*self.enumerate, *ends) if each is not None]
        return list({same_value(each): each for each in found}.values())

    def _steps(self) -> Iterator[str]:
        """The last step is cut short at the maximum."""
        if self.step not in ("linear", "logarithmic"):
            raise ValueError(f"a condition's step is {self.step}, and not linear or logarithmic")
        if self.minimum is None or self.maximum is None:
            raise ValueError("a step needs a minimum and a maximum")
        is_linear = self.step == "linear"
        texts = self.minimum, self.maximum, self.stepsize or ("1" if is_linear else "2")
        value, last, size = map(units.finite_number, texts)
        for _ in range(MOST_VALUES):
            yield f"{min(value, last):.12g}"
            if value >= last:
                return
            value = float(Decimal(repr(value)) + Decimal(repr(size))) if is_linear else value * size
        raise ValueError(f"this has over {MOST_VALUES:,} steps. Check the stepsize")


def same_value(text: str) -> float | str:
    """A key under which 27 and 27.0 are one value."""
    number = units.spice_value(text)
    return text if number is None else number


class Limit(_Table):
    value: Text = "any"
    fail: bool | None = None
    calculation: Text | None = None
    limit: Literal["above", "below", "exact"] | None = None

    @model_validator(mode="after")
    def _is_a_number(self) -> Self:
        if self.value != "any":
            units.finite_number(self.value)
        return self


class Result(_Table):
    unit: Text = ""
    minimum: Limit | None = None
    typical: Limit | None = None
    maximum: Limit | None = None


class Simulation(_Table):
    """The settings of the tool `ngspice`."""

    template: FileName
    suffix: Text = ".data"
    variables: list[Column] = []
    collate: Text | None = None
    script: Text | None = None
    script_variables: list[Column] = []
    spiceinit_path: FileName | None = None


class Parameter(_Table):
    tool: Text
    ngspice: Simulation | None = None
    unit: Text = ""
    spec: dict[Text, Result] = {}
    conditions: dict[Text, Condition] = {}

    @model_validator(mode="before")
    @classmethod
    def _in_one_shape(cls, table: object) -> object:
        if not isinstance(table, dict):
            return table
        table = dict(table)
        if isinstance(tools := table.get("tool"), dict) and tools:
            table["tool"], settings = next(iter(tools.items()))
            if str(table["tool"]).lower() in ("ngspice", "ngspice.simulation"):
                table["ngspice"] = settings or {}
        spec = table.get("spec")
        if isinstance(spec, dict) and spec.keys() & ENTRIES:
            table["spec"] = {UNNAMED: spec}
        if "ngspice" not in table:  # of a layout check, only the name is read
            return {"tool": table.get("tool")}
        return table


class Datasheet(_Table):
    name: Annotated[Text, Field(pattern=r"^[\w.+ -]+$")]
    pdk: Annotated[Text, Field(alias="PDK", pattern=r"^[\w.+ -]*$")] = ""
    cace_format: float = 5.2
    paths: dict[Text, FileName | None] = {}
    default_conditions: dict[Text, Condition] = {}
    parameters: dict[Text, Parameter]

    def condition(self, parameter: Parameter, name: str) -> Condition | None:
        """A parameter's own values replace all of the default's, and keep its unit."""
        default, own = (
            {key.partition("[")[0]: each for key, each in table.items()}.get(name)
            for table in (self.default_conditions, parameter.conditions)
        )
        if default is None or own is None:
            return own or default
        if not own.model_fields_set - {"unit"}:
            return default.model_copy(update={"unit": own.unit or default.unit})
        typical = own.typical
        if typical is None and same_value(default.typical or "") in map(same_value, own.values()):
            typical = default.typical
        return own.model_copy(update={"unit": own.unit or default.unit, "typical": typical})


class _Loader(yaml.SafeLoader):  # type: ignore[misc]
    """Refuses a key that comes twice, where YAML would drop the first without a word."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f"{key.value} is given twice", problem_mark=key.start_mark
                    )
                seen.add(key.value)
                key.tag = "tag:yaml.org,2002:str"  # a pin may be called `on`
        return dict(super().construct_mapping(node, deep))


def is_datasheet(path: Path) -> bool:
    if path.suffix.lower() in (".yaml", ".yml"):
        return True
    is_candidate = path.suffix.lower() == ".txt" and path.is_file()
    return is_candidate and is_text_format(decode(read_bytes(path), str(path))[0])


def read_datasheet(path: Path) -> Datasheet:
    if not path.is_file() or path.stat().st_size > _LARGEST_FILE:
        raise DatasheetError(f"{path}: no such file, or one of over 5 MB. Check the path.")
    written = decode(read_bytes(path), str(path))[0]
    # Curly quotes in a description must not become those of YAML.
    text = re.sub(r"[^\u201c\u201d\u2018\u2019]+", lambda m: with_plain_characters(m[0]), written)
    text = re.sub("(?<=[\\s[])[\u201c\u2018]([^\\s\u201d\u2019']*)[\u201d\u2019]", r"'\1'", text)
    try:
        tables = read_text_format(text) if is_text_format(text) else yaml.load(text, _Loader)
        if not isinstance(tables, dict) or not tables.get("parameters"):
            raise ValueError("this is no CACE datasheet, since it has no `parameters`")
        return Datasheet.model_validate(tables)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        problem = f"line {line}: {error.problem}. Mend the YAML there, and indent with spaces"
    except pydantic.ValidationError as error:
        problem = ".\n".join(_problem(each["loc"], each["msg"]) for each in error.errors()[:10])
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        problem = str(error)
    raise DatasheetError(f"{path}: {problem}.".replace("?.", "?"))


def _problem(place: tuple[int | str, ...], message: str) -> str:
    message = message.removeprefix("Value error, ").replace("Field required", "this is missing")
    return f"{'.'.join(map(str, place))}: {re.sub(' or instance of .*', '', message)}"
