"""The devices inside a subcircuit instance."""

from typing import NamedTuple


class Device(NamedTuple):
    path: str  # as ngspice names it: m.xdut.xm1.m0
    label: str  # as the designer does: xm1
