"""The [[corners]] blocks, multiplied out."""

import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Annotated, ClassVar, Self, TypeVar

from pydantic import BeforeValidator, Field, model_validator

from sizer.spec import fields
from sizer.spec.errors import SpecError
from sizer.spec.input_limits import MAX_CORNERS
from sizer.spec.quantity import format_quantity, parse_quantity
from sizer.spec.section import Section

T = TypeVar("T")

_read_section = fields.word(r"\w[\w.+\-]*", "a corner name. Use letters, digits and _ . + -")


def _read_process(value: object) -> str:
    """Several library sections that are used together are joined by +."""
    sections = value.split() if isinstance(value, str) and value.strip() else value
    if joined := "+".join(fields.list_of(_read_section)(sections)):
        return joined
    raise SpecError("the list is empty. Name a library section.")


class Corner(Section):
    """One set of conditions. None leaves a condition as it is without corners."""

    process: Annotated[str | None, fields.optional(_read_process)] = None
    temperature: Annotated[float | None, fields.optional(fields.read_temperature)] = None
    supply: Annotated[float | None, fields.optional(fields.read_supply)] = None
    parameters: Annotated[dict[str, float], BeforeValidator(fields.read_parameters)] = Field(
        default_factory=dict
    )
    blocks: fields.BlockNames = ()  # the names of the [[corners]] blocks that hold it

    def is_in(self, blocks: Collection[str]) -> bool:
        """Whether it is among the corners that a `corners` key names. An empty one names all."""
        return not blocks or any(name in blocks for name in self.blocks)

    @property
    def name(self) -> str:
        """A label that no other corner has.

        >>> Corner(process="SS", temperature=125, parameters={"cl": "2pF"}).name
        'ss/125C/cl=2p'
        """
        parts = [
            self.process,
            None if self.temperature is None else f"{_exact(self.temperature)}C",
            None if self.supply is None else f"{_exact(self.supply)}V",
            *(f"{name}={_exact(value)}" for name, value in sorted(self.parameters.items())),
        ]
        return "/".join(filter(None, parts)) or "nominal"

    def __hash__(self) -> int:
        return hash(self.name)


def _exact(value: float) -> str:
    short = format_quantity(value, digits=12).replace("µ", "u").lower()
    return short if float(f"{value:.12g}") == value else repr(value)


def _choices(read: fields.Reader[T]) -> fields.Reader[tuple[T, ...]]:
    def read_choices(value: object) -> tuple[T, ...]:
        if choices := tuple(dict.fromkeys(fields.list_of(read)(value))):
            return choices
        raise SpecError("the list is empty, which gives no corner. Add a value or remove the key.")

    return read_choices


_read_parameter_choices = fields.table_of(
    lambda _, value: _choices(parse_quantity)(value), "{ vdd = [1.62, 1.98] }"
)


class _Block(Section):
    _example: ClassVar[str] = "[[corners]] with temperature = [-40, 125]"

    name: fields.BlockNames = ()
    process: Annotated[tuple[str, ...] | None, fields.optional(_choices(_read_process))] = None
    temperature: Annotated[
        tuple[float, ...] | None, fields.optional(_choices(fields.read_temperature))
    ] = None
    supply: Annotated[tuple[float, ...] | None, fields.optional(_choices(fields.read_supply))] = (
        None
    )
    parameters: Annotated[
        dict[str, tuple[float, ...]], BeforeValidator(_read_parameter_choices)
    ] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _sets_something(self) -> Self:
        if not (self.name or self.process or self.temperature or self.supply or self.parameters):
            raise SpecError(
                "sets nothing. Give process, temperature, supply or parameters, or just a name."
            )
        return self

    def axes(self) -> list[tuple[object, ...]]:
        conditions = (self.process, self.temperature, self.supply)
        return [*(axis or (None,) for axis in conditions), *self.parameters.values()]

    def corners(self) -> Iterator[Corner]:
        for process, temperature, supply, *values in itertools.product(*self.axes()):
            parameters = dict(zip(self.parameters, values, strict=True))
            yield Corner(
                process=process,
                temperature=temperature,
                supply=supply,
                parameters=parameters,
                blocks=self.name,
            )


def _read_block(value: object) -> _Block:
    """A block, or a single corner as a program gives it or a run stores it."""
    table = value.model_dump() if isinstance(value, Corner) else value
    if isinstance(table, Mapping) and "name" not in table:
        table = {"name" if key == "blocks" else key: item for key, item in table.items()}
    return _Block.model_validate(table)


def merged(corners: Iterable[Corner]) -> tuple[Corner, ...]:
    """Each set of conditions once, with the names of all the blocks that hold it."""
    found: dict[str, Corner] = {}
    for corner in corners:
        first = found.setdefault(corner.name, corner)
        if first.blocks != corner.blocks:
            blocks = tuple(dict.fromkeys(first.blocks + corner.blocks))
            found[corner.name] = first.model_copy(update={"blocks": blocks})
    return tuple(found.values())


def read_corners(value: object) -> tuple[Corner, ...]:
    blocks = fields.list_of(_read_block)(value)
    count = sum(math.prod(map(len, block.axes())) for block in blocks)
    if count > MAX_CORNERS:
        shown = f"{count:,}" if count < 10**12 else "over a trillion"
        raise SpecError(
            f"the lists multiply out to {shown} corners, more than the limit of {MAX_CORNERS:,}. "
            "Write the combinations that matter as separate [[corners]] blocks."
        )
    return merged(corner for block in blocks for corner in block.corners())
