"""Test benches that load different compiled models of one name cannot share an ngspice.

It keeps each model for good, so one of them would be simulated with the other's.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sizer.circuit.read.deck_forms import DeckForms
from sizer.spice.netlist.compiled_models import defines, is_compiled_model
from sizer.spice.netlist.devices import compiled_types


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
            for kind in sorted(compiled_types(forms.parameters.top))
            if defines(owners[name].deck.files[name], kind)
        )
        reason = forms.needs_plain or next(reasons, "")
        yield forms if reason == forms.needs_plain else replace(forms, needs_plain=reason)
