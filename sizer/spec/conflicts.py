"""Checks between the sections of a spec. A section that failed its own checks is absent."""

from collections.abc import Iterator, Mapping
from itertools import permutations
from typing import Any

from sizer.spec.builtins import BUILTINS
from sizer.spec.errors import Key, Problem, suggest
from sizer.spec.waveforms.units import certain_unit
from sizer.spec.yield_goal import yield_conflicts

_RESERVED = {
    "design": "a column of the results",
    "feasible": "a column of the results",
    "pi": "a constant in formulas",
}


def conflicts(sections: Mapping[str, Any]) -> Iterator[Problem]:
    if sections.get("amplifier", ...) is None and sections.get("testbench") == ():
        yield Problem((), "there is nothing to simulate. Add an [amplifier] or a [[testbench]].")
    yield from _names(sections)
    yield from _corners(sections)
    yield from _block_names(sections)
    yield from _contradicting_limits(sections)
    yield from _measured(sections)
    yield from yield_conflicts(sections)


def _names(sections: Mapping[str, Any]) -> Iterator[Problem]:
    """One name has one meaning, in formulas and in the columns of the results."""
    builtin = dict.fromkeys(BUILTINS if sections.get("amplifier") else (), "a built-in measurement")
    parameters = dict.fromkeys(sections.get("parameters", ()), "fixed in [parameters]")
    derived = dict.fromkeys(sections.get("measurements", ()), "a formula in [measurements]")
    variables = sections.get("variables", {})
    for section, taken in (
        ("measurements", _RESERVED | builtin | parameters),
        ("variables", _RESERVED | builtin | parameters | derived),
    ):
        for name in sections.get(section, ()):
            if name in taken:
                fix = "Keep one of the two." if name in parameters else "Choose another name."
                yield Problem((section, name), f'"{name}" is also {taken[name]}. {fix}')
    for name, formula in sections.get("measurements", {}).items():
        for twice in sorted(formula.names & builtin.keys() & parameters.keys()):
            message = (
                f'"{twice}" is both a built-in measurement and a parameter. Rename the latter.'
            )
            yield Problem(("measurements", name), message)
    for section in ("objectives", "constraints"):
        for name in sections.get(section, ()):
            if name in variables and name not in builtin | derived:
                yield Problem(
                    (section, name),
                    f'"{name}" is a variable, so no measurement can have that name. To judge the '
                    f'variable itself, add {name}_value = "{name}" to [measurements] and use that.',
                )
            elif name in ("design", "feasible") and name not in derived:
                yield Problem((section, name), f'"{name}" is also {_RESERVED[name]}. Rename it.')


def _corners(sections: Mapping[str, Any]) -> Iterator[Problem]:
    corners = sections.get("corners", ())
    if sections.get("amplifier", ...) is None and any(corner.supply for corner in corners):
        yield Problem(
            ("corners", "supply"),
            "needs an [amplifier]. For your own deck, set its parameter: "
            "parameters = { vdd = [1.62, 1.98] }.",
        )
    for name in dict.fromkeys(name for corner in corners for name in corner.parameters):
        for section in ("variables", "measurements"):
            if name in sections.get(section, ()):
                yield Problem(
                    ("corners", "parameters", name),
                    f'"{name}" is also in [{section}], so a corner cannot set it. Keep one.',
                )


def _block_names(sections: Mapping[str, Any]) -> Iterator[Problem]:
    """Each `corners` key names blocks that exist."""
    if "corners" not in sections:
        return
    known = list(dict.fromkeys(name for corner in sections["corners"] for name in corner.blocks))
    users: list[tuple[Key, Any]] = [(("amplifier",), sections.get("amplifier"))]
    users += [(("testbench", i), each) for i, each in enumerate(sections.get("testbench", ()))]
    users += [(("objectives", n), each) for n, each in sections.get("objectives", {}).items()]
    for name, limit in sections.get("constraints", {}).items():
        users += [(("constraints", name), each) for each in limit.each]
    for key, section in users:
        for name in section.corners if section else ():
            if name not in known:
                fix = f" The names are {', '.join(known[:20])}." if known else ""
                fix = suggest(name, known) or fix or f' Give one the line name = "{name}".'
                yield Problem((*key, "corners"), f'no [[corners]] block is named "{name}".{fix}')


def _contradicting_limits(sections: Mapping[str, Any]) -> Iterator[Problem]:
    for name, limit in sections.get("constraints", {}).items():
        for low, high in permutations(limit.each, 2):
            if low.min is None or high.max is None or low.min < high.max:
                continue
            corners = sections.get("corners", ())
            shared = [c.name for c in corners if c.is_in(low.corners) and c.is_in(high.corners)]
            if shared or not (low.corners or high.corners):
                yield Problem(
                    ("constraints", name),
                    f"min = {low.min:g} and max = {high.max:g} leave no range"
                    f"{f' at {shared[0]}' if shared else ''}. Change one, or its corners.",
                )


def _measured(sections: Mapping[str, Any]) -> Iterator[Problem]:
    """What [testbench.measure] and `loop` give has one name and one unit."""
    taken = (
        _RESERVED
        | dict.fromkeys(BUILTINS if sections.get("amplifier") else (), "a built-in measurement")
        | dict.fromkeys(sections.get("parameters", ()), "fixed in [parameters]")
        | dict.fromkeys(sections.get("variables", ()), "a variable")
        | dict.fromkeys(sections.get("measurements", ()), "a formula in [measurements]")
    )
    for index, testbench in enumerate(sections.get("testbench", ())):
        made: list[tuple[Key, str, str | None]]
        made = [(("loop",), n, loop.unit) for n, loop in testbench.loop_measurements.items()]
        made += [(("measure", n), n, certain_unit(f)) for n, f in testbench.measure.items()]
        for place, name, unit in made:
            key, limit = ("testbench", index, *place), sections.get("constraints", {}).get(name)
            if name in taken:
                yield Problem(key, f'"{name}" is also {taken[name]}. Choose another name.')
            elif unit and name in BUILTINS and unit != BUILTINS[name].unit:
                message = f"is in {unit}, but a {name} is always in {BUILTINS[name].unit}."
                yield Problem(key, f"{message} Choose another name.")
            elif unit and limit and limit.unit not in ("", unit):
                message = f"the unit {limit.unit} does not fit {name}, which is in {unit}."
                yield Problem(("constraints", name), message)
            taken[name] = f"measured in testbench[{index + 1}]"
