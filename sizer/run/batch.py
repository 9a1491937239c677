"""A batch of designs, with their simulated values at each corner."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from sizer.circuit.dies.sampling import Dies
from sizer.circuit.evaluate.jobs import Job, Workers, run_jobs
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Bools, Floats, Outcome


@dataclass(frozen=True, eq=False)
class Batch:
    sizings: Floats  # (designs, variables)
    values: Floats  # (designs, corners, columns); NaN where it failed or was skipped
    simulated: Bools  # (designs, corners)
    failures: list[dict[int, dict[str, str]]]  # for each design, the reasons at each corner
    dies: dict[int, Dies] = field(default_factory=dict)  # by row, those that the search drew

    @classmethod
    def blank(cls, circuit: Circuit, sizings: Floats) -> Self:
        shape = len(sizings), len(circuit.corners)
        values = np.full((*shape, len(circuit.columns)), np.nan)
        return cls(sizings, values, np.zeros(shape, bool), [{} for _ in sizings])

    def __len__(self) -> int:
        return len(self.sizings)

    def __getitem__(self, rows: slice) -> "Batch":
        kept = range(len(self))[rows]
        dies = {kept.index(row): own for row, own in self.dies.items() if row in kept}
        return Batch(
            self.sizings[rows], self.values[rows], self.simulated[rows], self.failures[rows], dies
        )

    def __add__(self, other: "Batch") -> "Batch":
        return Batch(
            np.concatenate([self.sizings, other.sizings]),
            np.concatenate([self.values, other.values]),
            np.concatenate([self.simulated, other.simulated]),
            self.failures + other.failures,
            self.dies | {len(self) + row: own for row, own in other.dies.items()},
        )

    @property
    def complete(self) -> Bools:
        """Which designs were simulated at every corner."""
        return np.asarray(self.simulated.all(axis=1))

    @property
    def simulations(self) -> list[int]:
        """For each design: its corners, and each of its dies at each of theirs."""
        counts: list[int] = self.simulated.sum(axis=1).tolist()
        for row, own in self.dies.items():
            counts[row] += own.simulations
        return counts

    def sizing(self, circuit: Circuit, row: int) -> dict[str, float]:
        return dict(zip(circuit.spec.variables, self.sizings[row].tolist(), strict=True))

    def simulate(
        self,
        circuit: Circuit,
        workers: Workers,
        places: Sequence[tuple[int, int]],
        on_result: Callable[[], None] = lambda: None,
    ) -> None:
        """Fill in some pairs of a design and a corner."""
        names = list(circuit.spec.variables)
        sizings = [dict(zip(names, row, strict=True)) for row in self.sizings.tolist()]
        jobs = [Job(sizings[design], corner, complete=False) for design, corner in places]
        for place, outcome in zip(places, run_jobs(circuit, workers, jobs, on_result), strict=True):
            self.values[place], self.simulated[place] = outcome.values, True
            if outcome.failures:
                self.failures[place[0]][place[1]] = outcome.failures

    def outcomes(self, design: int) -> dict[int, Outcome]:
        return {
            corner: Outcome(
                self.values[design, corner].tolist(), self.failures[design].get(corner, {})
            )
            for corner in np.flatnonzero(self.simulated[design]).tolist()
        }
