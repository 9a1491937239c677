"""Find the values on device lines that a target, such as `ota/xm5.l`, names."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from sizer.spec import Spec
from sizer.spec.targets import Target
from sizer.spice.hierarchy.model import Hierarchy
from sizer.spice.netlist.blocks import Block, called_subcircuit, defined_name
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.device_values import MAIN, device_values, value_key
from sizer.technology.netlists import path_of
from sizer.topology.ownership import Ownership

# What ngspice takes where a line leaves a parameter out, by the device's first letter.
_IMPLIED = {"m": "xmqdjzrclin", "nf": "m", "area": "qdjz"}


class DeviceValue(NamedTuple):
    """One value of one device. `text` is what stands there, or what holds if nothing does."""

    block: Block
    card: Card
    key: str
    text: str

    @property
    def scope(self) -> str:
        """The subcircuit, or for a device at the top level the file."""
        return self.block.name or Path(self.card.file).name.lower()

    @property
    def short_name(self) -> str:
        device = defined_name(self.card) if self.card.keyword == ".model" else self.card.keyword
        return f"{device}.{self.key}" if self.key else device

    @property
    def name(self) -> str:
        return f"{self.block.name}/{self.short_name}" if self.block.name else self.short_name

    @property
    def full_name(self) -> str:
        return f"{self.scope}/{self.short_name}"


def ownership_of(spec: Spec) -> Ownership:
    netlists = [bench.netlist for bench in spec.testbench]
    netlists += [spec.amplifier.netlist] if spec.amplifier else []
    return Ownership([path for netlist in netlists if (path := path_of(netlist))])


class TargetSearch:
    """The device lines of one deck, in the order in which a target is sought among them.

    A line in any branch of an `.if` can be sized, since another design may take that branch.
    """

    def __init__(self, spec: Spec, cards: Sequence[Card]) -> None:
        self.hierarchy = Hierarchy(cards)
        self.top = self.hierarchy.top.block
        self.ownership = ownership_of(spec)
        self.used = self.top.used()
        is_library = self.ownership.is_library
        named = spec.amplifier and self.top.subcircuits.get(spec.amplifier.subcircuit or "")
        if named:
            self.used += [block for block in named.used() if block not in self.used]
        elif spec.amplifier:  # which subcircuit is the amplifier is not known yet
            own = [b for b in self.top.subcircuits.values() if not is_library(b)]
            self.used = list(dict.fromkeys(b for a in [self.top, *own] for b in a.used()))
        self.own = [block for block in self.used if not is_library(block)]
        self._devices: dict[Block, dict[str, list[Card]]] = {}
        self._tiers = [[self.top], self.own[1:], [b for b in self.used if b not in self.own]]

    def find(self, target: Target) -> list[DeviceValue]:
        """The top level is searched first, then the designer's subcircuits, then the libraries."""
        tiers = [self.own, self.used] if target.scope else self._tiers
        return next(filter(None, (self.matching(target, blocks) for blocks in tiers)), [])

    def matching(self, target: Target, blocks: Sequence[Block]) -> list[DeviceValue]:
        scope = _pattern(target.scope or "*")
        sites = (
            site_of(block, card, value_key(card.keyword, target.parameter))
            for block in blocks
            for card in self._named(block, target.device)
        )
        found = [site for site in sites if site and scope.fullmatch(site.scope)]
        return sorted(found, key=lambda site: site.card not in self._taken)

    @cached_property
    def _taken(self) -> set[Card]:
        """The designer's lines that the circuit has as it is drawn."""
        instances = map(self.hierarchy.instance_of, self.own)
        return {element.card for instance in instances for element in instance.elements}

    def value(self, block: Block, text: str) -> float | None:
        """An expression's value in the first instance of a subcircuit."""
        return self.hierarchy.instance_of(block).value(text)

    def _named(self, block: Block, name: str) -> list[Card]:
        if block not in self._devices:
            self._devices[block] = defaultdict(list)
            for card in block.body:
                if card.text[0].isalpha():
                    self._devices[block][card.keyword].append(card)
        devices = self._devices[block]
        is_pattern = "*" in name or "?" in name
        names = filter(_pattern(name).fullmatch, devices) if is_pattern else [name]
        found = [card for each in names for card in devices.get(each, ())]
        # A model is sized only by its exact name, and only in a file of the designer's.
        models = block.models[name] if name in block.models and block in self.own else ()
        return found or [card for card in models if not self.ownership.is_process_file(card.file)]

    def own_sites(self) -> Iterator[DeviceValue]:
        """Every value that is written on a device line of the designer's."""
        for block in self.own:
            for card in block.body:
                if card.text[0].isalpha():
                    for key, span in device_values(card.text, block.model_names).items():
                        yield DeviceValue(block, card, key, span.of(card.text))


def site_of(block: Block, card: Card, key: str) -> DeviceValue | None:
    if span := device_values(card.text, block.model_names).get(key):
        return DeviceValue(block, card, key, span.of(card.text))
    called = block.subcircuit(called_subcircuit(card)) if card.text[0] == "x" else None
    if called and key in called.parameters:
        return DeviceValue(block, card, key, called.parameters[key])
    if key != MAIN and card.text[0] in _IMPLIED.get(key, ""):
        return DeviceValue(block, card, key, "1")
    return None


def _pattern(text: str) -> re.Pattern[str]:
    """Only * and ? are wild: brackets are part of a name such as `xm1[3]`."""
    return re.compile(re.escape(re.sub(r"\*+", "*", text)).replace(r"\*", ".*").replace(r"\?", "."))
