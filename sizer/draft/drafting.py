"""Draft a spec that runs as it stands, from a designer's own decks."""

import os
import tomllib
from collections.abc import Iterable, Sequence
from pathlib import Path

from sizer.circuit.listener import Listener
from sizer.circuit.prepare.lenient_reading import read_leniently
from sizer.draft import spec_text
from sizer.draft.added_measurements import guessed_measurements
from sizer.draft.deck_measurements import DeckMeasurements
from sizer.draft.drawn_deck import DrawnDeck
from sizer.draft.first_simulation import present_results
from sizer.draft.goals import Goals, drafted_goals, smaller_parts
from sizer.draft.screening import screen
from sizer.draft.suggestions import Suggestions
from sizer.draft.variables import DraftVariable, drafted_variables
from sizer.errors import InputError
from sizer.spec import Spec
from sizer.spice.errors import SimulatorError
from sizer.topology.devices import TRANSISTORS

_HEADING = "# Drafted by sizer. Ranges, goals and limits are guesses: read them before a long run."
_NO_TEST_BENCH = (
    "only defines subcircuits. Draft from a test bench that uses them, or name an amplifier "
    "under [amplifier], which needs none."
)
_MOST_VARIABLES = 24
_NO_EFFECT = "moves nothing that the test bench shows"
_WEAKER = f"moves the goals less than those {_MOST_VARIABLES} do"
_DYNAMIC = ("ac", "tran", "sp", "pz", "noise")
_NEAR = 1.2
_UNSEEN = (
    "The decks have only DC analyses, so nothing shows whether a design is still stable, or as "
    "fast. Each range is kept within 20% of the present value. Draft again with an AC or a "
    "transient analysis."
)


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
            each.suggestions.clear()
        listener.warn(f"the draft has no goals, since the decks gave no results: {error}")
    for deck, drawn in zip(decks, drawn_decks, strict=True):
        if not drawn.devices:
            notes.append(f"{deck.name} {_NO_TEST_BENCH}")
    measured = {*(q.name for q in quantities), *(name for deck in own for name in deck.names)}
    # A shorter channel saves area at the cost of output resistance, which few benches show.
    shown = {q.kind.family for q in quantities if q.kind and q.value is not None}
    may_shorten = bool(shown & {"gain", "rejection", "speed"})
    variables = drafted_variables(drawn_decks, measured, may_shorten=may_shorten)
    is_static = not any(Suggestions(each).has(kind) for each in drawn_decks for kind in _DYNAMIC)
    if is_static and quantities and any(map(_has_dynamics, drawn_decks)):
        notes.append(_UNSEEN)
        listener.warn(_UNSEEN)
        for variable in variables:
            variable.range = variable.range.near(variable.value, _NEAR)

    def text(goals: Goals, paths: Iterable[str], *, rules: bool) -> str:
        lines = [_HEADING, *(line for note in notes for line in spec_text.comment(note))]
        for path, more in zip(paths, additions, strict=True):
            lines += spec_text.testbench_lines({"netlist": path} | more.table())
        lines += spec_text.variable_lines(variables)
        lines += spec_text.goal_lines(goals, quantities)
        # An open-loop amplifier's output level follows its sizes, and no job depends on it.
        levels = "5%" if all(each.is_amplifier for each in additions) else "1%"
        response = all(not each.is_amplifier and "loop" not in each.keys for each in additions)
        response &= any(each.keeps_response for each in additions)
        lines += spec_text.guard_lines(response=response, levels=levels, rules=rules)
        return "\n".join([*lines, spec_text.OPTIMIZER])

    goals = drafted_goals(quantities)
    if quantities and not all(variable.why_not for variable in variables):
        listener.announce("Finding the sizes that matter")
        trial = text(goals, (deck.absolute().as_posix() for deck in decks), rules=False)
        goals = drafted_goals(quantities, keep_strongest(trial, variables, listener))
    if goals.constraints and all(goal.family == "cost" for goal in goals.objectives):
        goals.objectives += smaller_parts(variables, {*measured, *(v.name for v in variables)})
    if all(variable.why_not for variable in variables):
        listener.warn("the draft has no variables. Its comments say how to add them.")
    if not goals.objectives and quantities:
        listener.warn("the draft has no objectives. Its comments say how to add them.")
    has_mos = any(quantity.name == "area" and quantity.is_sizers for quantity in quantities)
    return text(goals, (_path_from(folder, deck) for deck in decks), rules=has_mos)


def _has_dynamics(drawn: DrawnDeck) -> bool:
    """Whether a capacitor joins two nodes of a circuit with transistors, as compensation does."""
    between = (e for e in drawn.devices if drawn.rails.isdisjoint(e.nets[:2]))
    has_transistors = any(each.kind in TRANSISTORS for each in drawn.devices)
    return has_transistors and any(
        e.kind == "capacitor" and e not in drawn.parasitics for e in between
    )


def keep_strongest(
    text: str, variables: Sequence[DraftVariable], listener: Listener
) -> set[str] | None:
    """Leave only the strongest variables to be sized. Returns the results that they move."""
    sized = {variable.name: variable for variable in variables if not variable.why_not}
    try:
        spec = Spec.from_dict(tomllib.loads(text))
        ranked, moved = screen(spec, {name: each.value for name, each in sized.items()})
    except (InputError, SimulatorError) as error:
        listener.warn(f"the draft's variables could not be tried, so it has them all: {error}")
        return None
    if not ranked and "area" in moved:  # as in a mirror, whose rules alone limit its size
        ranked = list(sized)
    for name in sized.keys() - ranked[:_MOST_VARIABLES]:
        sized[name].why_not = _WEAKER if name in ranked else _NO_EFFECT
    return moved


def _path_from(folder: Path, deck: Path) -> str:
    """Relative where the two could move together."""
    deck, folder = deck.parent.resolve() / deck.name, folder.resolve()
    if os.path.commonpath([deck, folder]) == deck.anchor:
        return deck.as_posix()
    return Path(os.path.relpath(deck, folder)).as_posix()
