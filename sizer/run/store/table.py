"""Designs as rows: each measurement at its worst corner."""

import math
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Bools, Floats
from sizer.circuit.scoring.limits import range_columns, unused_name
from sizer.circuit.scoring.scores import Goals
from sizer.circuit.verification.monte_carlo import Yield
from sizer.run.batch import Batch
from sizer.spec import Limit

Ids = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Table:
    """Designs as the rows of arrays. Indexing it with rows or a mask gives another table."""

    circuit: Circuit
    ids: Ids
    sizings: Floats  # a column for each of the spec's variables
    measurements: Floats  # a column for each of the circuit's measurements; NaN where it failed
    corners: NDArray[np.intp]  # where each measurement was worst
    values: Floats  # (designs, corners, measurements)
    simulated: Bools  # (designs, corners)
    f: Floats  # the objectives, as they are minimised
    feasible: Bools
    dies: Ids  # the fresh dies on which each was tested; 0 if it was not
    passed: Ids  # those of them that met every limit

    @classmethod
    def of(cls, circuit: Circuit, ids: Ids, batch: Batch) -> Self:
        goals = Goals(circuit)
        corners = goals.worst_corners(batch.values, batch.simulated)
        scores = goals.worst(batch.values, batch.simulated)
        measurements = goals.worst_values(batch.values, corners)
        feasible = scores.feasible & batch.complete
        values = batch.values[..., : len(circuit.measurements)]
        untested = np.zeros((2, len(ids)), np.int64)
        results = measurements, corners, values, batch.simulated, scores.f, feasible
        return cls(circuit, ids, batch.sizings, *results, *untested)

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, rows: NDArray[np.intp] | Bools | slice) -> "Table":
        return Table(self.circuit, *(getattr(self, field.name)[rows] for field in fields(self)[1:]))

    @property
    def columns(self) -> dict[str, Floats]:
        """The variables and then the measurements, by name."""
        names = [*self.circuit.spec.variables, *self.circuit.measurements]
        return dict(zip(names, [*self.sizings.T, *self.measurements.T], strict=True))

    def range_of(self, name: str, limit: Limit | None = None) -> tuple[Floats, Floats]:
        """A column's lowest and highest values over its corners, or over those of a limit.

        A variable's are the same.
        """
        if name not in self.circuit.measurements:
            return self.columns[name], self.columns[name]
        coverage = self.circuit.coverage
        corners = coverage.counted(name, limit.corners) if limit else coverage.reported(name)
        values = self.values[..., self.circuit.measurements.index(name)]
        counted = self.simulated & corners
        lowest = values.min(axis=1, where=counted, initial=np.inf)
        highest = values.max(axis=1, where=counted, initial=-np.inf)
        unknown = ~counted.any(axis=1)
        lowest[unknown] = highest[unknown] = np.nan
        return lowest, highest

    @property
    def range_columns(self) -> dict[str, Floats]:
        """`<name>_lowest` and `<name>_highest` for each measurement that has no worst corner."""
        columns: dict[str, Floats] = {}
        for name, ends in range_columns(self.circuit.spec, self.circuit.measurements).items():
            columns.update(zip(ends, self.range_of(name), strict=True))
        return columns

    @property
    def corner_columns(self) -> dict[str, list[str]]:
        """`<name>_corner` for each objective and constraint, if the spec has corners."""
        spec, labels = self.circuit.spec, [corner.name for corner in self.circuit.corners]
        return {
            f"{name}_corner": [labels[corner] for corner in column.tolist()]
            for name, column in zip(self.circuit.measurements, self.corners.T, strict=True)
            if spec.corners and (name in spec.objectives or name in spec.constraints)
        }

    @property
    def yields(self) -> list[Yield | None]:
        """None for a design that was not tested on fresh dies, and without a [yield] target."""
        counts = zip(self.passed.tolist(), self.dies.tolist(), strict=True)
        has_target = bool(self.circuit.spec.yield_target)
        return [Yield.of(passed, dies) if dies and has_target else None for passed, dies in counts]

    @property
    def die_columns(self) -> dict[str, Any]:
        """`yield`, the ends of its 95% interval, and `dies`: as far as the spec calls for them."""
        spec, columns = self.circuit.spec, dict[str, Any]()
        if spec.yield_target:
            known = [(y.estimate, y.low, y.high) if y else [np.nan] * 3 for y in self.yields]
            names = ("yield", "yield_low", "yield_high")
            columns.update(zip(names, np.reshape(known, (-1, 3)).T, strict=True))
        if spec.needs_dies:
            columns["dies"] = self.dies
        return {unused_name(name, self.columns): column for name, column in columns.items()}

    @property
    def csv_columns(self) -> dict[str, Any]:
        """All the columns of pareto.csv, in order."""
        of_corners = self.corner_columns | self.range_columns
        return {"design": self.ids, **self.columns, **self.die_columns, **of_corners}

    def rows(self) -> list[dict[str, int | float | str | None]]:
        """As in pareto.csv; a failed measurement is None."""
        columns = {name: _cells(column) for name, column in self.csv_columns.items()}
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def knee(self) -> int:
        """The row nearest to the ideal point, with each objective scaled to its range here."""
        extent = np.ptp(self.f, axis=0)
        scaled = (self.f - self.f.min(axis=0)) / np.where(extent > 0, extent, 1)
        return int(np.linalg.norm(scaled, axis=1).argmin())

    def extremes(self) -> dict[str, int]:
        """The row that is best in each objective, even among those that have enough of it."""
        columns = self.columns
        return {
            name: int(columns[name].argmax() if objective.goal == "max" else columns[name].argmin())
            for name, objective in self.circuit.spec.objectives.items()
        }


def _cells(column: NDArray[Any] | list[str]) -> list[Any]:
    if isinstance(column, list):
        return column
    return [None if math.isnan(value) else value for value in column.tolist()]
