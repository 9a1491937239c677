"""Write a draft as TOML, with the comments that say what was guessed and why."""

import json
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from sizer.draft.goals import Goal, Goals
from sizer.draft.quantities import Quantity
from sizer.draft.variables import MOST_TRIED, DraftVariable
from sizer.spec import BUILTINS, SpecError, format_quantity, parse_quantity

RULES = "\n[rules]  # each transistor works as its role needs. `sizer check` lists them."
OPTIMIZER = '\n[optimizer]\nevaluations = 1000\ntime_limit = "30min"\nseed = 1\n'
_WIDTH = 100
_MOST_LISTED = 40
_NO_VARIABLES = """\
# sizer found nothing to size. Name a .param of the deck, or the values on device lines, like this:
# w_in = { min = "1u", max = "100u", sets = ["m1.w", "m2.w"] }"""
_NO_OBJECTIVES = """\
# Nothing that is measured has a direction that sizer can be sure of. Name what to improve, such as
# delay = "min". To measure more, add `meas` lines to the deck, or keys to its [[testbench]]."""


def comment(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent="# ", subsequent_indent="# ")


def testbench_lines(table: Mapping[str, object]) -> Iterator[str]:
    yield "\n[[testbench]]"
    for key, value in table.items():
        if not isinstance(value, Mapping):
            yield f"{key} = {toml_text(value)}"
    if isinstance(measures := table.get("measure"), Mapping) and measures:
        yield "\n[testbench.measure]"
        yield from (f"{name} = {toml_text(formula)}" for name, formula in measures.items())


def schematic_lines(table: Mapping[str, object]) -> Iterator[str]:
    yield "\n# sizer netlists this again when it changes, and `sizer apply` writes into it."
    yield "[[schematic]]"
    yield from (f"{key} = {toml_text(value)}" for key, value in table.items())


def variable_lines(variables: Sequence[DraftVariable]) -> Iterator[str]:
    yield "\n[variables]"
    by_reason: dict[str, dict[str, list[DraftVariable]]] = defaultdict(lambda: defaultdict(list))
    for variable in variables:
        by_reason[variable.why_not][variable.reason].append(variable)
    sized = by_reason.pop("", {})
    if not sized:
        yield _NO_VARIABLES
    for reason in sorted(sized, key=lambda reason: not reason):
        if reason or len(sized) > 1:
            yield from comment(reason or "These are sized one by one.")
        yield from map(_variable, sized[reason])
    for why_not, offered in by_reason.items():
        yield ""
        yield from comment(f"Not sized, since each {why_not}. To size one, remove its #.")
        lines = [f"# {_variable(variable)}" for own in offered.values() for variable in own]
        yield from lines[:MOST_TRIED]


def goal_lines(goals: Goals, quantities: Sequence[Quantity]) -> Iterator[str]:
    every = {goal.name: goal for goal in (*goals.objectives, *goals.constraints)}
    if derived := [goal for goal in every.values() if goal.formula]:
        yield "\n[measurements]"
        yield from (f'{goal.name} = "{goal.formula}"' for goal in derived)
    yield "\n[objectives]"
    yield from [f'{g.name} = "{g.side}"{_now(g)}' for g in goals.objectives] or [_NO_OBJECTIVES]
    yield "\n[constraints]"
    if goals.constraints:
        yield "# These only keep each result about as good as it is. Write your own."
    yield from map(_constraint, goals.constraints)
    if goals.untold:
        yield "# sizer cannot tell which way these are better, so none is an objective:"
        listed = [f"{q.name}={_shown(q.value or 0, q.unit)}" for q in goals.untold[:_MOST_LISTED]]
        yield from comment(", ".join(listed) + (", ..." if goals.untold[_MOST_LISTED:] else ""))
    for failed in [each for each in quantities if each.value is None][:_MOST_LISTED]:
        yield from comment(f"{failed.name} failed: {failed.failure}")
    unlisted = {quantity.name for quantity in goals.untold[_MOST_LISTED:]}
    stated = {q.name: q.unit for q in quantities if not q.is_sizers and q.name not in unlisted}
    units = stated | {goal.name: goal.quantity.unit for goal in derived}
    # A deck's `gain` may be a plain ratio, where sizer's own is in dB.
    usual = {name: builtin.unit for name, builtin in BUILTINS.items()}
    if lines := [f'{n} = "{unit}"' for n, unit in units.items() if unit != usual.get(n, "")]:
        yield "\n[units]"
        yield from lines


def guard_lines(*, response: bool, levels: str, rules: bool) -> Iterator[str]:
    yield "\n[keep]  # what the circuit does now. Loosen or remove what you want changed."
    yield f'levels = "{levels}"'
    if response:
        yield 'response = "1dB"'
    if rules:
        yield RULES


def _constraint(goal: Goal) -> str:
    unit = goal.quantity.unit
    if goal.name in BUILTINS and BUILTINS[goal.name].unit != unit:
        unit = ""
    limits = (f"{end} = {quantity_text(float(f'{v:.4g}'), unit)}" for end, v in goal.limits.items())
    return f"{goal.name} = {{ {', '.join(limits)} }}{_now(goal)}"


def _now(goal: Goal) -> str:
    return f"  # now {_shown(goal.value, goal.quantity.unit)}"


def _variable(variable: DraftVariable) -> str:
    ends = variable.range._asdict().items()
    keys = [f"{key} = {quantity_text(end, variable.unit)}" for key, end in ends if end is not None]
    if any(ratio != 1 for ratio in variable.sets.values()):
        ratios = (f"{toml_text(target)} = {ratio:.12g}" for target, ratio in variable.sets.items())
        keys.append(f"sets = {{ {', '.join(ratios)} }}")
    elif variable.sets:
        keys.append(f"sets = {toml_text(list(variable.sets))}")
    now = quantity_text(variable.value, variable.unit).strip('"')
    return f"{variable.name} = {{ {', '.join(keys)} }}  # now {now}"


def toml_text(value: object) -> str:
    is_single = isinstance(value, list) and len(value) == 1
    return json.dumps(
        value[0] if isinstance(value, list) and is_single else value, ensure_ascii=False
    )


def _shown(value: float, unit: str) -> str:
    return quantity_text(float(f"{value:.4g}"), unit).strip('"')


def quantity_text(value: float, unit: str) -> str:
    """With a prefix and a unit, unless those could be read in two ways."""
    if unit or not 0.001 <= abs(value) < 10_000:
        text = format_quantity(value, unit, digits=12).replace("µ", "u").replace("Ω", "Ohm")
        with suppress(SpecError):
            if abs(parse_quantity(text, unit or None) - value) <= 1e-11 * abs(value) and value:
                return f'"{text.replace(" ", "")}"'
    return f"{value:.12g}"
