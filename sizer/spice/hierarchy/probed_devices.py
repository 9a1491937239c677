"""The devices that sizer reads from ngspice, and the vectors that hold what they report."""

import re
from collections.abc import Callable
from typing import NamedTuple

from sizer.spice.hierarchy.model import Element, Instance

# An N card may be any Verilog-A model, a resistor too. These types are MOS transistors.
_COMPILED_MOS = re.compile("psp|bsim|ekv|hisim|utsoi")
_P_TYPE = re.compile(r"\S+ \S+ (?:p(?:mos|np|jf|mf|soi|hfet)|vdmosp)\b|.*\b(?:type ?= ?-1|pchan\b)")
# PSP's names for what BSIM reports. It counts its own `mult` copies, but not ngspice's `m`.
_PSP_FACTORS = {
    "m": ("mult", "m"),
    "id": ("ids", "m"),
    "gm": ("gm", "m"),
    "gds": ("gds", "m"),
    "vdsat": ("vdss",),
}


class ProbedDevice(NamedTuple):
    path: str  # as ngspice names it: m.xdut.xm1.m0
    label: str  # as the designer does: xm1
    polarity: int = 0  # of a transistor: 1 for N, -1 for P; 0 in runs that did not store it
    is_optional: bool = False  # whether an `.if` may leave it out of some designs

    def factors(self, key: str) -> tuple[str, ...]:
        """The vectors whose product is what a built-in MOS model reports as `key`.

        >>> ProbedDevice("n.x1.n0", "x1").factors("vdsat")
        ('@n.x1.n0[vdss]',)
        """
        keys = _PSP_FACTORS.get(key, (key,)) if self.path[0] == "n" else (key,)
        return tuple(f"@{self.path}[{each}]" for each in keys)


def is_mos(element: Element) -> bool:
    """Also a transistor whose model is compiled from Verilog-A."""
    model = element.model if element.kind == "n" else None
    return element.kind == "m" or bool(model and _COMPILED_MOS.search(model.type))


def polarity(transistor: Element) -> int:
    """1 for an NMOS or an NPN, -1 for a PMOS or a PNP, and 0 if its model is not defined."""
    if transistor.model is None:
        return 0
    return -1 if _P_TYPE.match(transistor.model.cards[0].text) else 1


def labelled(instance: Instance, is_wanted: Callable[[Element], bool]) -> dict[Element, str]:
    """Some of the elements inside an instance, with their names from within it.

    A subcircuit that wraps just one of them, as a foundry's transistor does, lends it its name.
    """
    found: dict[str, tuple[Element, str]] = {}  # by path, which several branches may have
    for element in instance.elements:
        if is_wanted(element):
            found.setdefault(element.path, (element, element.name))
        elif element.inner:
            inside = labelled(element.inner, is_wanted)
            for inner, name in inside.items():
                label = element.name if len(inside) == 1 else f"{element.name}.{name}"
                found.setdefault(inner.path, (inner, label))
    return dict(found.values())


def probed_devices(
    instance: Instance, is_wanted: Callable[[Element], bool] = is_mos
) -> list[ProbedDevice]:
    return [
        ProbedDevice(element.spice_name, label, polarity(element), not element.is_certain)
        for element, label in labelled(instance, is_wanted).items()
    ]
