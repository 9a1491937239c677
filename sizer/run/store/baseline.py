"""The netlist's own sizing, against which a run's results are shown."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from sizer.circuit.model.circuit import Circuit
from sizer.circuit.scoring.design import Design
from sizer.run.batch import Batch
from sizer.run.store.table import Table

_SAME_RESULT = 1e-4


class Baseline(NamedTuple):
    design: Design
    id: int  # 1 if it is the run's first design, and else 0
    is_exact: bool  # whether the run's decks, given its variables, are the netlist as it stands

    @classmethod
    def of(cls, circuit: Circuit, own: Design | None, first: Design | None) -> Self | None:
        """`own` is the netlist as it stands, if that was simulated by itself."""
        if (
            first
            and all(
                is_same_size(circuit.defaults.get(name, np.nan), size)
                for name, size in first.variables.items()
            )
            and (
                own is None
                or _have_same_results(first, own, circuit.spec.kept + circuit.spec.rule_limits)
            )
        ):
            return cls(first, 1, True)
        has_sets = any(variable.sets for variable in circuit.spec.variables.values())
        return cls(own, 0, not has_sets) if own else None

    def batch(self, circuit: Circuit) -> Batch:
        """Of the transistors' margins only the least is known, so it stands for each."""
        sizing = [self.design.variables.get(name, np.nan) for name in circuit.spec.variables]
        batch = Batch.blank(circuit, np.array([sizing]))
        names = [*circuit.measurements, *(margin.partition(".")[0] for margin in circuit.margins)]
        for place, corner in enumerate(circuit.corners):
            if values := self.design.corners.get(corner.name):
                batch.values[0, place] = np.array([values.get(name) for name in names], float)
                batch.simulated[0, place] = True
        batch.failures[0][0] = self.design.failures
        return batch

    def table(self, circuit: Circuit) -> Table:
        return Table.of(circuit, np.array([self.id]), self.batch(circuit))


def _have_same_results(a: Design, b: Design, kept: tuple[str, ...]) -> bool:
    names = [name for name in a.measurements if name not in kept]  # which are all but zero
    these, those = (np.array([d.measurements.get(n) for n in names], float) for d in (a, b))
    return np.allclose(these, those, rtol=_SAME_RESULT, atol=0, equal_nan=True)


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
