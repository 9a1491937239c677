"""Decide which numbers of the decks to size, and which of them move together."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from scipy.cluster.hierarchy import DisjointSet

from sizer.draft import surroundings
from sizer.draft.drawn_deck import DrawnDeck
from sizer.draft.signals import watched_nodes
from sizer.draft.written_values import (
    DependentSize,
    Origin,
    WrittenValue,
    origin_on,
    written_values_of,
)
from sizer.spice.netlist.cards import assignments, identifiers
from sizer.spice.statistics.counts import only_counts_mismatch
from sizer.topology.devices import DIMENSIONS, Device, Dimension
from sizer.topology.matching import matches
from sizer.topology.wiring import Match

HAS_PARAMETERS = "is a plain number, in a deck that has .param names for its sizes"
REPEATS = "says again what another size of its device says"
_DIMENSION_ORDER: tuple[Dimension, ...] = ("width", "length", "value", "copies", "fingers")
_EXACT_MATCHES = ("pair", "cross", "twin")
_LARGEST_DENOMINATOR = 24


@dataclass
class Group:
    """The values of one variable. Those on a grid are whole multiples of `unit`."""

    written_values: list[WrittenValue]
    matches: list[Match]
    why_not: str  # empty if it is to be sized

    @property
    def uses(self) -> list[DependentSize]:
        return [use for written in self.written_values for use in written.uses]

    @property
    def dimension(self) -> Dimension | None:
        """None for a factor, such as the ratio of two widths."""
        dimensions = {use.dimension for use in self.uses if use.is_alone}
        return next((dimension for dimension in _DIMENSION_ORDER if dimension in dimensions), None)

    @property
    def is_parameter(self) -> bool:
        return len(self.written_values) == 1 and self.written_values[0].is_parameter

    @cached_property
    def unit(self) -> float:
        least = min(written.value for written in self.written_values)
        if self.dimension == "value":
            return least
        fractions = [
            _as_fraction(written.value / least) or Fraction(1) for written in self.written_values
        ]
        return float(f"{least / math.lcm(*(each.denominator for each in fractions)):.12g}")


def groups_of(drawn_decks: Sequence[DrawnDeck]) -> list[Group]:
    written_values: dict[Origin, WrittenValue] = {}
    reasons: dict[Origin, list[str]] = defaultdict(list)
    for drawn in drawn_decks:
        for written, reason in _sizes(drawn):
            known = written_values.setdefault(written.origin, written)
            if known is not written:
                known.uses += written.uses
                known.devices += written.devices
            reasons[written.origin].append(reason)
    conditions = {name for drawn in drawn_decks for name in _conditions(drawn)}
    written_values = {
        o: k for o, k in written_values.items() if not (k.is_parameter and o.key in conditions)
    }
    joined, found = _joined(drawn_decks, written_values)
    members: dict[Origin, list[WrittenValue]] = defaultdict(list)
    for origin, written in written_values.items():
        members[joined[origin]].append(written)
    matched: dict[Origin, dict[Match, None]] = defaultdict(dict)
    for origin, match in found:
        matched[joined[origin]][match] = None
    groups = [
        Group(
            own,
            list(matched[root]),
            min(reason for written in own for reason in reasons[written.origin]),
        )
        for root, own in members.items()
    ]
    return _chosen([group for group in groups if _is_worth_a_variable(group)])


def _sizes(drawn: DrawnDeck) -> Iterator[tuple[WrittenValue, str]]:
    around = surroundings.Surroundings(drawn, watched_nodes(drawn))
    for device in drawn.devices:
        if device.kind in ("cell", "part", "voltage"):
            continue
        reason = around.why_not_sized(device)
        for key in (key for key, size in device.sizes.items() if key in DIMENSIONS and size > 0):
            is_count = only_counts_mismatch(device.instance.block, device.card, key)
            if is_count and device.sizes.get("m") != device.sizes[key]:
                continue  # it makes no copies, so it is sized only along with m
            written_values = written_values_of(drawn, device, key)
            for written in (written for written in written_values if written.value > 0):
                written.uses.append(DependentSize(device, key, len(written_values) == 1))
                yield written, reason


def _conditions(drawn: DrawnDeck) -> Iterator[str]:
    """Parameters of the process, those that set a voltage, and those that the deck sweeps."""
    for device in drawn.at_top("voltage"):
        for key in device.texts:
            yield from (
                k.origin.key for k in written_values_of(drawn, device, key) if k.is_parameter
            )
    for card in drawn.commands:
        if card.keyword == "alterparam":
            yield from identifiers(card.text.partition("=")[0])
    cards = drawn.forms.pruned.deck.cards
    last = {n: cards[i] for i, names in drawn.forms.parameters.definitions() for n in names}
    yield from (n for n, card in last.items() if drawn.ownership.is_process_file(card.file))
    for card in cards:
        if card.keyword == ".model" and not drawn.ownership.is_process_file(card.file):
            values = (item.value for item in assignments(card.text) if item.value[:1] in "{'")
            yield from identifiers(" ".join(values)) & drawn.top.parameters.keys()


def _joined(
    drawn_decks: Sequence[DrawnDeck], written_values: dict[Origin, WrittenValue]
) -> tuple[DisjointSet, list[tuple[Origin, Match]]]:
    joined, found = DisjointSet(written_values), []
    for drawn in drawn_decks:
        for match in matches(drawn):
            for key in dict.fromkeys(k for each in match.devices for k in each.sizes):
                origins = _to_tie(drawn, match, key, written_values)
                for origin in origins:
                    joined.merge(origins[0], origin)
                found += [(origin, match) for origin in origins[:1]]
    # A netlister writes one attribute of a symbol as both `mult` and `m`.
    for written in written_values.values():
        for device in written.devices if DIMENSIONS.get(written.origin.key) == "copies" else ():
            for key in device.keys("copies"):
                if (
                    other := written_values.get(origin_on(device, key))
                ) and other.value == written.value:
                    joined.merge(written.origin, other.origin)
    return joined, found


def _to_tie(
    drawn: DrawnDeck, match: Match, key: str, written_values: dict[Origin, WrittenValue]
) -> list[Origin]:
    having = [device for device in match.devices if key in device.sizes]
    traced = [written_values_of(drawn, device, key) for device in having]
    if any(len(each) != 1 or each[0].origin not in written_values for each in traced):
        return []
    own = list({each[0].origin: written_values[each[0].origin] for each in traced}.values())
    if len(own) > 1 and any(written.is_parameter for written in own):
        # Separate names are the author's wish, unless they would break a symmetry.
        set_nothing_else = all(use.is_alone for written in own for use in written.uses)
        if match.kind not in _EXACT_MATCHES or not set_nothing_else:
            return []
    least = min(written.value for written in own)
    is_on_grid = DIMENSIONS.get(key) != "value"
    if is_on_grid and not all(_as_fraction(written.value / least) for written in own):
        return []
    if len(having) < len(match.devices):  # the others have it by default, and would not follow
        for written in own:
            written.uses.clear()
        return []
    return [written.origin for written in own]


def _as_fraction(ratio: float) -> Fraction | None:
    fraction = Fraction(ratio).limit_denominator(_LARGEST_DENOMINATOR)
    return fraction if math.isclose(fraction, ratio, rel_tol=1e-9) else None


def _is_worth_a_variable(group: Group) -> bool:
    """Of plain numbers, those that a designer would turn. Others say the same over again."""
    if not all(written.uses for written in group.written_values):
        return False
    if any(written.is_parameter for written in group.written_values):
        return True
    kinds = {use.device.kind for use in group.uses}
    if group.dimension == "copies":
        return group.unit > 1 and "bipolar" not in kinds
    if group.dimension == "width":
        return kinds <= {"fet", "capacitor"}
    return group.dimension != "fingers" and "bipolar" not in kinds


def _chosen(groups: list[Group]) -> list[Group]:
    sized = [group for group in groups if not group.why_not]
    if not sized:  # a network of passive parts around a library's amplifier, say
        loads = [g for g in groups if g.why_not in (surroundings.LOAD, surroundings.AROUND)]
        for group in (group for group in loads if group.is_parameter):
            group.why_not = ""
        return groups
    named = {e for g in sized if g.written_values[0].is_parameter for e in _mainly_sized(g)}
    every = {device for group in sized for device in _mainly_sized(group)}
    if 2 * len(named) >= len(every) > 0:
        for group in sized:
            if not any(written.is_parameter for written in group.written_values):
                group.why_not = HAS_PARAMETERS
    sizes = {(u.device, u.dimension) for g in groups if not g.why_not for u in g.uses}
    for group in sized:
        main = (use for use in group.uses if use.dimension == group.dimension)
        if not group.why_not and any(_repeats(use, sizes) for use in main):
            group.why_not = REPEATS
    return groups


def _repeats(use: DependentSize, sizes: set[tuple[Device, Dimension]]) -> bool:
    """Whether it is a count, or a capacitor's second side, beside a size that does the same."""
    main: Dimension = "length" if use.device.kind == "resistor" else "width"
    is_second_side = use.device.kind == "capacitor" and use.dimension == "length"
    if use.dimension not in ("copies", "fingers") and not is_second_side:
        return False
    return (use.device, main) in sizes or (use.device, "value") in sizes


def _mainly_sized(group: Group) -> Iterator[Device]:
    """The devices for which this is the size that counts most."""
    for use in group.uses:
        if (use.dimension == "length") == (
            use.device.kind == "resistor"
        ) or use.dimension == "value":
            yield use.device
