"""The devices inside a subcircuit instance."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from sizer.spice.netlist.blocks import Block, called_subcircuit
from sizer.spice.netlist.cards import Card, fields

# An N card may be any Verilog-A model, a resistor too. These types are MOS transistors.
_COMPILED_MOS = re.compile("psp|bsim|ekv|hisim|utsoi")
_MODEL_TYPE = re.compile(r"\.model \S+ (\w+)")
# PSP's names for what BSIM reports. It counts its own `mult` copies, but not ngspice's `m`.
_PSP_FACTORS = {
    "m": ("mult", "m"),
    "id": ("ids", "m"),
    "gm": ("gm", "m"),
    "gds": ("gds", "m"),
    "vdsat": ("vdss",),
}

_Names = tuple[str, ...]


class Device(NamedTuple):
    path: str  # as ngspice names it: m.xdut.xm1.m0
    label: str  # as the designer does: xm1

    def factors(self, key: str) -> _Names:
        """The vectors whose product is what a built-in MOS model reports as `key`.

        >>> Device("n.x1.n0", "x1").factors("vdsat")
        ('@n.x1.n0[vdss]',)
        """
        keys = _PSP_FACTORS.get(key, (key,)) if self.path[0] == "n" else (key,)
        return tuple(f"@{self.path}[{each}]" for each in keys)


def devices(block: Block, instance: str, kinds: str) -> list[Device]:
    """The elements whose names start with one of `kinds`, in an instance of a subcircuit.

    "m" stands for every MOS transistor, also one whose model is compiled from Verilog-A. A
    subcircuit that wraps one such element, as a foundry's transistor does, lends it its name.
    """

    def is_wanted(card: Card, around: Block) -> bool:
        is_compiled_mos = bool(_COMPILED_MOS.search(_compiled_type(card, around)))
        return card.text[0] in kinds or ("m" in kinds and is_compiled_mos)

    return [
        Device(f"{path[-1][0]}.{instance}.{'.'.join(path)}", ".".join(label))
        for path, label in dict.fromkeys(_walk(block, is_wanted))
    ]


def compiled_types(top: Block) -> set[str]:
    """The Verilog-A modules that a circuit's devices use, such as psp103va."""
    blocks = top.descendants()
    return {_compiled_type(card, block) for block in blocks for card in block.body} - {""}


def _compiled_type(card: Card, block: Block) -> str:
    """The type on the `.model` card of an N card; '' for any other card."""
    if card.text[0] != "n" or not (words := fields(card.text)[0]):
        return ""
    models = (model for outer in block.outwards() for model in outer.models.get(words[-1], ()))
    found = _MODEL_TYPE.match(next(models, card).text)
    return found[1] if found else ""


def _walk(
    block: Block, is_wanted: Callable[[Card, Block], bool]
) -> Iterator[tuple[_Names, _Names]]:
    for card in block.body:
        name = card.keyword
        if is_wanted(card, block):
            yield (name,), (name,)
        elif name[0] == "x" and (called := block.subcircuit(called_subcircuit(card))):
            inside = dict.fromkeys(_walk(called, is_wanted))  # each branch of an .if may have it
            for path, label in inside:
                yield (name, *path), (name,) if len(inside) == 1 else (name, *label)
