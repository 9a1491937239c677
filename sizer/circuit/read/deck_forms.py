"""A bench as it was read, before it is known in which form its deck can safely be run."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from sizer.circuit.model.bench import Bench
from sizer.circuit.model.spec_queries import formula_names, middle_sizing, set_names
from sizer.circuit.read.user_files import Circuitry, UserFiles
from sizer.spec import Spec
from sizer.spice.hierarchy.model import Hierarchy
from sizer.spice.netlist.cards import Card, identifiers
from sizer.spice.netlist.deck import Deck, Edit, Original
from sizer.spice.netlist.prune import prune
from sizer.spice.netlist.reader import Source
from sizer.spice.parameters.definitions import Parameters
from sizer.spice.parameters.evaluator import Unknown
from sizer.spice.plain.gathering import Recipe, gather, large_libraries
from sizer.spice.render.template import altered_parameters
from sizer.spice.statistics.calls import nominal_functions
from sizer.spice.statistics.draws import NamedDraws
from sizer.technology.technology import Technology

_EXPRESSION = re.compile(r"\{[^}]*\}|'[^']*'|= ?[a-z_]\w*")


@dataclass(frozen=True, eq=False)
class DeckForms:
    """The forms of one bench, from the fastest to the most faithful.

    - `flat`: a list of devices and numbers, in the resident library.
    - `pruned`: the deck without the definitions that it does not use, in the library too.
    - `plain`: `ngspice -b` on the user's files, with only the large model libraries pruned.
    - `whole`: the same, with nothing pruned.
    """

    bench: Bench  # with every card that was read
    spec: Spec
    files: UserFiles
    nominal: Circuitry
    statistics: Circuitry
    technology: Technology | None = None
    needs_plain: str = ""  # the line that the library is known to run otherwise, and why

    @cached_property
    def source(self) -> Source:
        return self.nominal.models + self.files.netlist

    @cached_property
    def pruned(self) -> Bench:
        deck = replace(self._nominal, cards=self._nominal.cards + self._nominal_functions)
        return replace(self.bench, deck=deck, statistics=self._draws.deck())

    @property
    def flat(self) -> Bench:
        bench = self.pruned
        deck, statistics = (replace(each, flatten=True) for each in (bench.deck, bench.statistics))
        return replace(bench, deck=deck, statistics=statistics)

    @cached_property
    def plain(self) -> Bench:
        return self._run_plainly(is_abridged=True)

    @cached_property
    def whole(self) -> Bench:
        return self._run_plainly(is_abridged=False) if self.has_large_library else self.plain

    @cached_property
    def original(self) -> Original:
        """The files of the `plain` form."""
        return gather(self._recipe, self.pruned.deck.cards)

    @cached_property
    def has_large_library(self) -> bool:
        return bool(large_libraries(self._recipe))

    @cached_property
    def parameters(self) -> Parameters:
        return Parameters(self.pruned.deck.cards)

    @cached_property
    def hierarchy(self) -> Hierarchy:
        deck = self.pruned.deck
        return open_hierarchy(self.spec, deck.cards, deck.commands, deck.dialect)

    @cached_property
    def _nominal(self) -> Deck:
        return pruned_deck(self.bench.deck, self.spec)

    @cached_property
    def _nominal_functions(self) -> tuple[Card, ...]:
        return nominal_functions(self._nominal.cards, self._nominal.dialect)

    @cached_property
    def _draws(self) -> NamedDraws:
        return named_draws(pruned_deck(self.bench.statistics, self.spec), self.spec)

    @cached_property
    def _recipe(self) -> Recipe:
        circuitry = self.nominal._replace(added=[*self.nominal.added, *self._nominal_functions])
        return self.files.recipe(circuitry, self.pruned.deck, set_names(self.spec))

    def _die_recipe(self, *, is_abridged: bool) -> Recipe:
        """An abridged library is written from the die's own cards, and needs no edits."""
        deck, names = self.pruned.statistics, set_names(self.spec)
        changes = self._draws.changes()
        if is_abridged:
            libraries = large_libraries(self.files.recipe(self.statistics, deck, names))
            places = {card[1:] for library in libraries for card in library.cards}
            changes = {old: new for old, new in changes.items() if old[1:] not in places}
        recipe = self.files.recipe(self.statistics, deck, names, changes)
        drawn = zip(self._draws.definitions, deck.draws, strict=True)
        return recipe._replace(added=[*recipe.added, *(Edit(c, (d.parameter,)) for c, d in drawn)])

    def _run_plainly(self, *, is_abridged: bool) -> Bench:
        deck, statistics = self.pruned.deck, self.pruned.statistics
        varying = self._die_recipe(is_abridged=is_abridged)
        original = self.original if is_abridged else gather(self._recipe)
        varying_original = gather(varying, statistics.cards if is_abridged else None)
        return replace(
            self.pruned,
            deck=replace(deck, original=original, is_plain=True),
            statistics=replace(statistics, original=varying_original, is_plain=True),
        )


def open_hierarchy(
    spec: Spec, cards: Sequence[Card], commands: Sequence[Card] = (), dialect: str = ""
) -> Hierarchy:
    """The circuit of every design and corner: an `.if` that depends on those is left open."""
    varying = dict.fromkeys(set_names(spec), Unknown())
    return Hierarchy(cards, dialect, varying, altered_parameters(commands))


def pruned_deck(deck: Deck, spec: Spec) -> Deck:
    return replace(deck, cards=tuple(prune(deck.cards, _named(deck, spec))))


def named_draws(pruned: Deck, spec: Spec) -> NamedDraws:
    """A variable keeps its parameter's tolerance; a value that is set otherwise replaces it."""
    sized = [name for name, variable in spec.variables.items() if not variable.is_as_drawn]
    fixed = set(set_names(spec)) - spec.variables.keys()
    return NamedDraws(pruned, sized, fixed, _named(pruned, spec))


def _named(deck: Deck, spec: Spec) -> set[str]:
    """The definitions that are needed even if no card uses them."""
    commands = (identifiers(card.text) for card in deck.commands)
    return formula_names(spec).union(set_names(spec), *commands)


def missing_definitions(cards: Sequence[Card], spec: Spec) -> list[Card]:
    """`.param` cards for names that the circuit uses and leaves for the spec to define."""
    reached = prune(cards)
    parameters = Parameters(reached)
    values = spec.parameters | middle_sizing(spec)
    if not (undefined := [name for name in values if name not in parameters]):
        return []
    texts = (card.text for card in reached if not card.text.startswith(".model"))
    used = identifiers(" ".join(_EXPRESSION.findall("\n".join(texts))))
    return [Card(f".param {name}={values[name]!r}") for name in undefined if name in used]


def changed_cards(before: Sequence[Card], after: Sequence[Card]) -> tuple[Card, ...]:
    return tuple(old for old, new in zip(before, after, strict=True) if old != new)
