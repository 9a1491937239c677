"""What each line of a circuit is: a transistor, a resistor, a cell of the designer's, and so on."""

import re
from dataclasses import dataclass
from typing import Literal

from sizer.circuit.read.ownership import Ownership, used_blocks, wraps_one_device
from sizer.circuit.read.target_search import models_of
from sizer.spice.netlist.blocks import Block, called_subcircuit
from sizer.spice.netlist.cards import Card, fields
from sizer.spice.netlist.device_values import MAIN, device_values

Kind = Literal[
    "fet", "bipolar", "resistor", "capacitor", "inductor", "voltage", "current", "cell", "part"
]
Role = Literal["width", "length", "copies", "fingers", "value"]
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
ROLES: dict[str, Role] = {
    **dict.fromkeys(("w", "width", "r_width", "c_width"), "width"),
    **dict.fromkeys(("l", "length", "r_length", "c_length"), "length"),
    **dict.fromkeys(("m", "mult", "mf"), "copies"),
    **dict.fromkeys(("nf", "ng", "fingers", "nfin"), "fingers"),
    MAIN: "value",
}
_WAVEFORM = re.compile(r"\b(pulse|sine?|exp|pwl|sffm|am|trnoise|trrandom)\b")
_AC = re.compile(r"\bac\b(?![ =(]*0(?![.\d]))")


@dataclass(frozen=True, eq=False)
class Device:
    """A `part` is used as it is: a diode, a controlled source, a library's amplifier or gate."""

    block: Block
    card: Card
    kind: Kind
    model: str  # or the subcircuit; empty for an ideal element
    nodes: tuple[str, ...]  # a transistor's are drain, gate, source and bulk
    texts: dict[str, str]  # its values, by their keys
    called: Block | None

    @property
    def name(self) -> str:
        return self.card.keyword

    @property
    def waveform(self) -> str:
        """Of a source: pulse, sin and so on, or nothing."""
        match = _WAVEFORM.search(" ".join(self.card.text.split()[3:]))
        return match[1] if match else ""

    @property
    def has_ac(self) -> bool:
        return _AC.search(" ".join(self.card.text.split()[3:])) is not None

    def keys(self, role: Role) -> list[str]:
        return [key for key in self.texts if ROLES.get(key) == role]


def devices_in(block: Block, ownership: Ownership) -> list[Device]:
    models = models_of(block)
    return [_device(block, c, models, ownership) for c in block.body if c.text[0].isalpha()]


def model_cards(device: Device) -> tuple[Block, list[Card]] | None:
    """A transistor's model, or its bins, and the block that defines them."""
    lines = [(device.block, device.card)]
    if device.called:
        lines = [(block, card) for block in used_blocks(device.called) for card in block.body]
    for block, card in lines:
        for word in fields(card.text)[0][4:] if card.text[0] in "mn" else ():
            for around in block.outwards():
                if word in around.models:
                    return around, around.models[word]
    return None


def _device(block: Block, card: Card, models: set[str], ownership: Ownership) -> Device:
    words, letter = fields(card.text)[0][1:], card.text[0]
    texts = {key: span.of(card.text) for key, span in device_values(card.text, models).items()}
    if letter == "x":
        name = called_subcircuit(card)
        called = block.subcircuit(name)
        kind = _kind_of(called, ownership) if called else "part"
        if kind in TRANSISTORS and len(words) < 4:
            kind = "part"
        return Device(block, card, kind, name, tuple(words[:-1]), texts, called)
    kind = _BY_LETTER.get(letter, "part")
    least = 3 if kind in TRANSISTORS else 4 if letter in "egs" else 2
    at = next((i for i, word in enumerate(words) if i >= least and word in models), None)
    nodes = words[: at if at and kind in TRANSISTORS else least]
    if len(nodes) < least:
        kind = "part"
    return Device(block, card, kind, words[at] if at else "", tuple(nodes), texts, None)


def _kind_of(called: Block, ownership: Ownership) -> Kind:
    if not (ownership.is_library(called) or wraps_one_device(called)):
        return "cell"
    if len(called.pins) > 5:
        return "part"
    for kind, pattern in _BY_NAME.items():
        if re.search(pattern, called.name):
            return kind
    letters = [card.text[0] for block in used_blocks(called) for card in block.body]
    transistors = [letter for letter in letters if _BY_LETTER.get(letter) in TRANSISTORS]
    has_size = any(ROLES.get(key) in ("width", "length") for key in called.parameters)
    if transistors and (has_size or len(transistors) == 1):
        return _BY_LETTER[transistors[0]]
    if has_size and {"r", "c"} & set(letters):
        return "resistor" if "r" in letters else "capacitor"
    return "part"
