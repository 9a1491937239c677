"""Check the values on device lines that a spec's variables name in `sets`."""

import math
import weakref
from collections import defaultdict
from collections.abc import Iterator, Sequence

from sizer.circuit.prepare.checks import one_per_bench
from sizer.circuit.read.deck_forms import DeckForms
from sizer.circuit.read.target_search import DeviceValue, TargetSearch, ownership_of
from sizer.circuit.read.targets import ALIAS_PREFIX, Sized, sized_sites, with_aliases
from sizer.spec import Spec, suggest
from sizer.spec.targets import Target
from sizer.spice.netlist.blocks import split_control
from sizer.spice.netlist.cards import Card, identifiers
from sizer.spice.netlist.device_values import device_values
from sizer.spice.netlist.numbers import spice_number
from sizer.spice.statistics.counts import only_counts_mismatch

_JUNCTIONS = ("ad", "as", "pd", "ps")
_MOST_LISTED = 12
_searched: "weakref.WeakKeyDictionary[DeckForms, TargetSearch]" = weakref.WeakKeyDictionary()


def refusals(spec: Spec, decks: Sequence[DeckForms]) -> Iterator[str]:
    """Errors: targets that match nothing, are ambiguous, or are set twice."""
    searches = _searches(spec, decks)
    sized = [each for search in searches for each in sized_sites(spec, search)]
    found = defaultdict(list)
    for each in sized:
        found[each.variable, each.target].append(each.site)
    for name, variable in spec.variables.items():
        for target in map(Target.read, variable.sets):
            if not (sites := found[name, target]):
                yield f"variables.{name}.sets: {_unknown(target, searches)}"
            elif not target.scope and len({site.block.name for site in sites}) > 1:
                candidates = _listed([f'"{site.full_name}"' for site in sites])
                yield f'variables.{name}.sets: "{target}" is ambiguous. It may be {candidates}.'
    yield from _counts_without_copies(sized)
    owners: dict[tuple[Card, str], Sized] = {}
    for each in sized:
        first = owners.setdefault((each.site.card, each.site.key), each)
        if (first.variable, first.ratio) != (each.variable, each.ratio):
            yield (
                f"variables.{each.variable}.sets: {each.site.name} is already set by "
                f'"{first.target}" in {first.variable}. Name it once.'
            )


def warnings(spec: Spec, decks: Sequence[DeckForms]) -> Iterator[str]:
    """Warnings: targets that size more, less or something other than they seem to."""
    found = list(_library_parameters(spec, decks))
    for search in _searches(spec, decks):
        sized = list(sized_sites(spec, search))
        for name in dict.fromkeys(each.variable for each in sized):
            own = [each for each in sized if each.variable == name]
            problems = [*_reach(own, search), *_untied(own, search)]
            found += [f"variables.{name}: {problem}" for problem in problems]
        found += [f"variables: {problem}" for problem in _left_behind(sized, search)]
    yield from dict.fromkeys(found)


def _counts_without_copies(sized: Sequence[Sized]) -> Iterator[str]:
    """Refuse a `mult` that is sized without `m`: the spread would fall at no cost."""
    counts: dict[tuple[str, str], list[str]] = defaultdict(list)
    for each in sized:
        card, key = each.site.card, each.site.key
        if only_counts_mismatch(each.site.block, card, key):
            line = with_aliases([other for other in sized if other.site.card == card]).text
            copies = device_values(line).get("m")
            if not copies or ALIAS_PREFIX + each.variable not in identifiers(copies.of(line)):
                counts[each.variable, key].append(card.keyword)
    for (name, key), devices in counts.items():
        targets = _listed([f'"{device}.m"' for device in devices])
        yield (
            f"variables.{name}.sets: {key} makes no copies. It only tells the model how many m "
            f"makes, so alone it would shrink the mismatch at no cost. Add {targets} to `sets`."
        )


def _searches(spec: Spec, decks: Sequence[DeckForms]) -> list[TargetSearch]:
    """One for each bench: its devices are the same at every corner."""
    if not any(variable.sets for variable in spec.variables.values()):
        return []
    benches = one_per_bench(decks)
    for forms in benches:
        if forms not in _searched:
            _searched[forms] = TargetSearch(spec, split_control(forms.source.cards)[0])
    return [_searched[forms] for forms in benches]


def _unknown(target: Target, searches: Sequence[TargetSearch]) -> str:
    sites = [site for search in searches for site in search.own_sites()]
    device = target.device.rpartition(".")[2]  # ngspice's own `x1.xm5` is a likely slip
    alike = [site for site in sites if site.card.keyword in (device, f"x{device}", device[1:])]
    alike = [site for site in alike if site.key == target.parameter] or alike
    names = [site.name for site in alike or sites]
    spelt = [site.full_name if target.scope else site.short_name for site in sites]
    hint = "" if alike else suggest(str(target), spelt)
    return f'no device has a value "{target}".{hint} The candidates are {_listed(names) or "none"}.'


def _listed(names: Sequence[str]) -> str:
    distinct = list(dict.fromkeys(names))
    rest = f" and {len(distinct) - _MOST_LISTED} more" if distinct[_MOST_LISTED:] else ""
    return ", ".join(distinct[:_MOST_LISTED]) + rest


def _reach(sized: Sequence[Sized], search: TargetSearch) -> Iterator[str]:
    """Where a variable sizes more than it seems to, or something else."""
    name = sized[0].variable
    if name in search.top.parameters:
        yield f"it also replaces the deck's own .param {name}. Rename it if that is not meant."
    for each in sized:
        block = each.site.block
        if search.ownership.is_library(block):
            yield _in_library(each.site.name, each.site.card)
        if block is search.top and not each.target.scope:
            others = [site.name for site in search.matching(each.target, search.own[1:])]
            if others:
                yield (
                    f'"{each.target}" is taken at the top level, not as {_listed(others)}. '
                    f'Write "{each.site.full_name}" to say so.'
                )


def _untied(sized: Sequence[Sized], search: TargetSearch) -> Iterator[str]:
    """Warn of a variable that sets several values, if the netlist has them in another ratio."""
    present = [(each, search.value(each.site.block, each.site.text)) for each in sized]
    known = [(each, value) for each, value in present if value is not None]
    units = [value / each.ratio for each, value in known]
    if any(not math.isclose(unit, units[0], rel_tol=1e-6) for unit in units):
        values = _listed([f"{each.site.name}={spice_number(value)}" for each, value in known])
        yield f"it ties values that are not in its ratio now ({values}), so no design is as drawn."


def _left_behind(sized: Sequence[Sized], search: TargetSearch) -> Iterator[str]:
    """Values on the same line that should follow the sized one, and do not."""
    by_card: dict[Card, list[Sized]] = defaultdict(list)
    for each in sized:
        by_card[each.site.card].append(each)
    widths = [each.site for each in sized if each.site.key == "w"]
    if fixed := [s.card.keyword for s in widths if _fixed(search, s, by_card[s.card], _JUNCTIONS)]:
        yield (
            f"the junction areas of {_listed(fixed)} (ad, as, pd, ps) are fixed numbers, and do "
            "not follow the width. Write them as expressions of it, or else netlist the sized "
            "schematic and simulate it again."
        )
    counts = [each.site for each in sized if each.site.key == "m"]
    if fixed := [
        s.card.keyword for s in counts if _fixed(search, s, by_card[s.card], ("mult", "mf"))
    ]:
        yield f"mult or mf of {_listed(fixed)} does not follow m. Add it to `sets`."


def _fixed(
    search: TargetSearch, site: DeviceValue, sized: Sequence[Sized], keys: Sequence[str]
) -> bool:
    line = with_aliases(sized).text
    texts = [span.of(line) for key, span in device_values(line).items() if key in keys]
    return any(ALIAS_PREFIX not in text and search.value(site.block, text) != 0 for text in texts)


def _library_parameters(spec: Spec, decks: Sequence[DeckForms]) -> Iterator[str]:
    ownership = ownership_of(spec)
    for forms in one_per_bench(decks):
        cards = forms.pruned.deck.cards
        # The last definition holds, so a deck that overrides the library's makes it its own.
        last = {n: cards[index] for index, names in forms.parameters.definitions() for n in names}
        defined = {name: last[name] for name in spec.variables if name in last}
        top = forms.parameters.top
        for name, card in defined.items():
            blocks = [b for b in top.descendants() if name in b.parameters]
            is_in_part = name not in top.parameters and all(map(ownership.is_library, blocks))
            if is_in_part or ownership.is_process_file(card.file):
                yield f"variables.{name}: {_in_library(name, card)}"


def _in_library(name: str, card: Card) -> str:
    return (
        f"{name} is inside a process library ({card.place}), which a layout cannot change. "
        "Size your own devices instead."
    )
