"""Draft a spec that runs as it stands, from a designer's own decks."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from sizer.circuit.draft import spec_text
from sizer.circuit.draft.deck_measurements import DeckMeasurements
from sizer.circuit.draft.goals import drafted_goals
from sizer.circuit.draft.hierarchy import Hierarchy
from sizer.circuit.draft.quantities import Kind, Quantity, described, kind_by_name
from sizer.circuit.draft.taps import guessed_taps
from sizer.circuit.draft.variables import drafted_variables, switches
from sizer.circuit.listener import Listener
from sizer.circuit.prepare.lenient_reading import read_leniently
from sizer.circuit.prepare.simulate_once import simulate_once
from sizer.errors import InputError
from sizer.spec import BUILTINS, Spec
from sizer.spice.errors import SimulatorError

Table = dict[str, object]
_HEADING = "# Drafted by sizer. Ranges, goals and limits are guesses: read them before a long run."
_OPTIMIZER = '\n[optimizer]\nevaluations = 1000\ntime_limit = "30min"\nseed = 1\n'
_BUILT_IN_KINDS = {"saturation_margin": None, "area": Kind("size", "min", ())}


def drafted_spec(decks: Sequence[Path], folder: Path, listener: Listener) -> str:
    """The text of a spec that is to be saved in `folder`."""
    tables: list[Table] = [{"netlist": {"path": deck.absolute()}} for deck in decks]
    listener.announce("Reading the decks")
    all_forms = read_leniently(Spec.from_dict({"testbench": tables}), everything=False)
    hierarchies = [Hierarchy(forms) for forms in all_forms.decks]
    own = [DeckMeasurements(hierarchy) for hierarchy in hierarchies]
    listener.announce("Simulating the circuit as it is drawn")
    taps = list(_taps(hierarchies, own))
    notes = []
    try:
        quantities = _measured([t | more for t, more in zip(tables, taps, strict=True)], own)
    except (InputError, SimulatorError) as error:
        quantities, notes = [], [f"The decks gave no results: {error}"]
        listener.warn(f"the draft has no goals, since the decks gave no results: {error}")
    measured = {*(q.name for q in quantities), *(name for deck in own for name in deck.names)}
    variables = drafted_variables(hierarchies, measured)
    goals = drafted_goals(quantities)
    if all(variable.why_not for variable in variables):
        listener.warn("the draft has no variables. Its comments say how to add them.")
    if not goals.objectives and not notes:
        listener.warn("the draft has no objectives. Its comments say how to add them.")
    lines = [_HEADING, *(line for note in notes for line in spec_text.comment(note))]
    for deck, more in zip(decks, taps, strict=True):
        lines += spec_text.testbench_lines({"netlist": _path_from(folder, deck)} | more)
    lines += spec_text.variable_lines(variables, switches(hierarchies))
    lines += spec_text.goal_lines(goals, quantities)
    return "\n".join([*lines, _OPTIMIZER])


def _taps(hierarchies: Sequence[Hierarchy], own: Sequence[DeckMeasurements]) -> Iterator[Table]:
    """Each family of quantities is taken from one deck only, so that its names stay short."""
    told = (
        described(deck, n, Quantity(n, None))
        for deck in own
        for n in deck.names
        if not deck.is_helper(n) and deck.is_scalar(n)
    )
    covered = {quantity.kind.family for quantity in told if quantity.kind}
    for hierarchy in hierarchies:
        taps = guessed_taps(hierarchy, covered)
        covered |= {
            family for key, family in (("output", "gain"), ("supply", "cost")) if key in taps
        }
        yield taps


def _measured(
    tables: Sequence[Mapping[str, object]], own: Sequence[DeckMeasurements]
) -> list[Quantity]:
    circuit, design = simulate_once(Spec.from_dict({"testbench": tables}), {})
    quantities = []
    for bench, deck in zip(circuit.benches, own, strict=True):
        for own_name, name in bench.names.items():
            if name not in design.measurements or (
                own_name in deck.names
                and deck.is_helper(own_name)
                and own_name not in bench.builtins
            ):
                continue
            failure = design.failures.get(name, "")
            quantity = Quantity(name, design.measurements[name], failure=failure)
            if own_name in bench.builtins:
                quantity.unit = BUILTINS[own_name].unit
                quantity.kind = _BUILT_IN_KINDS.get(own_name, kind_by_name(own_name))
            else:
                described(deck, own_name, quantity)
            quantities.append((deck.is_used(own_name), quantity))
    # What the deck works out last is what its author cares about.
    return [quantity for _, quantity in sorted(quantities, key=lambda pair: pair[0])]


def _path_from(folder: Path, deck: Path) -> str:
    """Relative where the two could move together."""
    deck, folder = deck.parent.resolve() / deck.name, folder.resolve()
    if os.path.commonpath([deck, folder]) == deck.anchor:
        return deck.as_posix()
    return Path(os.path.relpath(deck, folder)).as_posix()
