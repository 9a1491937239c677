"""Read a spec's decks even where they have lines that only ngspice can read."""

from collections.abc import Collection
from dataclasses import replace

from sizer.circuit.model.records import Conditions
from sizer.circuit.prepare.trials import DeckTrial, Trials
from sizer.circuit.read.all_benches import AllForms, read_benches
from sizer.errors import InputError
from sizer.spec import Spec
from sizer.spice.netlist.cards import CardError
from sizer.spice.netlist.reader import Reader

_MOST_SKIPPED = 20


def read_leniently(spec: Spec, *, everything: bool, also: Collection[str] = ()) -> AllForms:
    """Leave a deck with such a line to plain ngspice; raise if that measures nothing either."""
    reader, errors = Reader(), []
    while True:
        try:
            all_forms = read_benches(spec, everything=everything, also=also, reader=reader)
            break
        except CardError as error:
            errors.append(error)
            if len(errors) > _MOST_SKIPPED or error.card[1:] in reader.skipped:
                raise errors[0] from None
            reader.skipped.add((error.card.file, error.card.line))
        except InputError:
            if errors:
                raise errors[0] from None
            raise
    if not errors:
        return all_forms
    causes = {}
    for index, forms in enumerate(all_forms.decks):
        files = {*forms.source.texts, *(str(each.path) for each in forms.source.inclusions)}
        files |= {card.file for card in forms.files.commands}
        if cause := next((error for error in errors if error.card.file in files), None):
            causes[index] = cause
    decks = [
        replace(forms, needs_plain=f"sizer cannot read {causes[index]}")
        if index in causes
        else forms
        for index, forms in enumerate(all_forms.decks)
    ]
    all_forms = all_forms._replace(decks=decks)
    with Trials(spec, all_forms, 1) as trials:
        tried = trials.readings(DeckTrial(index, "plain", Conditions({})) for index in causes)
    for cause, readings in zip(causes.values(), tried, strict=True):
        if not readings.values:
            raise cause
    return all_forms
