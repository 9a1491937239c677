"""What each line of a circuit is: a transistor, a resistor, a cell of the designer's, and so on."""

import re
from functools import cached_property
from typing import Literal

from sizer.spice.hierarchy.model import GROUND, Element
from sizer.spice.hierarchy.probed_devices import is_mos, polarity
from sizer.spice.netlist.blocks import Block
from sizer.spice.netlist.device_values import MAIN
from sizer.topology.ownership import Ownership, is_pasted_model, wraps_one_device

Kind = Literal[
    "fet", "bipolar", "resistor", "capacitor", "inductor", "voltage", "current", "cell", "part"
]
Dimension = Literal["width", "length", "copies", "fingers", "value"]
PASSIVES = ("resistor", "capacitor", "inductor")
TRANSISTORS = ("fet", "bipolar")
_BY_LETTER: dict[str, Kind] = {
    **dict.fromkeys("mnjz", "fet"),
    "q": "bipolar",
    "r": "resistor",
    "c": "capacitor",
    "l": "inductor",
    "v": "voltage",
    "i": "current",
}
_BY_NAME: dict[Kind, str] = {
    "capacitor": r"(^|_)(cap|cmim|mim)",
    "resistor": r"(^|_)res|res$|^r(ppd|high|sil)|poly",
    "bipolar": r"npn|pnp",
}
DIMENSIONS: dict[str, Dimension] = {
    **dict.fromkeys(("w", "width", "r_width", "c_width"), "width"),
    **dict.fromkeys(("l", "length", "r_length", "c_length"), "length"),
    **dict.fromkeys(("m", "mult", "mf"), "copies"),
    **dict.fromkeys(("nf", "ng", "fingers", "nfin"), "fingers"),
    MAIN: "value",
}
_WAVEFORM = re.compile(r"\b(pulse|sine?|exp|pwl|sffm|am|trnoise|trrandom)\b")
_AC = re.compile(r"\bac\b(?![ =(]*0(?![.\d]))")


class Device:
    """An element as the designer sees it: a foundry's subcircuit is one transistor.

    A `cell` is a subcircuit of the designer's. A `part` is used as it is: a diode, a controlled
    source, a library's amplifier or gate. A transistor's nodes are drain, gate, source and bulk.
    """

    def __init__(self, element: Element, kind: Kind) -> None:
        is_complete = len(element.nodes) >= (3 if kind in TRANSISTORS else 2) or kind == "cell"
        self.element, self.instance, self.card = element, element.instance, element.card
        self.kind: Kind = kind if is_complete else "part"
        self.name, self.nodes, self.nets = element.name, element.nodes, element.nets
        self.model = element.terminals.model  # or the subcircuit; empty for an ideal element
        self.texts = element.texts

    def __repr__(self) -> str:
        return self.element.path

    @property
    def block(self) -> Block:
        return self.instance.block

    @cached_property
    def sizes(self) -> dict[str, float]:
        """The values that say how large it is. For a cell, all that it is given."""
        keys = (k for k in self.texts if self.kind == "cell" or k in DIMENSIONS or k == "area")
        values = {key: self.element.value(key) for key in keys}
        return {key: float(f"{value:.12g}") for key, value in values.items() if value is not None}

    def keys(self, dimension: Dimension) -> list[str]:
        return [key for key in self.texts if DIMENSIONS.get(key) == dimension]

    @cached_property
    def transistor(self) -> Element:
        """The element that ngspice simulates: itself, or the first transistor that it wraps."""
        inside = self.element.inner.descendants() if self.element.inner else ()
        return next((each for each in inside if is_mos(each) or each.kind in "qjz"), self.element)

    @property
    def polarity(self) -> int:
        """Of a transistor: 1 for N, -1 for P, and 0 if its model is not defined."""
        return polarity(self.transistor)

    @property
    def live_net(self) -> str:
        """The net that a source drives."""
        return self.nets[self.nets[0] == GROUND]

    @cached_property
    def waveform(self) -> str:
        """Of a source: pulse, sin and so on, or nothing."""
        match = _WAVEFORM.search(self.card.text, self.element.terminals.end)
        return match[1] if match and self.kind in ("voltage", "current") else ""

    @cached_property
    def has_ac(self) -> bool:
        is_source = self.kind in ("voltage", "current")
        return is_source and _AC.search(self.card.text, self.element.terminals.end) is not None

    @property
    def is_steady(self) -> bool:
        """Of a source: whether it carries no signal."""
        return not (self.waveform or self.has_ac)

    @property
    def is_library_part(self) -> bool:
        return self.kind == "part" and self.element.kind == "x"

    @property
    def is_short(self) -> bool:
        """A source of 0 V, which only measures a current."""
        is_zero = self.kind == "voltage" and not self.sizes.get(MAIN, MAIN in self.texts)
        return is_zero and self.is_steady


def kind_of_letter(element: Element) -> Kind:
    return _BY_LETTER.get(element.kind, "part")


def kind_of_subcircuit(called: Block, ownership: Ownership) -> Kind:
    if not (ownership.is_library(called) or wraps_one_device(called)):
        return "part" if is_pasted_model(called) else "cell"
    if len(called.pins) > 5:
        return "part"
    for kind, pattern in _BY_NAME.items():
        if re.search(pattern, called.name):
            return kind
    letters = [card.text[0] for block in called.used() for card in block.body]
    transistors = [letter for letter in letters if _BY_LETTER.get(letter) in TRANSISTORS]
    has_size = any(DIMENSIONS.get(key) in ("width", "length") for key in called.parameters)
    if transistors and (has_size or len(transistors) == 1):
        return _BY_LETTER[transistors[0]]
    if has_size and {"r", "c"} & set(letters):
        return "resistor" if "r" in letters else "capacitor"
    return "part"
