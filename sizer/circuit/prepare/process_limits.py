"""Check the variables' ranges against a process: its sizes, its model bins and its grid."""

import contextlib
import math
import re
from collections.abc import Iterator, Mapping, Sequence

from sizer.circuit.model.records import conditions_of
from sizer.circuit.model.spec_queries import middle_sizing
from sizer.circuit.prepare.checks import one_per_bench
from sizer.circuit.read.deck_forms import DeckForms
from sizer.circuit.read.process_models import ABSTRACT_TRANSISTORS
from sizer.circuit.read.targets import ALIAS_PREFIX
from sizer.spec import Spec, Variable, format_quantity
from sizer.spice.netlist.cards import fields
from sizer.spice.netlist.deck import Deck
from sizer.spice.parameters.definitions import Parameters
from sizer.spice.parameters.formula import CannotFlattenError, as_read
from sizer.spice.parameters.scope import placeholder
from sizer.spice.render.bins import OutsideBinsError
from sizer.spice.render.flatten import Flattener
from sizer.technology.technology import Technology


def outside_technology(spec: Spec, decks: Sequence[DeckForms]) -> Iterator[str]:
    """A message for each width or length whose range leaves the technology's limits."""
    for name, key, technology in _sizes(spec, decks):
        noun, limits = ("width", technology.width) if key == "w" else ("length", technology.length)
        variable = spec.variables[name]
        if not limits.min * (1 - 1e-9) <= variable.min <= variable.max <= limits.max:
            low, high = (format_quantity(end, "m") for end in (limits.min, limits.max))
            yield (
                f"variables.{name}: the range leaves what the models of {technology.name} "
                f"cover: a {noun} is {low} to {high}. Narrow it."
            )


def outside_bins(
    spec: Spec, forms: DeckForms, usual: Mapping[str, float]
) -> Iterator[tuple[str, bool]]:
    """A message for each end of a range that no model bin covers, and whether it always fails."""
    if not any(re.match(r"\.model \S+\.\d+ ", card.text) for card in forms.pruned.deck.cards):
        return
    bins = BinCheck(forms.pruned.deck, list(conditions_of(spec, 0, usual).parameters))

    def fault(sizing: Mapping[str, float]) -> str:
        return bins.fault(conditions_of(spec, 0, sizing).parameters)

    lowest = {name: variable.min for name, variable in spec.variables.items()}
    highest = {name: variable.max for name, variable in spec.variables.items()}
    sound = [
        sizing for sizing in (usual, middle_sizing(spec), lowest, highest) if not fault(sizing)
    ]
    for name in spec.variables if sound else ():
        for end, sizing in (("min", lowest), ("max", highest)):
            faults = [fault({**others, name: sizing[name]}) for others in sound]
            if any(faults):
                fix = "Narrow the range" if all(faults) else "Such designs will fail"
                yield f"variables.{name}: at its {end}, {max(faults)}. {fix}.", all(faults)


def on_the_grid(spec: Spec, decks: Sequence[DeckForms]) -> tuple[Spec, list[str]]:
    """The spec with the grid as the step of each size that has none, and warnings for the rest."""
    variables, warnings = dict(spec.variables), []
    for name, _, technology in _sizes(spec, decks):
        variable, grid = variables[name], technology.grid
        if grid is None:
            continue
        if variable.step is None and not variable.values:
            variables[name] = _stepped(variable, grid)
        elif not all(
            _is_multiple(x, grid) for x in variable.values or (variable.min, variable.step or 0)
        ):
            warnings.append(
                f"variables.{name}: some of its values are off the {format_quantity(grid, 'm')} "
                f"grid of {technology.name}, and cannot be drawn. Give it multiples of that."
            )
    return spec.model_copy(update={"variables": variables}), warnings


def _stepped(variable: Variable, grid: float) -> Variable:
    low = math.ceil(variable.min / grid - 1e-6) * grid
    high = math.floor(variable.max / grid + 1e-6) * grid
    if low >= high:
        return variable
    ends = {"min": float(f"{low:.12g}"), "max": float(f"{high:.12g}"), "step": grid}
    return Variable.model_validate(variable.model_dump() | ends)


def _is_multiple(value: float, grid: float) -> bool:
    return abs(value / grid - round(value / grid)) < 1e-6


def _sizes(spec: Spec, decks: Sequence[DeckForms]) -> Iterator[tuple[str, str, Technology]]:
    """Each variable that is itself a transistor's `w` or `l`, which of them, and the technology."""
    for forms in one_per_bench(decks):
        if forms.technology is None:
            continue
        calls = (fields(card.text) for card in forms.pruned.deck.cards if card.text[0] == "x")
        sizes = {
            (item.value.strip("{}' ").removeprefix(ALIAS_PREFIX), item.name)
            for words, assigned in calls
            if words[-1] in ABSTRACT_TRANSISTORS
            for item in assigned
        }
        for key in ("w", "l"):
            yield from ((n, key, forms.technology) for n in spec.variables if (n, key) in sizes)


class BinCheck:
    """Whether the models have a bin for every transistor of a design, however its deck is run."""

    def __init__(self, deck: Deck, names: Sequence[str]) -> None:
        parameters = Parameters(deck.cards)
        self._names = [name for name in names if name in parameters]
        cards = parameters.assign({name: placeholder(name) for name in self._names})
        self._flat: Flattener | None = None
        with contextlib.suppress(CannotFlattenError, RecursionError):
            self._flat = Flattener(cards, self._names, deck.dialect, skips=True)

    def fault(self, values: Mapping[str, float]) -> str:
        """The first transistor that no bin covers, and why; '' if there is none."""
        if self._flat is None:
            return ""
        computed = self._flat.program.run([as_read(values[name]) for name in self._names])
        for line in self._flat.lines:
            try:
                if line.model and line.model.bins:
                    line.model.bins.covering(*(computed[place] for place in line.size))
            except OutsideBinsError as error:
                return f"{line.head.split()[0]} {error}"
            except CannotFlattenError:
                continue  # only ngspice knows its size
        return ""
