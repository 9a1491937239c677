"""Simulate the netlist as it stands, where a run's first design cannot be just that."""

import numpy as np

from sizer.circuit.listener import Listener
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.scoring.design import Design
from sizer.errors import InputError
from sizer.run.store.baseline import is_same_size
from sizer.spice.errors import SimulatorError


def simulate_baseline(circuit: Circuit) -> Design | None:
    """The netlist as it stands. None if the run's first design is that, or if it does not run."""
    from sizer.circuit.prepare.simulate_once import simulate_once

    if _can_be_proposed(circuit):
        return None
    try:
        silent = Listener(warn=lambda message: None)  # the run's own checks have said it all
        return simulate_once(circuit.spec, {}, listener=silent)[1]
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
