"""Where the resident ngspice library runs a deck otherwise than `ngspice -b`, and what to do then.

The library reads no `.spiceinit`, gets included files as part of the deck, and keeps each compiled
model for good. So of two decks with rival models of one name, one would run with the other's.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from sizer.circuit.read.deck_forms import DeckForms
from sizer.spice.control.confinement import Confinement
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.compiled_models import defines, is_compiled_model
from sizer.spice.netlist.deck import Deck
from sizer.spice.netlist.dialects import VENDOR_FUNCTIONS, dialect_of, is_vendor
from sizer.spice.netlist.reader import Source

_OPTION = re.compile(r"options?\s+(?=\S)", re.IGNORECASE)


class Preamble(NamedTuple):
    settings: tuple[str, ...]  # commands to give before the circuit is read
    cards: tuple[Card, ...]  # for the top of the circuit


def preamble(commands: Sequence[Card], confinement: Confinement) -> Preamble:
    """ngspice keeps each `option` for the circuit, whose own `.option` cards then win."""
    settings, cards = [], []
    for card in confinement.commands(commands):
        if option := _OPTION.match(card.text):
            cards.append(
                card.reworded(".option " + " ".join(card.text[option.end() :].lower().split()))
            )
        elif card.keyword != "print":
            settings.append(card.text)
    return Preamble(tuple(settings), tuple(cards))


_CALL = re.compile(r"(?<![\w.])(?<!^)(\w+) ?\(")
_NUMBERED_VECTOR = re.compile(r"\b(fourier|thd)\d\d+\b(?!\s*=)", re.IGNORECASE)


def needs_plain(
    deck: Deck, netlist: Source, dialect: str, further_circuits: Sequence[Card] = ()
) -> str:
    """The cause, with its line; '' if there is none. `dialect` is the one that the user set."""
    if further_circuits:
        return f"{further_circuits[0].place} loads a second circuit"
    if any(card.keyword == "fourier" for card in deck.commands):
        for card in deck.commands:
            if vector := _NUMBERED_VECTOR.search(card.text):
                return f"{card.place} reads {vector[0]}, a name that only a new process gives"
    if netlist.inclusions and is_vendor(dialect) and "a" not in dialect:
        for card in (card for card in netlist.cards if card.file in netlist.texts):
            if names := VENDOR_FUNCTIONS.intersection(_CALL.findall(card.text)):
                return (
                    f"{card.place} calls {min(names)}, which ngbehavior={dialect} reads otherwise "
                    "in included files"
                )
    return ""


def for_the_library(settings: tuple[str, ...], netlist: Source) -> tuple[str, ...]:
    """The library gets included files as part of the deck, so it must translate all of that."""
    dialect = dialect_of(settings)
    if netlist.inclusions and is_vendor(dialect) and "a" not in dialect:
        return (*settings, f"set ngbehavior={dialect}a")
    return settings


def with_rivals_apart(decks: Sequence[DeckForms]) -> Iterator[DeckForms]:
    """Those that another's compiled model could change are run in a process of their own."""
    owners = {
        name: forms.bench
        for forms in decks
        for name in filter(is_compiled_model, forms.bench.deck.files)
    }
    for forms in decks:
        foreign = sorted(owners.keys() - forms.bench.deck.files.keys())
        reasons = (
            f"{owners[name].label} loads a model {kind} too, from another .osdi file"
            for name in foreign
            for kind in sorted(_compiled_types(forms))
            if defines(owners[name].deck.files[name], kind)
        )
        reason = forms.needs_plain or next(reasons, "")
        yield forms if reason == forms.needs_plain else replace(forms, needs_plain=reason)


def _compiled_types(forms: DeckForms) -> set[str]:
    """The Verilog-A modules that a circuit's devices use, such as psp103va."""
    return {e.model.type for e in forms.hierarchy.elements if e.kind == "n" and e.model}
