"""The [keep] section: stay near what the netlist's own sizing does."""

from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field

from sizer.spec import fields
from sizer.spec.errors import SpecError, show
from sizer.spec.quantity import parse_quantity
from sizer.spec.section import Section

DEFAULT_LEVELS, DEFAULT_RESPONSE = 0.01, 1.0


def _read_share(value: object) -> float:
    if fields.written_unit([value]) not in ("", "%"):
        raise SpecError(f'is a share of the supply, such as "1%", not {show(value)}.')
    share = round(parse_quantity(value, ""), 12)
    if not 0 < share < 1:
        hint = f' For a percentage, write "{share:g}%".' if 1 <= share < 100 else ""
        raise SpecError(f'must be above 0 and below "100%", not {show(value)}.{hint}')
    return share


_NODE = r"[\w.+\-/<>\[\]#!:{0}]+"
_read_node = fields.word(
    f"{_NODE}(?:,{_NODE})?".format(""), 'a node, such as "out", "x1.q" or "outp,outn"'
)
_read_pattern = fields.word(_NODE.format("*?"), 'a node or a pattern, such as "x1.*"')


class Keep(Section):
    """How far a design may move from the netlist's own sizing. With neither limit, both hold.

    Args:
        levels: the most that a voltage at rest may move, as a share of the supply.
        response: the most that the AC magnitude at an output may move, in dB.
        nodes: nodes to hold, besides those that sizer finds.
        exclude: nodes to leave free; `*` and `?` match any text and any character.

    >>> Keep().levels, Keep(response="0.5dB").levels
    (0.01, None)
    """

    _example: ClassVar[str] = '[keep] with levels = "1%"'

    levels: Annotated[float | None, fields.optional(_read_share)] = None
    response: Annotated[float | None, fields.optional(fields.quantity("dB", above=0))] = None
    nodes: Annotated[tuple[str, ...], BeforeValidator(fields.list_of(_read_node))] = ()
    exclude: Annotated[tuple[str, ...], BeforeValidator(fields.list_of(_read_pattern))] = ()
    # The limits that this table has added to [constraints], once the decks have been simulated.
    added: tuple[str, ...] = Field(default=(), repr=False)

    @classmethod
    def _prepare(cls, table: dict[str, Any]) -> dict[str, Any]:
        if table.get("levels") is None and table.get("response") is None:
            return table | {"levels": DEFAULT_LEVELS, "response": DEFAULT_RESPONSE}
        return table
