"""Find what else a symbol would change in the netlist, once a sized value is written into it.

The run changed one value on a device's line, and kept the rest. A symbol may make several values
from one field, or one value from several. Its netlist would then be another design.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from sizer.spice.netlist.device_values import MAIN
from sizer.writeback.netlist import REST_OF_LINE, SINE_OFFSET
from sizer.writeback.notation import is_same, read_number
from sizer.writeback.placement import FoundValue, is_same_text
from sizer.xschem.formulas import JUNCTIONS

_NAME = re.compile(r"(?<![@\w.])[a-z_]\w*+(?! ?\()")
_FILLED_IN_LATER = re.compile(r"[@$\[]")  # by the editor, from other fields or from Tcl


def is_computed(found: FoundValue) -> bool:
    """Whether the symbol works the value out, so that no field holds it as the netlist has it."""
    sized, declaration = found.sized, found.declaration
    if sized.key in declaration.computed:
        return True
    if not declaration.unread_symbol or found.text is None or found.is_as_read:
        return False
    # Without the symbol, a netlist's `W='2 * 4'` or `W=8` for the fields W=2 nf=4 gives it away.
    fingers = read_number(dict(sized.line_values).get("nf", "")) or 1
    is_per_finger = sized.key == "w" and is_same(
        (found.number or 0) * fingers, read_number(sized.old or "")
    )
    return is_per_finger or (sized.key != MAIN and _is_arithmetic(sized.old or ""))


def followers(found: FoundValue, sizing: Mapping[str, float]) -> list[str]:
    """The keys of the values that would change with this one, though the run kept them."""
    sized, declaration = found.sized, found.declaration
    if is_same(sized.old_number, sized.value(sizing)):
        return []
    keys = set(declaration.followers.get(sized.key, ()))
    line = dict(sized.line_values)
    if declaration.unread_symbol:
        keys = (keys & line.keys()) | {key for key in line if _may_follow(found, key, line[key])}
    if sized.device.startswith("x"):  # as in ad='w*0.29', which followed in the run as well
        keys -= {key for key, text in line.items() if sized.key in _NAME.findall(text)}
    return sorted(keys.difference(sized.sized_keys))


def side_effects(
    found: Sequence[FoundValue], sizing: Mapping[str, float], allowed: Collection[str]
) -> Iterator[str]:
    """The reasons why a schematic would not netlist to the design. Keys `allowed` may follow."""
    for each in found:
        name, symbol = each.sized.name, each.declaration.unread_symbol
        unread = symbol and (
            f" sizer judged this without the symbol {symbol}: if it is wrong, name the symbol's "
            "library in XSCHEM_LIBRARY_PATH."
        )
        if is_computed(each):
            yield (
                f"{each.place}: the symbol works out {name} ({each.sized.old}) from its "
                "fields, as with a width per finger. Use a symbol that passes it on as it "
                f"is, or put a parameter in the field and size that.{unread}"
            )
        elif keys := [key for key in followers(each, sizing) if key not in allowed]:
            yield (
                f"{each.place}: the symbol would change {', '.join(k or 'its value' for k in keys)}"
                f" along with {name}, which the run did not. {_remedy(keys)}{unread}"
            )
        elif each.document.is_schematic:
            yield from _edited_beside(each)


def _remedy(keys: Sequence[str]) -> str:
    if all(key in JUNCTIONS for key in keys):
        return (
            "Size from the schematic, with `sizer init --from`, or write them as formulas such as "
            "ad='W*0.29'. Or accept the change with --new-junctions, and simulate the new netlist."
        )
    remedy = "Put a parameter in the field, and size that"
    can_be_set = {REST_OF_LINE, SINE_OFFSET}.isdisjoint(keys)
    return f"{remedy}, or name them all in `sets`." if can_be_set else f"{remedy}."


def _may_follow(found: FoundValue, key: str, text: str) -> bool:
    """Whether the netlist's `text` looks as if an unknown symbol had made it from this value."""
    field = found.declaration.values.get(key)
    if field is not None and is_same_text(field, text, found.declaration):
        return False
    if _is_arithmetic(text):
        return _has_number(text, found.sized.old_number)
    is_junction = field is None and key in JUNCTIONS and bool(read_number(text))
    return is_junction and found.sized.key in ("w", "nf")


def _edited_beside(found: FoundValue) -> Iterator[str]:
    """Refuse a sized device whose other fields do not say what the run's netlist says."""
    sized, declaration = found.sized, found.declaration
    for key, text in sized.line_values:
        field = declaration.values.get(key)
        if field is None or key in sized.sized_keys or _FILLED_IN_LATER.search(field.text):
            continue
        is_follower = key in declaration.followers.get(sized.key, ())
        is_factor = declaration.unread_symbol and _is_arithmetic(text)
        if is_follower or (is_factor and _has_number(text, read_number(field.text))):
            continue
        if not is_same_text(field, text, declaration):
            yield (
                f"{found.place}: {key or 'the value'} of {sized.device} is {field.text} here, and "
                f"{text} in the run. Change it back, or netlist and size the circuit again."
            )


def _has_number(formula: str, number: float | None) -> bool:
    words = re.findall(r"[\w.]+(?:(?<=\de)[-+]\d+)?", formula)
    return any(is_same(read_number(word), number) for word in words)


def _is_arithmetic(text: str) -> bool:
    """Whether it is a formula of numbers alone, which people seldom write and symbols do."""
    return bool(re.search(r"\d.*[*/]", text)) and not _NAME.search(text)
