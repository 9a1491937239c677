"""The drawing of a built-in circuit."""

from collections.abc import Sequence

from sizer.circuit.measurements.waveforms.hierarchy import nodes_of
from sizer.circuit.model.circuit import Circuit
from sizer.spec import Netlist
from sizer.spice.netlist.blocks import parse_blocks
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.reader import Reader
from sizer.technology.netlists import read_netlist
from sizer.technology.resources import NETLISTS


def schematic(circuit: Circuit) -> str:
    """SVG that comes with sizer, and so is safe to put into the page; "" for any other circuit.

    A user's copy of a built-in netlist gets the drawing too, until its wiring is changed.
    """
    cards = circuit.benches[0].deck.cards
    names = {card.text.split()[1] for card in cards if card.keyword == ".subckt"}
    for drawing in sorted(NETLISTS.glob("*.svg")):
        if (name := drawing.stem) in names:
            built_in = read_netlist(Reader(), Netlist(builtin=name), None).cards
            if _wiring(cards, name) == _wiring(built_in, name):
                return drawing.read_text("utf-8")
    return ""


def _wiring(cards: Sequence[Card], subcircuit: str) -> dict[str, list[str]]:
    block = parse_blocks(cards).subcircuit(subcircuit)
    elements = (card for card in (block.body if block else ()) if card.text[0].isalpha())
    return {card.keyword: nodes_of(card) for card in elements}
