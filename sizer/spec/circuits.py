"""The [amplifier], [[testbench]] and [[schematic]] sections: what is simulated."""

import os
import re
from collections.abc import Mapping
from datetime import date, time
from numbers import Number
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    StrictBool,
    ValidationInfo,
    field_validator,
    model_validator,
)

from sizer.spec import fields
from sizer.spec.builtins import LOOP_BUILTINS, Builtin
from sizer.spec.errors import Problem, SpecError, refuse, show
from sizer.spec.fields import builtin_name, read_path
from sizer.spec.quantity import parse_quantity
from sizer.spec.section import Section
from sizer.spec.waveforms.formula import WaveformFormula, read_formulas

_read_role = fields.keyword("inp", "inn", "out", "vdd", "vss")
_read_pin = fields.word(r"[\w.+\-!#:/<>\[\]]+", "a pin name. Give it as on the .subckt line")
_read_node = fields.word(
    r"[\w.+\-#:/\[\]<>!]+", "a node name. Use letters, digits and _ . + - # : /"
)
_read_element = fields.word(r"\w[\w.+\-#:]*", "a SPICE name. Use letters, digits and _ . + - # :")
read_pattern = fields.word(r"[\w.+\-#:*?!\[\]]+", 'a device name, or a pattern such as "mb*"')
_read_ports = fields.table_of(
    lambda _, pin: _read_pin(pin), '{ out = "vout" }', read_key=_read_role
)


def _read_netlist_text(value: object) -> str:
    if isinstance(value, str) and value.strip():
        return value
    raise SpecError(f"expected the lines of a netlist, not {show(value)}.")


class Netlist(Section):
    """Where a netlist comes from: exactly one of `builtin`, `path` and `text` is set."""

    builtin: Annotated[str | None, fields.optional(_read_element)] = None
    path: Path | None = None
    text: Annotated[str | None, fields.optional(_read_netlist_text)] = None

    @field_validator("path", mode="before")
    @classmethod
    def _resolve(cls, value: object, info: ValidationInfo) -> Path | None:
        return None if value is None else read_path(value, info)

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if [self.builtin, self.path, self.text].count(None) != 2:
            raise SpecError("give one of a built-in name, a path or the netlist's text.")
        return self


def _read_netlist(value: object, info: ValidationInfo) -> object:
    if isinstance(value, Netlist | Mapping):
        return value
    if name := builtin_name(value, info):
        return {"builtin": name}
    if isinstance(value, str) and "\n" in value.strip():
        return {"text": value}
    if isinstance(value, str | os.PathLike):
        return {"path": value}
    # A PySpice Circuit or SubCircuit prints as its netlist.
    prints_itself = any("__str__" in vars(base) for base in type(value).__mro__[:-1])
    if prints_itself and not isinstance(value, Number | bytes | date | time):
        return {"text": str(value)}
    raise SpecError(f"expected a built-in name or the path of a netlist, not {show(value)}.")


def _read_technology(value: object, info: ValidationInfo) -> str | None:
    """A built-in name, or the path of a technology of the user's."""
    return None if value is None else builtin_name(value, info) or str(read_path(value, info))


def _level(unit: str) -> fields.Reader[float | str]:
    def read(value: object) -> float | str:
        if isinstance(value, str) and re.match(r"\s*\{?[A-Za-z_]", value):
            return fields.read_name(value.strip().strip("{}"))
        return parse_quantity(value, unit)

    return read


class Schematic(Section):
    """An xschem schematic, and the netlist of it that sizer keeps up to date."""

    _example: ClassVar[str] = '[[schematic]] with path = "tb.sch" and netlist = "tb.spice"'

    path: Path
    netlist: Path
    subcircuit: StrictBool = False
    xschemrc: Path | None = None

    @field_validator("path", "netlist", "xschemrc", mode="before")
    @classmethod
    def _resolve(cls, value: object, info: ValidationInfo) -> Path | None:
        return None if value is None else read_path(value, info)


class Bias(Section):
    """A current into a pin or a voltage on it: a number, or the name of a parameter."""

    _example: ClassVar[str] = '{ current = "10uA" } or { voltage = "0.6V" }'

    current: Annotated[float | str | None, fields.optional(_level("A"))] = None
    voltage: Annotated[float | str | None, fields.optional(_level("V"))] = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.current is None) == (self.voltage is None):
            raise SpecError(f"give either {self._example}.")
        return self


def _read_band(value: object) -> tuple[float, ...]:
    band = fields.list_of(fields.quantity("Hz", above=0))(value)
    if len(band) != 2 or band[0] >= band[1]:
        raise SpecError('give a lower and a higher frequency, such as ["1Hz", "1MHz"].')
    return band


def _read_tolerance(value: object) -> float:
    fraction = parse_quantity(value, "%")
    if not 0 < fraction < 1:
        raise SpecError(f'must lie between 0 and 1, such as 0.01 or "1%", not {show(value)}.')
    return fraction


_read_bias = fields.table_of(
    lambda _, bias: Bias.model_validate(bias), '{ ib = { current = "10uA" } }', read_key=_read_pin
)


class Amplifier(Section):
    """A subcircuit that sizer writes the test benches for. None means the default."""

    _example: ClassVar[str] = "[amplifier]"

    netlist: Annotated[Netlist, BeforeValidator(_read_netlist)]
    technology: Annotated[str | None, BeforeValidator(_read_technology)] = None
    load: Annotated[float, BeforeValidator(fields.quantity("F", above=0, zero=True))]
    supply: Annotated[float | None, fields.optional(fields.read_supply)] = None
    common_mode: Annotated[float | None, fields.optional(fields.quantity("V"))] = None
    subcircuit: Annotated[str | None, fields.optional(_read_element)] = None
    ports: Annotated[dict[str, str], BeforeValidator(_read_ports)] = Field(default_factory=dict)
    bias: Annotated[dict[str, Bias], BeforeValidator(_read_bias)] = Field(default_factory=dict)
    temperature: Annotated[float, BeforeValidator(fields.read_temperature)] = 27.0
    noise_band: Annotated[tuple[float, float], BeforeValidator(_read_band)] = (1.0, 1e6)
    step: Annotated[float | None, fields.optional(fields.quantity("V", above=0))] = None
    settling_tolerance: Annotated[float, BeforeValidator(_read_tolerance)] = 0.01
    saturation_exclude: Annotated[
        tuple[str, ...], BeforeValidator(fields.list_of(read_pattern))
    ] = ()
    corners: fields.BlockNames = ()

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        problems = []
        if self.technology is None and self.netlist.builtin:
            message = 'is missing. A built-in netlist needs one, such as "generic180".'
            problems.append(Problem(("technology",), message))
        elif self.technology is None and self.supply is None:
            message = 'is missing. Without a technology, give the supply, such as "1.8V".'
            problems.append(Problem(("supply",), message))
        if self.supply and self.common_mode and not 0 <= self.common_mode <= self.supply:
            message = f"lies outside the supply. Give a value from 0 to {self.supply:g} V."
            problems.append(Problem(("common_mode",), message))
        uses = [(("ports", role), pin) for role, pin in self.ports.items()]
        first_use: dict[str, tuple[str, str]] = {}
        for key, pin in uses + [(("bias", pin), pin) for pin in self.bias]:
            if first_use.setdefault(pin, key) != key:
                message = f"pin {show(pin)} is already {'.'.join(first_use[pin])}. Use it once."
                problems.append(Problem(key, message))
        refuse(problems)
        return self


def _read_voltage(value: Any) -> str:
    """`out`, `v(out)`, `v(a, b)` or `["a", "b"]`, as one node or two with a comma between."""
    if isinstance(value, str):
        probe = re.fullmatch(r"\s*[vV]\((.*)\)\s*", value)
        nodes = tuple(map(_read_node, (probe[1] if probe else value).split(",")))
    else:
        nodes = fields.list_of(_read_node)(value)
    if len(nodes) not in (1, 2):
        raise SpecError('give a node, or two for the voltage between them: ["outp", "outn"].')
    return ",".join(nodes)


def _read_sources(value: object) -> tuple[str, ...]:
    return tuple(dict.fromkeys(fields.list_of(_read_source)(value)))


_read_source = fields.word(
    r"[A-Za-z][\w.+\-#:]*", 'the name of a source. Give it as in the deck, such as "vdd"'
)


_read_probe = fields.word(
    r"[A-Za-z][\w.+\-#:]*", 'the name of a 0 V source. Give it as in the deck, such as "vprobe"'
)


def _read_loops(value: object) -> dict[str, str]:
    """The probe of each loop, by the loop's name. A single one is named `loop`."""
    if not isinstance(value, Mapping):
        return {"loop": _read_probe(value)}
    return fields.table_of(lambda _, probe: _read_probe(probe), '{ cmfb = "vprobe" }')(value)


def _texts(formulas: dict[str, WaveformFormula]) -> dict[str, str]:
    return {name: formula.text for name, formula in formulas.items()}


class Testbench(Section):
    """The user's own deck, and where in it the built-in measurements are taken."""

    __test__: ClassVar[bool] = False  # pytest would collect it by its name.
    _example: ClassVar[str] = '[[testbench]] with netlist = "tb.cir"'

    netlist: Annotated[Netlist, BeforeValidator(_read_netlist)]
    technology: Annotated[str | None, BeforeValidator(_read_technology)] = None
    output: Annotated[str | None, fields.optional(_read_voltage)] = None
    input: Annotated[str | None, fields.optional(_read_voltage)] = None
    supply: Annotated[tuple[str, ...], BeforeValidator(_read_sources)] = ()
    loop: Annotated[dict[str, str], BeforeValidator(_read_loops)] = Field(default_factory=dict)
    instance: Annotated[str | None, fields.optional(_read_element)] = None
    saturation_exclude: Annotated[
        tuple[str, ...], BeforeValidator(fields.list_of(read_pattern))
    ] = ()
    measure: Annotated[
        dict[str, WaveformFormula], PlainValidator(read_formulas), PlainSerializer(_texts)
    ] = Field(default_factory=dict)
    corners: fields.BlockNames = ()

    @property
    def loop_measurements(self) -> dict[str, Builtin]:
        """What `loop` gives, by name."""
        return {
            f"{loop}_{name}": builtin
            for loop in self.loop
            for name, builtin in LOOP_BUILTINS.items()
        }

    @model_validator(mode="after")
    def _input_has_output(self) -> Self:
        if self.input and not self.output:
            refuse([Problem(("input",), 'needs an output beside it, such as output = "vout".')])
        return self
