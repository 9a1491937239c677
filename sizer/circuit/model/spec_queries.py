"""Which names a spec sets and reads, and the sizings that checks try."""

import numpy as np

from sizer.spec import Spec


def set_names(spec: Spec) -> list[str]:
    """The parameters to which the spec gives values."""
    by_corners = [name for corner in spec.corners for name in corner.parameters]
    return list(dict.fromkeys([*spec.variables, *spec.parameters, *by_corners]))


def formula_names(spec: Spec) -> set[str]:
    """The names that the formulas of [measurements] read."""
    return {name for formula in spec.measurements.values() for name in formula.names}


def needed_names(spec: Spec) -> set[str]:
    """The names that the objectives, constraints and formulas read."""
    return {*spec.objectives, *spec.constraints, *formula_names(spec)}


def middle_sizing(spec: Spec) -> dict[str, float]:
    """Each variable in the middle of its range."""
    return {name: float(variable.decode(0.5)) for name, variable in spec.variables.items()}


def random_sizings(spec: Spec, count: int) -> list[dict[str, float]]:
    """Random sizings with a fixed seed, so that no check depends on the run's seed."""
    positions = np.random.default_rng(0).random((count, len(spec.variables)))
    return [
        {n: float(v.decode(u)) for (n, v), u in zip(spec.variables.items(), row, strict=True)}
        for row in (positions if spec.variables else ())
    ]
