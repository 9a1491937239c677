"""The netlist's own sizing, against which a run's results are shown."""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sizer.circuit.judge.design import Design
from sizer.circuit.listener import SizerWarning
from sizer.circuit.model.circuit import Circuit
from sizer.errors import InputError
from sizer.spice.errors import SimulatorError


class Baseline(NamedTuple):
    design: Design
    id: int | None  # where it is one of the run's own designs


def simulate_baseline(circuit: Circuit) -> Design | None:
    """The netlist as it stands. None if the run's first design is that, or if it does not run."""
    from sizer.circuit.prepare.simulate_once import simulate_once

    if _can_be_proposed(circuit):
        return None
    try:
        with warnings.catch_warnings(action="ignore", category=SizerWarning):  # all said already
            return simulate_once(circuit.spec, {})[1]
    except (InputError, SimulatorError):
        return None


def _can_be_proposed(circuit: Circuit) -> bool:
    for name, variable in circuit.spec.variables.items():
        own = circuit.defaults.get(name, np.nan)
        # The devices that one variable sets may differ from each other in the netlist.
        if len(variable.sets) or not variable.contains(own):
            return False
        if not is_same_size(own, float(variable.decode(variable.encode(own)))):
            return False
    return True


def is_same_size(a: float, b: float) -> bool:
    """A netlist's 10u is 10 * 1e-6, which differs from 1e-5 in its last bit."""
    return bool(np.isclose(a, b, rtol=1e-12, atol=0))


def baseline_to_stored(design: Design) -> dict[str, Any]:
    """As the journal keeps it. The keys are the file format, whatever the fields' names."""
    return {
        "variables": design.variables,
        "measurements": design.measurements,
        "failures": design.failures,
        "feasible": design.feasible,
        "corners": design.corners,
        "worst_corners": design.worst_corners,
        "worst_transistor": design.worst_transistor,
    }


def baseline_from_stored(stored: Mapping[str, Any]) -> Design:
    return Design(
        variables=stored["variables"],
        measurements=stored["measurements"],
        failures=stored["failures"],
        feasible=stored["feasible"],
        corners=stored["corners"],
        worst_corners=stored["worst_corners"],
        worst_transistor=stored["worst_transistor"],
    )
