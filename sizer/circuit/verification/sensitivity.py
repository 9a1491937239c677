"""The slope of each measurement against each variable, by finite differences."""

import math
from collections.abc import Mapping

from sizer.circuit.evaluate.jobs import Job, Simulate
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.scoring.design import Design
from sizer.spec import Variable

STEP = 0.01  # of a variable's value, to each side

Slopes = dict[str, dict[str, float | None]]


def sensitivities(
    circuit: Circuit, design: Design, optional: frozenset[str], simulate: Simulate
) -> Slopes:
    """The slopes by measurement and variable, each at the worst corner; None where it fails.

    Of the `optional` measurements, a corner takes only those for which it is the worst.
    """
    numbers = {corner.name: number for number, corner in enumerate(circuit.corners)}
    first = dict(zip(circuit.columns, circuit.is_measured.argmax(axis=0).tolist(), strict=True))
    worst = {name: numbers[at] if at else first[name] for name, at in design.worst_corners.items()}
    worst = {name: at for name, at in worst.items() if name not in circuit.spec.statistical}
    sizing = design.variables
    moves = {name: neighbours(circuit.spec.variables[name], sizing[name]) for name in sizing}
    jobs = {
        (corner, name, value): Job(
            sizing | {name: value},
            corner,
            without=frozenset(other for other in optional if worst[other] != corner),
        )
        for corner in sorted(set(worst.values()))
        for name, values in moves.items()
        for value in values
    }
    outcomes = dict(zip(jobs, simulate(list(jobs.values())), strict=True))

    def slope(measurement: str, variable: str) -> float | None:
        column, here = circuit.columns.index(measurement), design.measurements[measurement]
        if here is None:
            return None
        points = {
            value: outcomes[worst[measurement], variable, value].values[column]
            for value in moves[variable]
        }
        return _secant(points | {sizing[variable]: here})

    return {name: {variable: slope(name, variable) for variable in sizing} for name in worst}


def neighbours(variable: Variable, value: float) -> list[float]:
    """Allowed values about `STEP` below and above, or the next ones where the grid is coarser.

    >>> neighbours(Variable(min=1, max=8, step=1), 3), neighbours(Variable(min=1, max=8), 8)
    ([2.0, 4.0], [7.92])
    """
    if variable.values:
        at = variable.values.index(value)
        return [v for v in variable.values[max(at - 1, 0) : at + 2] if v != value]
    reach = max(STEP * (abs(value) or variable.max - variable.min), variable.step or 0)
    allowed = variable.decode(variable.encode([value - reach, value + reach])).tolist()
    return [other for other in allowed if other != value]


def _secant(points: Mapping[float, float]) -> float | None:
    """The slope between the outermost points that were measured."""
    known = sorted(x for x, y in points.items() if math.isfinite(y))
    if len(known) < 2:
        return None
    return (points[known[-1]] - points[known[0]]) / (known[-1] - known[0])
