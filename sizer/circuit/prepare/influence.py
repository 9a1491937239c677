"""Find the variables that change no measurement."""

import math
from collections.abc import Iterator, Mapping, Sequence

from sizer.circuit.model.records import Readings, conditions_of
from sizer.circuit.model.spec_queries import formula_names
from sizer.circuit.prepare.trial_pool import Prober
from sizer.spec import Spec


def idle_variables(
    spec: Spec, prober: Prober, benches: Sequence[int], sizings: Sequence[Mapping[str, float]]
) -> Iterator[str]:
    """A warning for each that matters at none of `sizings`, in the first corner's `benches`."""

    def measured(designs: Sequence[Mapping[str, float]]) -> list[list[Readings]]:
        items = [(bench, conditions_of(spec, 0, sizing)) for sizing in designs for bench in benches]
        readings = iter([probe.readings for probe in prober.probe(items)])
        return [[next(readings) for _ in benches] for _ in designs]

    in_formulas = formula_names(spec)
    suspects = [name for name in spec.variables if name not in in_formulas]
    is_tried = False
    for sizing in sizings:
        if not suspects:
            return
        moved = [{**sizing, name: _elsewhere(spec, name, sizing[name])} for name in suspects]
        usual, *others = measured([sizing, *moved])
        is_tried |= any(readings.values for readings in usual)
        suspects = [
            name
            for name, readings in zip(suspects, others, strict=True)
            if all(map(_are_same, usual, readings))
        ]
    for name in suspects if is_tried else ():
        yield (
            f'variables.{name}: "{name}" changes no measurement. Check that the netlist uses it, '
            "and that no subcircuit ignores it or sets its own."
        )


def _elsewhere(spec: Spec, name: str, value: float) -> float:
    variable = spec.variables[name]
    return float(variable.decode(0.9 if variable.encode(value) < 0.5 else 0.1))


def _are_same(first: Readings, second: Readings) -> bool:
    return first.values.keys() == second.values.keys() and all(
        math.isclose(value, second.values[name], rel_tol=1e-12)
        for name, value in first.values.items()
    )
