"""The [variables] of a draft: a name, a range, targets and a reason for each group of sizes."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from sizer.circuit.read.target_search import DeviceValue
from sizer.draft.drawn_deck import DrawnDeck
from sizer.draft.groups import Group, groups_of
from sizer.draft.ranges import Range, Ranges, in_metres
from sizer.draft.surroundings import IDLE
from sizer.spec import BUILTINS
from sizer.spec.targets import Target
from sizer.spice.netlist.device_values import MAIN
from sizer.spice.parameters.evaluator import FUNCTION_NAMES
from sizer.topology.devices import Device

_LETTERS = {"width": "w", "length": "l", "copies": "m", "fingers": "nf"}
_UNITS = {"resistor": "Ω", "capacitor": "F", "inductor": "H", "current": "A"}
_MOST_NAMED = 6
MOST_TRIED = 200


@dataclass
class DraftVariable:
    name: str
    value: float
    range: Range
    sets: dict[str, float]  # empty for a .param
    unit: str
    reason: str  # why its devices are tied
    why_not: str  # why it is only offered, in a comment


def drafted_variables(
    drawn_decks: Sequence[DrawnDeck], measured: Collection[str], *, may_shorten: bool = True
) -> list[DraftVariable]:
    """Unless it `may_shorten` them, the channels' lengths start at their present values."""
    groups = [group for group in groups_of(drawn_decks) if group.why_not != IDLE]
    devices = [device for drawn in drawn_decks for device in drawn.devices]
    targets = _Targets(drawn_decks)
    reserved = {*measured, *BUILTINS, *FUNCTION_NAMES, "design", "feasible", "yield"}
    taken = reserved.union(*(block.parameters for each in drawn_decks for block in each.by_block))
    variables = []
    for group, limits in zip(groups, Ranges(devices).of(groups), strict=True):
        name = group.written_values[0].origin.key
        # A .param may have the name of a measurement. The lines that use it are then set instead.
        keeps_name = group.is_parameter and name.isidentifier() and name not in reserved
        if group.is_parameter and not keeps_name and not all(use.is_alone for use in group.uses):
            continue
        sets = {} if keeps_name else targets.of(group)
        is_channel = group.dimension == "length" and any(u.device.kind == "fet" for u in group.uses)
        least = limits.min if may_shorten or not is_channel else max(limits.min, group.unit)
        if sets is None or least >= limits.max:
            continue
        if not keeps_name:
            name = next(name for name in _names(group) if name not in taken)
        taken.add(name)
        reason, unit = _reason(group), _unit(group)
        span = limits._replace(min=least)
        variables.append(DraftVariable(name, group.unit, span, sets, unit, reason, group.why_not))
    for variable in [each for each in variables if not each.why_not][MOST_TRIED:]:
        variable.why_not = f"comes after the first {MOST_TRIED}, and was not tried"
    return variables


class _Targets:
    """The shortest way to name each value, and no other, in all the decks."""

    def __init__(self, drawn_decks: Sequence[DrawnDeck]) -> None:
        self._lines: dict[str, set[tuple[str, str]]] = defaultdict(set)
        for drawn in drawn_decks:
            for device in drawn.devices:
                self._lines[device.name].add((device.block.name, device.card.text))
            # A maker's model is one device here, but the names inside it count too.
            unopened = (block for block in drawn.top.used() if block not in drawn.by_block)
            for block in (block for block in unopened if not drawn.ownership.is_library(block)):
                for card in block.body:
                    self._lines[card.keyword].add((block.name, card.text))

    def of(self, group: Group) -> dict[str, float] | None:
        sets = {}
        for device, key, value in _values(group):
            site = DeviceValue(device.block, device.card, key, "")
            is_unique = len(self._lines[device.name]) == 1
            name = site.short_name if is_unique else site.full_name
            if re.search(r"[*?/]", device.name) or Target.read(name).parameter != key:
                return None
            sets[name] = float(f"{value / group.unit:.12g}")
        return sets


def _values(group: Group) -> Iterator[tuple[Device, str, float]]:
    """Several .param names cannot be one variable, so the lines that use them are set instead."""
    for written in group.written_values:
        if written.is_parameter:
            yield from ((use.device, use.key, use.device.sizes[use.key]) for use in written.uses)
        else:
            yield from ((device, written.origin.key, written.value) for device in written.devices)


def _names(group: Group) -> Iterator[str]:
    """The best first: `w_pair_m1`, then with its cell's name, then with a number."""
    device, key, _ = next(_values(group))
    match = group.matches[0] if group.matches else None
    named = match.devices[0] if match else device
    label = re.sub(r"^x(?=[a-z])", "", named.name)
    what = key if device.kind == "cell" else _LETTERS.get(group.dimension or "", "")
    kind = match.kind if match else ""
    if key == MAIN and kind:
        what = label[0]
    yield _identifier(what, kind, label)
    yield _identifier(what, kind, label, named.block.name.rpartition("__")[2] or "top")
    for number in range(2, 10**6):
        yield _identifier(what, kind, label, str(number))


def _identifier(*words: str) -> str:
    return "_".join(re.findall(r"[a-z0-9]+", " ".join(words)))


def _reason(group: Group) -> str:
    sentences, explained = [], set[str]()
    for match in group.matches:
        names = [device.name for device in match.devices]
        if not explained.issuperset(names):
            explained.update(names)
            cell = match.devices[0].block.name
            sentences.append(f"{_listed(names)}{f' in {cell}' if cell else ''} {match.reason}.")
    return " ".join(sentences[:3])


def _listed(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMED:
        return f"{', '.join(names[:3])} and {len(names) - 3} more"
    return f"{', '.join(names[:-1])} and {names[-1]}"


def _unit(group: Group) -> str:
    """Only where the variable is a size itself, and not a factor of one."""
    for written in group.written_values:
        for use in written.uses:
            if use.is_alone and use.device.sizes[use.key] == written.value:
                if use.dimension == "value":
                    return _UNITS.get(use.device.kind, "")
                if (
                    use.dimension in ("width", "length")
                    and in_metres(written.value) == written.value
                ):
                    return "m"
    return ""
