"""The sizings that a run starts from: the netlist's own, and those of [optimizer] start."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from sizer.circuit.listener import Listener
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.scoring.design import Design
from sizer.errors import InputError
from sizer.run.store.baseline import is_same_size
from sizer.run.store.stored_run import StoredRun
from sizer.spec import Spec, SpecError, read_sizings
from sizer.spice.errors import SimulatorError
from sizer.spice.netlist.numbers import spice_number


def simulate_baseline(circuit: Circuit, workers: int | None) -> Design | None:
    """The netlist as it stands. None if the run's first design is that, or if it does not run."""
    from sizer.circuit.prepare.simulate_once import simulate_once

    if _can_be_proposed(circuit):
        return None
    try:
        silent = Listener(warn=lambda message: None)  # the run's own checks have said it all
        spec, book = circuit.spec, circuit.rulebook
        return simulate_once(spec, {}, listener=silent, workers=workers, rulebook=book)[1]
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


def read_start(spec: Spec) -> list[dict[str, float]]:
    """The sizings that [optimizer] start names: a CSV, or the best designs of a run."""
    path = spec.optimizer.start
    if path is None:
        return []
    if not path.exists():
        raise SpecError(f"optimizer.start: there is no {path}. Give a run folder or a CSV file.")
    if path.is_dir():
        run = StoredRun(path)
        table = run.best()
        sizings = [
            dict(zip(run.spec.variables, row, strict=True)) for row in table.sizings.tolist()
        ]
    else:
        sizings = read_sizings(path, spec.variables)
    if not any(sizing.keys() & spec.variables.keys() for sizing in sizings):
        raise SpecError(f"optimizer.start: {path} has no value for any of this spec's variables.")
    return sizings


def outside_ranges(spec: Spec, sizings: Sequence[Mapping[str, float]]) -> Iterator[str]:
    """A warning for each variable whose starting values must be moved into its range."""
    for name, variable in spec.variables.items():
        outside = [row[name] for row in sizings if name in row and not variable.contains(row[name])]
        if outside:
            low, high, first = map(spice_number, (variable.min, variable.max, outside[0]))
            yield (
                f"optimizer.start: {name} is outside its range of {low} to {high} in "
                f"{len(outside):,} of the {len(sizings):,} sizings of {spec.optimizer.start}, as "
                f"with {first}. The nearest bound is used instead. Check the file's units, or "
                "widen the range."
            )
