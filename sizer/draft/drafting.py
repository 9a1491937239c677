"""Draft a spec that runs as it stands, from a designer's own decks."""

import os
from collections.abc import Sequence
from pathlib import Path

from sizer.circuit.listener import Listener
from sizer.circuit.prepare.lenient_reading import read_leniently
from sizer.draft import spec_text
from sizer.draft.added_measurements import guessed_measurements
from sizer.draft.deck_measurements import DeckMeasurements
from sizer.draft.drawn_deck import DrawnDeck
from sizer.draft.first_simulation import present_results
from sizer.draft.goals import drafted_goals
from sizer.draft.suggestions import probe_names
from sizer.draft.variables import drafted_variables
from sizer.errors import InputError
from sizer.spec import Spec
from sizer.spice.errors import SimulatorError

_HEADING = "# Drafted by sizer. Ranges, goals and limits are guesses: read them before a long run."
_NO_TEST_BENCH = (
    "only defines subcircuits. Draft from a test bench that uses them, or name an amplifier "
    "under [amplifier], which needs none."
)
_NOTHING_TO_KEEP = (
    "Nothing that it measures shows whether the circuit works, so the search would switch it off. "
    "Measure the output under [testbench.measure], and limit that under [constraints]."
)
_OPTIMIZER = '\n[optimizer]\nevaluations = 1000\ntime_limit = "30min"\nseed = 1\n'


def drafted_spec(decks: Sequence[Path], folder: Path, listener: Listener) -> str:
    """The text of a spec that is to be saved in `folder`."""
    tables = [{"netlist": {"path": deck.absolute()}} for deck in decks]
    listener.announce("Reading the decks")
    all_forms = read_leniently(Spec.from_dict({"testbench": tables}), everything=False)
    drawn_decks = [DrawnDeck(forms) for forms in all_forms.decks]
    own = [DeckMeasurements(drawn) for drawn in drawn_decks]
    listener.announce("Simulating the circuit as it is drawn")
    additions = guessed_measurements(drawn_decks, own)
    notes = []
    try:
        quantities = present_results(tables, additions, own, listener)
    except (InputError, SimulatorError) as error:
        quantities, notes = [], [f"The decks gave no results: {error}"]
        for each in additions:
            each.drop(probe_names())
        listener.warn(f"the draft has no goals, since the decks gave no results: {error}")
    measured = {*(q.name for q in quantities), *(name for deck in own for name in deck.names)}
    variables = drafted_variables(drawn_decks, measured)
    goals = drafted_goals(quantities)
    if all(variable.why_not for variable in variables):
        listener.warn("the draft has no variables. Its comments say how to add them.")
    if not goals.objectives and not notes:
        listener.warn("the draft has no objectives. Its comments say how to add them.")
    if goals.only_count_cost:
        notes.append(_NOTHING_TO_KEEP)
        listener.warn(f"the draft needs a limit. {_NOTHING_TO_KEEP}")
    for deck, drawn in zip(decks, drawn_decks, strict=True):
        if not drawn.devices:
            notes.append(f"{deck.name} {_NO_TEST_BENCH}")
    lines = [_HEADING, *(line for note in notes for line in spec_text.comment(note))]
    for deck, more in zip(decks, additions, strict=True):
        lines += spec_text.testbench_lines({"netlist": _path_from(folder, deck)} | more.table())
    lines += spec_text.variable_lines(variables)
    lines += spec_text.goal_lines(goals, quantities)
    return "\n".join([*lines, _OPTIMIZER])


def _path_from(folder: Path, deck: Path) -> str:
    """Relative where the two could move together."""
    deck, folder = deck.parent.resolve() / deck.name, folder.resolve()
    if os.path.commonpath([deck, folder]) == deck.anchor:
        return deck.as_posix()
    return Path(os.path.relpath(deck, folder)).as_posix()
