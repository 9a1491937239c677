"""Decide which numbers of the decks to size, and which of them move together."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from scipy.cluster.hierarchy import DisjointSet

from sizer.draft import surroundings
from sizer.draft.devices import ROLES, Role
from sizer.draft.hierarchy import Element, Hierarchy
from sizer.draft.knobs import Knob, Origin, Use, knobs_of, origin_on
from sizer.draft.matching import matches
from sizer.draft.wiring import Match, Wiring
from sizer.spice.netlist.cards import assignments, identifiers

HAS_PARAMETERS = "is a plain number, in a deck that has .param names for its sizes"
_ROLE_ORDER: tuple[Role, ...] = ("width", "length", "value", "copies", "fingers")
_EXACT_MATCHES = ("pair", "cross", "twin")
_LARGEST_DENOMINATOR = 24


@dataclass
class Group:
    """The knobs of one variable. Each is a whole multiple of `unit`, if it has to be on a grid."""

    knobs: list[Knob]
    matches: list[Match]
    why_not: str  # empty if it is to be sized

    @property
    def uses(self) -> list[Use]:
        return [use for knob in self.knobs for use in knob.uses]

    @property
    def role(self) -> Role | None:
        """None for a factor, such as the ratio of two widths."""
        roles = {use.role for use in self.uses if use.is_alone}
        return next((role for role in _ROLE_ORDER if role in roles), None)

    @property
    def is_parameter(self) -> bool:
        return len(self.knobs) == 1 and self.knobs[0].is_parameter

    @property
    def unit(self) -> float:
        least = min(knob.value for knob in self.knobs)
        if self.role == "value":
            return least
        fractions = [_as_fraction(knob.value / least) or Fraction(1) for knob in self.knobs]
        return float(f"{least / math.lcm(*(each.denominator for each in fractions)):.12g}")


def groups_of(hierarchies: Sequence[Hierarchy]) -> list[Group]:
    knobs: dict[Origin, Knob] = {}
    reasons: dict[Origin, list[str]] = defaultdict(list)
    for hierarchy in hierarchies:
        for knob, reason in _sizes(hierarchy):
            known = knobs.setdefault(knob.origin, knob)
            if known is not knob:
                known.uses += knob.uses
                known.holders += knob.holders
            reasons[knob.origin].append(reason)
    conditions = {name for hierarchy in hierarchies for name in _conditions(hierarchy)}
    knobs = {o: k for o, k in knobs.items() if not (k.is_parameter and o.key in conditions)}
    joined, found = _joined(hierarchies, knobs)
    members: dict[Origin, list[Knob]] = defaultdict(list)
    for origin, knob in knobs.items():
        members[joined[origin]].append(knob)
    groups = [
        Group(
            own,
            list(dict.fromkeys(match for origin, match in found if joined[origin] == root)),
            min(reason for knob in own for reason in reasons[knob.origin]),
        )
        for root, own in members.items()
    ]
    return _chosen([group for group in groups if _is_worth_a_variable(group)])


def _sizes(hierarchy: Hierarchy) -> Iterator[tuple[Knob, str]]:
    around = surroundings.Surroundings(hierarchy)
    for element in hierarchy.elements:
        if element.device.kind in ("cell", "part", "voltage"):
            continue
        reason = around.why_not_sized(element)
        for key in (key for key, size in element.sizes.items() if key in ROLES and size > 0):
            knobs = knobs_of(hierarchy, element, key)
            for knob in (knob for knob in knobs if knob.value > 0):
                knob.uses.append(Use(element, key, len(knobs) == 1))
                yield knob, reason


def _conditions(hierarchy: Hierarchy) -> Iterator[str]:
    """Parameters of the process, those that set a voltage, and those that the deck sweeps."""
    for element in hierarchy.at_top("voltage"):
        for key in element.device.texts:
            yield from (k.origin.key for k in knobs_of(hierarchy, element, key) if k.is_parameter)
    for card in hierarchy.commands:
        if card.keyword == "alterparam":
            yield from identifiers(card.text.partition("=")[0])
    cards = hierarchy.forms.pruned.deck.cards
    last = {n: cards[i] for i, names in hierarchy.forms.parameters.definitions() for n in names}
    yield from (n for n, card in last.items() if hierarchy.ownership.is_process_file(card.file))
    for card in cards:
        if card.keyword == ".model" and not hierarchy.ownership.is_process_file(card.file):
            values = (item.value for item in assignments(card.text) if item.value[:1] in "{'")
            yield from identifiers(" ".join(values)) & hierarchy.top.parameters.keys()


def _joined(
    hierarchies: Sequence[Hierarchy], knobs: dict[Origin, Knob]
) -> tuple[DisjointSet, list[tuple[Origin, Match]]]:
    joined, found = DisjointSet(knobs), []
    for hierarchy in hierarchies:
        for elements in hierarchy.by_block.values():
            for match in matches(Wiring(hierarchy, elements)):
                for key in dict.fromkeys(k for each in match.elements for k in each.sizes):
                    origins = _to_tie(hierarchy, match, key, knobs)
                    for origin in origins:
                        joined.merge(origins[0], origin)
                    found += [(origin, match) for origin in origins[:1]]
    # A netlister writes one attribute of a symbol as both `mult` and `m`.
    for knob in knobs.values():
        for element in knob.holders if ROLES.get(knob.origin.key) == "copies" else ():
            for key in element.device.keys("copies"):
                if (other := knobs.get(origin_on(element, key))) and other.value == knob.value:
                    joined.merge(knob.origin, other.origin)
    return joined, found


def _to_tie(
    hierarchy: Hierarchy, match: Match, key: str, knobs: dict[Origin, Knob]
) -> list[Origin]:
    having = [element for element in match.elements if key in element.sizes]
    traced = [knobs_of(hierarchy, element, key) for element in having]
    if any(len(each) != 1 or each[0].origin not in knobs for each in traced):
        return []
    own = list({each[0].origin: knobs[each[0].origin] for each in traced}.values())
    if len(own) > 1 and any(knob.is_parameter for knob in own):
        # Separate names are the author's wish, unless they would break a symmetry.
        set_nothing_else = all(use.is_alone for knob in own for use in knob.uses)
        if match.kind not in _EXACT_MATCHES or not set_nothing_else:
            return []
    least = min(knob.value for knob in own)
    is_on_grid = ROLES.get(key) != "value"
    if is_on_grid and not all(_as_fraction(knob.value / least) for knob in own):
        return []
    if len(having) < len(match.elements):  # the others have it by default, and would not follow
        for knob in own:
            knob.uses.clear()
        return []
    return [knob.origin for knob in own]


def _as_fraction(ratio: float) -> Fraction | None:
    fraction = Fraction(ratio).limit_denominator(_LARGEST_DENOMINATOR)
    return fraction if math.isclose(fraction, ratio, rel_tol=1e-9) else None


def _is_worth_a_variable(group: Group) -> bool:
    """Of plain numbers, those that a designer would turn. Others say the same over again."""
    if not all(knob.uses for knob in group.knobs):
        return False
    if any(knob.is_parameter for knob in group.knobs):
        return True
    kinds = {use.element.device.kind for use in group.uses}
    if group.role == "copies":
        return group.unit > 1 and "bipolar" not in kinds
    if group.role == "width":
        return kinds <= {"fet", "capacitor"}
    return group.role != "fingers" and "bipolar" not in kinds


def _chosen(groups: list[Group]) -> list[Group]:
    sized = [group for group in groups if not group.why_not]
    if not sized:  # a network of passive parts around a library's amplifier, say
        loads = [g for g in groups if g.why_not in (surroundings.LOAD, surroundings.AROUND)]
        for group in (group for group in loads if group.is_parameter):
            group.why_not = ""
        return groups
    named = {e for g in sized if g.knobs[0].is_parameter for e in _mainly_sized(g)}
    every = {element for group in sized for element in _mainly_sized(group)}
    if 2 * len(named) >= len(every) > 0:
        for group in sized:
            if not any(knob.is_parameter for knob in group.knobs):
                group.why_not = HAS_PARAMETERS
    return groups


def _mainly_sized(group: Group) -> Iterator[Element]:
    """The devices for which this is the size that counts most."""
    for use in group.uses:
        if (use.role == "length") == (use.element.device.kind == "resistor") or use.role == "value":
            yield use.element
