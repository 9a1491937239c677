"""The new content of a file, or the reasons to leave it alone."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

from sizer.spice.netlist.numbers import spice_number
from sizer.spice.netlist.source_text import SourceText, TextEdit
from sizer.writeback.document import Document
from sizer.writeback.netlist import Declaration
from sizer.writeback.notation import is_same, written_like
from sizer.writeback.placement import FoundValue
from sizer.writeback.side_effects import is_computed, side_effects

Sizing = Mapping[str, float]
_WRAPPED = re.compile(r"[{'\s]*(.*?)[}'\s]*", re.DOTALL)


def rewritten(document: Document, placed: Sequence[FoundValue], sizing: Sizing) -> bytes:
    return document.with_edits(edit for each in placed for edit in _edits(each, sizing))


def without_stale_copies(placed: Sequence[FoundValue]) -> tuple[list[FoundValue], list[FoundValue]]:
    """The values to write, and the display-only fields that do not show the simulated value."""
    present = {each.sized: each.number for each in placed if not each.declaration.is_copy}
    kept, stale = [], []
    for each in placed:
        if not each.declaration.is_copy or is_same(each.number, present.get(each.sized)):
            kept.append(each)
        elif each.sized in present and each.text:
            stale.append(each)
    return kept, stale


def refusals(
    placed: Sequence[FoundValue],
    sizing: Sizing,
    was_tried: Callable[[Sizing], bool],
    may_follow: Collection[str] = (),
) -> Iterator[str]:
    """The reasons not to write one file. `was_tried` tells a design of the run by its values.

    `may_follow` are the keys of values that a symbol may change along with a sized one.
    """
    own = [each for each in placed if not each.declaration.is_copy]
    yield from side_effects(own, sizing, may_follow)
    own = [each for each in own if not is_computed(each)]
    pending = [each for each in own if not is_same(each.number, each.sized.value(sizing))]
    edited = [each for each in pending if not each.is_as_read]
    if edited and not _holds_a_design(own, was_tried):
        for each in edited:
            yield (
                f"{each.place}: {each.sized.name} has been edited since the run. It is "
                f"{each.text or 'left out'}, and was {each.sized.old or 'left out'}. "
                "Change it back, or size the circuit again."
            )
    for each in pending:
        is_missing = each.text is None and each.is_as_read and _is_needed(each, sizing)
        if is_missing and not _addition(each, sizing):
            yield (
                f"{each.place}: the symbol has no field for {each.sized.name}. Give it one "
                "in the schematic editor, with the present value."
            )
    yield from _shared(own, sizing)


def _holds_a_design(placed: Sequence[FoundValue], was_tried: Callable[[Sizing], bool]) -> bool:
    """Whether the values are those of another design, which was applied earlier."""
    values: dict[str, float] = {}
    for each in placed:
        number = each.sized.old_number if each.text is None else each.number
        if number is None:
            return False
        value = number / each.sized.ratio
        if not is_same(values.setdefault(each.sized.variable, value), value):
            return False
    return was_tried(values)


def _shared(placed: Sequence[FoundValue], sizing: Sizing) -> Iterator[str]:
    """Refuse a field that stands for several netlist values, unless they agree."""
    by_field: dict[tuple[Declaration, object], list[FoundValue]] = defaultdict(list)
    for each in placed:
        value = each.declaration.values.get(each.sized.key)
        attribute = (each.declaration.spellings or {}).get(each.sized.key, each.sized.key)
        by_field[each.declaration, value.starts[0] if value else attribute].append(each)
    for (declaration, _), sharing in by_field.items():
        first = sharing[0]
        values = [each.sized.value(sizing) for each in sharing]
        names = {each.sized.name for each in sharing}
        if len({each.sized.device for each in sharing}) < len(declaration.names):
            names = set(declaration.names)
        elif all(is_same(value, values[0]) for value in values):
            continue
        yield (
            f"{first.place}: one field stands for {', '.join(sorted(names)[:12])}, which the "
            "design sizes differently. Tie them in one variable, or draw them apart."
        )


def _edits(placed: FoundValue, sizing: Sizing) -> Iterator[TextEdit]:
    new, declaration = placed.sized.value(sizing), placed.declaration
    value = declaration.values.get(placed.sized.key)
    if value is None:
        if _is_needed(placed, sizing) and (addition := _addition(placed, sizing)):
            yield addition
    elif placed.sized.tolerance and not is_same(placed.number, new):
        yield from _within_tolerance(placed, value, new)
    elif not is_same(placed.number, new):
        if placed.number is not None and (inner := _WRAPPED.fullmatch(value.text)):
            value = value.group(inner, 1)
        yield from value.replaced_by(written_like(value.text, new, is_si=declaration.is_si))


def _within_tolerance(placed: FoundValue, value: SourceText, new: float) -> Iterator[TextEdit]:
    """Write the nominal value alone, or else the expression that the run made around it."""
    old = placed.nominal
    number = written_like(old.text if old else "", new)
    number = f"({number})" if new < 0 else number
    if old:
        return old.replaced_by(number)
    text = "".join(number.join(placed.sized.tolerance or ()).split()).strip("{}'")
    if value.text[0] in "{'" and (inner := _WRAPPED.fullmatch(value.text)):
        return value.group(inner, 1).replaced_by(text)
    return value.replaced_by(f"'{text}'")  # a schematic would need braces escaped


def _is_needed(placed: FoundValue, sizing: Sizing) -> bool:
    """Whether a value that the file leaves out has to be written."""
    return not is_same(placed.sized.old_number, placed.sized.value(sizing))


def _addition(placed: FoundValue, sizing: Sizing) -> TextEdit | None:
    declaration, change = placed.declaration, placed.sized
    key = change.key if declaration.spellings is None else declaration.spellings.get(change.key)
    if declaration.end is None or not key:
        return None
    value = change.value(sizing)
    text = written_like("", value, is_si=True) if declaration.is_si else spice_number(value)
    return TextEdit(declaration.end, declaration.end, f" {key}={text}")
