"""The devices inside a subcircuit instance."""

from collections.abc import Iterator
from typing import NamedTuple

from sizer.spice.netlist.blocks import Block, called_subcircuit


class Device(NamedTuple):
    path: str  # as ngspice names it: m.xdut.xm1.m0
    label: str  # as the designer does: xm1


def devices(block: Block, instance: str, kinds: str) -> list[Device]:
    """The elements whose names start with one of `kinds`, in an instance of a subcircuit.

    A subcircuit that wraps one such element, as a foundry's transistor does, lends it its name.
    """
    return [
        Device(f"{path[-1][0]}.{instance}.{'.'.join(path)}", ".".join(label))
        for path, label in dict.fromkeys(_walk(block, kinds))
    ]


def _walk(block: Block, kinds: str) -> Iterator[tuple[tuple[str, ...], tuple[str, ...]]]:
    for card in block.body:
        name = card.keyword
        if name[0] in kinds:
            yield (name,), (name,)
        elif name[0] == "x" and (called := block.subcircuit(called_subcircuit(card))):
            inside = list(_walk(called, kinds))
            for path, label in inside:
                yield (name, *path), (name,) if len(inside) == 1 else (name, *label)
