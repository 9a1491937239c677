"""The units of a deck's own waveforms and measurements, where its text leaves no doubt."""

import re

from sizer.circuit.measurements.inspection.deck_uses import deck_uses
from sizer.circuit.measurements.waveforms.commands import Commands
from sizer.spice.netlist.deck import Deck

_UNITS = {
    r"-?v?db\((?:[^()]|\([^()]*\))*\)": "dB",
    r"-?v[mri]?\([^()]*\)(?:\s*-\s*v\([^()]*\))?": "V",
    r"-?i\([^()]*\)": "A",
}


def waveform_unit(expression: str, commands: Commands) -> str:
    """Of a signal, or of a vector that the deck makes from one; "" for anything else."""
    definitions = commands.definitions.get(expression, ())
    texts = [each.card.text.lower().partition("=")[2].strip() for each in definitions]
    units = {
        next((unit for form, unit in _UNITS.items() if re.fullmatch(form, text)), "")
        for text in texts or [expression]
    }
    return units.pop() if len(units) == 1 else ""


def measurement_units(deck: Deck) -> dict[str, str]:
    """Of each `meas` that gives a place on its sweep, or a value of its waveform."""
    commands, units = Commands(deck.cards, deck.commands), {}
    for use in deck_uses(deck):
        # A later `let` may scale it.
        if not use.name or len(commands.definitions.get(use.name, ())) > (not use.is_card):
            continue
        if use.kind in ("interval", "place"):
            units[use.name] = use.analysis.sweep[1]
        elif use.kind != "other" and use.expressions:
            unit = waveform_unit(use.expressions[0], commands)
            if unit == "dB" or use.analysis.sweep[1] != "Hz":  # an AC voltage is mostly a gain
                units[use.name] = unit
    return {name: unit for name, unit in units.items() if unit}
