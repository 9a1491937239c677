"""Designs as rows: each measurement at its worst corner."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sizer.circuit.judge.scores import Goals
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Bools, Floats
from sizer.run.batch import Batch

Ids = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Table:
    circuit: Circuit
    ids: Ids
    sizings: Floats  # a column for each of the spec's variables
    measurements: Floats  # a column for each of the circuit's measurements; NaN where it failed
    corners: NDArray[np.intp]  # where each measurement was worst
    f: Floats  # the objectives, as they are minimised
    feasible: Bools

    @classmethod
    def of(cls, circuit: Circuit, ids: Ids, batch: Batch) -> Self:
        goals = Goals(circuit)
        corners = goals.worst_corners(batch.values, batch.simulated)
        scores = goals.worst(batch.values, batch.simulated)
        measurements = goals.worst_values(batch.values, corners)
        feasible = scores.feasible & batch.complete
        return cls(circuit, ids, batch.sizings, measurements, corners, scores.f, feasible)

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, rows: NDArray[np.intp] | Bools | slice) -> "Table":
        return Table(self.circuit, *(getattr(self, field.name)[rows] for field in fields(self)[1:]))

    @property
    def columns(self) -> dict[str, Floats]:
        """The variables and then the measurements, by name."""
        names = [*self.circuit.spec.variables, *self.circuit.measurements]
        return dict(zip(names, [*self.sizings.T, *self.measurements.T], strict=True))

    @property
    def corner_columns(self) -> dict[str, list[str]]:
        """`<name>_corner` for each objective and constraint, if the spec has corners."""
        spec, labels = self.circuit.spec, [corner.name for corner in self.circuit.corners]
        return {
            f"{name}_corner": [labels[corner] for corner in column.tolist()]
            for name, column in zip(self.circuit.measurements, self.corners.T, strict=True)
            if spec.corners and (name in spec.objectives or name in spec.constraints)
        }

    def rows(self) -> list[dict[str, int | float | str | None]]:
        """As in pareto.csv; a failed measurement is None."""
        numbers = {n: [v if v == v else None for v in c.tolist()] for n, c in self.columns.items()}
        columns = {"design": self.ids.tolist(), **numbers, **self.corner_columns}
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def knee(self) -> int:
        """The row nearest to the ideal point, with each objective scaled to its range here."""
        extent = np.ptp(self.f, axis=0)
        scaled = (self.f - self.f.min(axis=0)) / np.where(extent > 0, extent, 1)
        return int(np.linalg.norm(scaled, axis=1).argmin())

    def extremes(self) -> dict[str, int]:
        """The row that is best in each objective."""
        return dict(zip(self.circuit.spec.objectives, self.f.argmin(axis=0).tolist(), strict=True))
