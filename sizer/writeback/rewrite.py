"""The new content of a file, or the reasons to leave it alone."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

from sizer.spice.netlist.numbers import spice_number
from sizer.writeback.document import Document
from sizer.writeback.excerpt import Edit
from sizer.writeback.holder import Holder
from sizer.writeback.notation import is_same, read_number, written_like
from sizer.writeback.placement import Placed

Sizing = Mapping[str, float]
_WRAPPED = re.compile(r"[{'\s]*(.*?)[}'\s]*", re.DOTALL)


def rewritten(document: Document, placed: Sequence[Placed], sizing: Sizing) -> bytes:
    return document.with_edits(edit for each in placed for edit in _edits(each, sizing))


def without_stale_copies(placed: Sequence[Placed]) -> list[Placed]:
    """A field that only shows a value follows it, if it shows that value now."""
    present = {each.change: each.number for each in placed if not each.holder.is_copy}
    return [
        each
        for each in placed
        if not each.holder.is_copy or is_same(each.number, present.get(each.change))
    ]


def refusals(
    placed: Sequence[Placed], sizing: Sizing, was_tried: Callable[[Sizing], bool]
) -> Iterator[str]:
    """For one file. `was_tried` says whether a design of the run had these values."""
    own = [each for each in placed if not each.holder.is_copy]
    pending = [each for each in own if not is_same(each.number, each.change.value(sizing))]
    edited = [each for each in pending if not each.is_as_read]
    if edited and not _holds_a_design(own, was_tried):
        for each in edited:
            yield (
                f"{each.place}: {each.change.name} has been edited since the run. It is "
                f"{each.text or 'left out'}, and was {each.change.old or 'left out'}. "
                "Change it back, or size the circuit again."
            )
    for each in pending:
        is_missing = each.text is None and each not in edited and _is_needed(each, sizing)
        if is_missing and not _addition(each, sizing):
            yield (
                f"{each.place}: the symbol has no field for {each.change.name}. Give it one "
                "in the schematic editor, with the present value."
            )
    yield from _shared(own, sizing)


def _holds_a_design(placed: Sequence[Placed], was_tried: Callable[[Sizing], bool]) -> bool:
    """Whether the values are those of another design, which was applied earlier."""
    values: dict[str, float] = {}
    for each in placed:
        number = read_number(each.change.old or "") if each.text is None else each.number
        if number is None:
            return False
        value = number / each.change.ratio
        if not is_same(values.setdefault(each.change.variable, value), value):
            return False
    return was_tried(values)


def _shared(placed: Sequence[Placed], sizing: Sizing) -> Iterator[str]:
    """One field may stand for several values of the netlist, which then have to agree."""
    by_field: dict[tuple[Holder, object], list[Placed]] = defaultdict(list)
    for each in placed:
        value = each.holder.values.get(each.change.key)
        by_field[each.holder, value.starts[0] if value else each.change.key].append(each)
    for (holder, _), sharing in by_field.items():
        first = sharing[0]
        values = [each.change.value(sizing) for each in sharing]
        names = {each.change.name for each in sharing}
        if len({each.change.device for each in sharing}) < len(holder.names):
            names = set(holder.names)
        elif all(is_same(value, values[0]) for value in values):
            continue
        yield (
            f"{first.place}: one field stands for {', '.join(sorted(names)[:12])}, which the "
            "design sizes differently. Tie them in one variable, or draw them apart."
        )


def _edits(placed: Placed, sizing: Sizing) -> Iterator[Edit]:
    new, holder = placed.change.value(sizing), placed.holder
    value = holder.values.get(placed.change.key)
    if value is None:
        if _is_needed(placed, sizing) and (addition := _addition(placed, sizing)):
            yield addition
    elif not is_same(placed.number, new):
        if placed.number is not None and (inner := _WRAPPED.fullmatch(value.text)):
            value = value.group(inner, 1)
        yield from value.replaced_by(written_like(value.text, new, is_si=holder.is_si))


def _is_needed(placed: Placed, sizing: Sizing) -> bool:
    """Whether a value that the file leaves out has to be written."""
    change = placed.change
    implied = 1.0 if change.old is None and change.key == "m" else read_number(change.old or "")
    return not is_same(implied, change.value(sizing))


def _addition(placed: Placed, sizing: Sizing) -> Edit | None:
    holder, change = placed.holder, placed.change
    key = change.key if holder.spellings is None else holder.spellings.get(change.key)
    if holder.end is None or not key:
        return None
    value = change.value(sizing)
    text = written_like("", value, is_si=True) if holder.is_si else spice_number(value)
    return Edit(holder.end, holder.end, f" {key}={text}")
