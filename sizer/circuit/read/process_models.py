"""What a `technology` adds to a netlist: the models, and the transistors `nmos` and `pmos`."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from sizer.circuit.read.user_files import Circuitry
from sizer.spec import Amplifier, Corner, Testbench
from sizer.spice.control.confinement import Confinement
from sizer.spice.netlist.blocks import defined_name, parse_blocks, split_control, with_depth
from sizer.spice.netlist.cards import Card, fields
from sizer.spice.netlist.reader import Reader, Source
from sizer.technology.technology import Technology, load_technology

# The switches of sky130, gf180mcu and generic180. Any deck may use the last for its own.
MISMATCH_SWITCHES = ("mc_mm_switch", "sw_stat_mismatch", "mismatch_switch")
PROCESS_SWITCHES = ("mc_pr_switch", "sw_stat_global", "process_switch")
_SEED = re.compile(r" seed ?= ?\S+")


def switches(process: str | None) -> list[Card]:
    """A process corner stands for the process, so only mismatch is added to it."""
    names = MISMATCH_SWITCHES + (() if process else PROCESS_SWITCHES)
    return [Card(f".param {name}=1") for name in names]


def unseeded(cards: Sequence[Card]) -> list[Card]:
    """Without `.option seed`, with which every sample would be the same die."""
    return [
        card.reworded(_SEED.sub("", card.text)) if card.text.startswith(".opt") else card
        for card in cards
    ]


ABSTRACT_TRANSISTORS = ("nmos", "pmos")


def technology_of(section: Amplifier | Testbench) -> Technology | None:
    return load_technology(section.technology, Path.cwd()) if section.technology else None


def read_models(
    technology: Technology | None, corner: Corner, reader: Reader, *, statistics: bool
) -> Source:
    if technology is None:
        return Source()
    process = corner.process or technology.default_corner
    text = technology.cards(process, statistics=statistics)
    models = reader.read_text(
        text, f"technology {technology.name}", technology.folder, titled=False
    )
    # ngspice takes a comment that starts with *# for a command, and IHP's rule lines do.
    circuit, commands = split_control(models.cards)
    if all(card.text.lstrip().startswith("#") for card in commands):
        models.cards = [card for card in circuit if card.text]
    models.sections, models.chosen = set(), {process, *process.split("+")}
    return models


def with_statistics(
    nominal: Circuitry, technology: Technology | None, corner: Corner, reader: Reader
) -> Circuitry:
    """The same circuit as a die draws it: by a technology's models, or by the deck's switches."""
    return Circuitry(
        read_models(technology, corner, reader, statistics=True),
        unseeded(nominal.own),
        nominal.added if technology else [*switches(corner.process), *nominal.added],
    )


def draws_process(technology: Technology | None, corner: Corner) -> bool | None:
    if technology is None:
        return None
    return technology.draws_process(corner.process or technology.default_corner)


def settings_of(technology: Technology | None, confinement: Confinement) -> tuple[str, ...]:
    """The commands that a technology's models need before the circuit is read."""
    if technology is None:
        return ()
    loading = (f"osdi {confinement.carried(path)}" for path in technology.compiled_models())
    return (*technology.settings, *loading)


def with_abstract_transistors(cards: Sequence[Card]) -> tuple[list[Card], dict[str, str]]:
    """M cards of the models `nmos` and `pmos`, as instances of the technology's subcircuits.

    The cards come one for one, with the new name of each of those that have changed.
    """
    cards = list(_without_own_wrappers(cards))
    abstract = set(ABSTRACT_TRANSISTORS) - {
        name for block in parse_blocks(cards).descendants() for name in block.models
    }
    wrapped = [
        card.reworded(f"x{card.text}")
        if card.text.startswith("m") and fields(card.text)[0][-1] in abstract
        else card
        for card in cards
    ]
    return wrapped, {
        old.keyword: new.keyword for new, old in zip(wrapped, cards, strict=True) if new != old
    }


def _without_own_wrappers(cards: Sequence[Card]) -> Iterator[Card]:
    """An exported subcircuit brings `nmos` and `pmos` along. The technology's replace them."""
    is_wrapper = False
    for depth, card in with_depth(cards):
        if depth == 1 and card.keyword == ".subckt":
            is_wrapper = defined_name(card) in ABSTRACT_TRANSISTORS
        yield card.reworded("") if depth and is_wrapper else card
