"""Write the benches of a datasheet as the tables of a spec."""

from collections.abc import Iterator, Sequence

from sizer.draft.cace.benches import DraftBench, Measurement
from sizer.draft.cace.limits import sigmas_for
from sizer.draft.cace.templates import PROCESS, TEMPERATURE, Corner
from sizer.draft.cace.units import base_unit
from sizer.draft.spec_text import comment, quantity_text, toml_text
from sizer.spec import BUILTINS

_LEAST_DIES, _MOST_DIES = 100, 1000


def corner_lines(benches: Sequence[DraftBench]) -> Iterator[str]:
    for bench in benches:
        for name, corners in bench.blocks.items():
            for block in factored(corners):
                yield f'\n[[corners]]\nname = "{name}"'
                if processes := block.pop(PROCESS, None):
                    sections = (str(each).split("+") for each in processes)
                    listed = (toml_text(each) for each in sections)
                    yield f"process = [{', '.join(listed)}]"
                lists = {key: _numbers(values) for key, values in block.items()}
                if TEMPERATURE in lists:
                    yield f"temperature = {lists.pop(TEMPERATURE)}"
                yield from (f"parameters.{key} = {values}" for key, values in lists.items())


def _numbers(values: Sequence[str | float]) -> str:
    return f"[{', '.join(f'{value:.15g}' for value in values)}]"


def factored(corners: Sequence[Corner]) -> list[dict[str, list[str | float]]]:
    """Blocks whose lists multiply out to just these corners.

    >>> factored([{"a": a, "b": b, "half": b / 2} for a in (1, 2) for b in (4, 6)])
    [{'a': [1, 2], 'b': [4], 'half': [2.0]}, {'a': [1, 2], 'b': [6], 'half': [3.0]}]
    """
    rows, lists = list(dict.fromkeys(tuple(corner.items()) for corner in corners)), {}
    for key in corners[0]:
        values = list(dict.fromkeys(corner[key] for corner in corners))
        rest = list(dict.fromkeys(tuple(item for item in row if item[0] != key) for row in rows))
        if len(values) * len(rest) == len(rows):
            rows, lists[key] = rest, values
    return [lists | {key: [value] for key, value in row} for row in rows]


def goal_lines(measurements: Sequence[Measurement]) -> Iterator[str]:
    formulas = {each.name: each.in_deck for each in measurements if each.in_deck != each.name}
    limits: dict[str, list[str]] = {}
    units = {each.name: base_unit(each.unit) for each in measurements}
    for each in measurements:
        for bound, block in each.limits:
            name = each.name
            if each.dies > 1 and not bound.is_typical:
                name, sign = (f"{name}_low", "-") if bound.side == "min" else (f"{name}_high", "+")
                spread = f"{sigmas_for(each.dies):g} * sigma({each.in_deck})"
                formulas[name], units[name] = f"{each.name} {sign} {spread}", units[each.name]
            fits = name not in BUILTINS or BUILTINS[name].unit == units[name]
            value = quantity_text(bound.value, units[name] if fits else "")
            limits.setdefault(name, []).append(f'{{ {bound.side} = {value}, corners = "{block}" }}')
    if formulas:
        yield "\n[measurements]"
        yield from (f'{name} = "{formula}"' for name, formula in formulas.items())
    yield "\n[objectives]"
    yield from comment("With none, a run ends at the first design that meets the datasheet.")
    yield "\n[constraints]"
    for name, listed in limits.items():
        several = "".join(f"    {limit},\n" for limit in listed)
        yield f"{name} = [\n{several}]" if listed[1:] else f"{name} = {listed[0]}"
    if lines := [f'{n} = "{unit}"' for n, unit in units.items() if unit and n not in BUILTINS]:
        yield "\n[units]"
        yield from lines
    if any("sigma(" in formula for formula in formulas.values()):
        dies = min(max(_LEAST_DIES, *(each.dies for each in measurements)), _MOST_DIES)
        yield f"\n[yield]\ndies = {dies}  # that measure each sigma"
