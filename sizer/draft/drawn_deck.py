"""A designer's deck as it is drawn: its circuit, its cards and its commands."""

from collections import defaultdict

from sizer.circuit.read.deck_forms import DeckForms
from sizer.circuit.read.target_search import ownership_of
from sizer.spice.hierarchy.model import Hierarchy
from sizer.spice.netlist.blocks import Block, split_control
from sizer.topology.circuit import Topology


class DrawnDeck(Topology):
    def __init__(self, forms: DeckForms) -> None:
        self.forms = forms
        self.cards, self.commands = split_control(forms.source.cards)
        super().__init__(Hierarchy(self.cards, forms.bench.deck.dialect), ownership_of(forms.spec))
        self.defining: dict[str, list[Block]] = defaultdict(list)  # the cells with each parameter
        for block in self.by_block:
            for name in block.parameters:
                self.defining[name].append(block)
        # Each cell and parameter to which some line gives a value.
        self.passed = {(device.model, key) for device in self.devices for key in device.texts}
