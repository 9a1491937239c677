"""Find the variables and corners that change no measurement, and objectives that nothing moves."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

from sizer.circuit.model.spec_queries import formula_names
from sizer.circuit.prepare.equivalence import Values
from sizer.spec import Corner, Spec

Sizing = Mapping[str, float]
Measure = Callable[[Sequence[tuple[Sizing, int]]], list[Values]]  # for sizings at corners
MeasureOnce = Callable[[Sequence[Sizing]], list[Values]]  # with each bench at one of its corners

_MOST_TRIED = 50  # variables; each costs a simulation, and a large deck has more and dearer ones
_CORNER_FIXES = {
    "process": "Check that the sections differ in the models that the circuit uses.",
    "temperature": "Check that the models depend on it, and that no `dc temp` sweep replaces it.",
    "supply": "Only an [amplifier] has one. A test bench's supply is one of its `parameters`.",
}
_PARAMETER_FIX = "Check that the netlist uses it, and that no `alter` replaces its value."


def idle_variables(spec: Spec, measure: MeasureOnce, sizings: Sequence[Sizing]) -> Iterator[str]:
    """Warn of each variable that changes nothing at any of `sizings`."""
    in_formulas = formula_names(spec)
    names = (name for name in spec.variables if name not in in_formulas)
    # Those with `sets` come last, since they are known to reach a device's line.
    suspects = sorted(names, key=lambda name: bool(spec.variables[name].sets))[:_MOST_TRIED]
    is_tried = False
    for sizing in sizings:
        if not suspects:
            return
        moved = [{**sizing, name: _elsewhere(spec, name, sizing[name])} for name in suspects]
        usual, *others = measure([sizing, *moved])
        is_tried |= bool(usual)
        suspects = [
            name for name, values in zip(suspects, others, strict=True) if _are_same(usual, values)
        ]
    for name in suspects if is_tried else ():
        yield (
            f'variables.{name}: "{name}" changes no measurement. Check that the netlist uses it, '
            "and that no subcircuit ignores it or sets its own."
        )


def idle_objectives(spec: Spec, measure: MeasureOnce, sizings: Sequence[Sizing]) -> Iterator[str]:
    """Warn of each objective that has the same value at all of `sizings`."""
    tried = measure(sizings)
    for name in spec.objectives:
        values = [{name: each[name]} for each in tried if name in each]
        if len(values) > 2 and all(_are_same(values[0], each) for each in values):
            yield (
                f'objectives.{name}: no variable moves "{name}". It was {values[0][name]:.6g} in '
                "every trial design. Choose another objective, or size what decides it."
            )


def idle_corner_axes(spec: Spec, measure: Measure, sizing: Sizing) -> Iterator[str]:
    """Warn of each setting of the corners, such as the temperature, that changes nothing."""
    # Each bench may have its own blocks, and one of them is enough to give a setting a use.
    named = {block for corner in spec.corners for block in corner.blocks if spec.names_corners}
    for axis in dict.fromkeys(axis for corner in spec.corners for axis in _settings(corner)):
        lines = [_along(spec.corners, axis, blocks) for blocks in ((), *zip(sorted(named)))]
        tried = (measure([(sizing, corner) for corner in line]) for line in lines if line[1:])
        if any(line[1:] for line in lines) and all(
            first and all(_are_same(first, values) for values in others) for first, *others in tried
        ):
            fix = _CORNER_FIXES.get(axis, _PARAMETER_FIX)
            yield f"corners.{axis}: it changes no measurement, so its corners are alike. {fix}"


def _settings(corner: Corner) -> dict[str, object]:
    own = {"process": corner.process, "temperature": corner.temperature, "supply": corner.supply}
    parameters = {f"parameters.{name}": value for name, value in corner.parameters.items()}
    return {axis: value for axis, value in (own | parameters).items() if value is not None}


def _along(corners: Sequence[Corner], axis: str, blocks: Sequence[str]) -> list[int]:
    """The most corners that differ in nothing else; or else one for each value on the axis."""
    alike: dict[object, list[int]] = defaultdict(list)
    by_value: dict[object, int] = {}
    for number, corner in enumerate(corners):
        settings = _settings(corner)
        if corner.is_in(blocks) and (value := settings.pop(axis, None)) is not None:
            alike[frozenset(settings.items())].append(number)
            by_value.setdefault(value, number)
    longest = max(alike.values(), key=len, default=[])
    return longest if len(longest) > 1 else list(by_value.values())


def _elsewhere(spec: Spec, name: str, value: float) -> float:
    variable = spec.variables[name]
    return float(variable.decode(0.9 if variable.encode(value) < 0.5 else 0.1))


def _are_same(first: Values, second: Values) -> bool:
    return first.keys() == second.keys() and all(
        math.isclose(value, second[name], rel_tol=1e-12) for name, value in first.items()
    )
