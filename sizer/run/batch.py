"""Some designs, and what their simulations gave."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from sizer.circuit.evaluate.jobs import Job, Workers, run_jobs
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.model.records import Bools, Floats, Outcome


@dataclass(frozen=True, eq=False)
class Batch:
    sizings: Floats  # (designs, variables)
    values: Floats  # (designs, corners, columns); NaN where it failed or was skipped
    simulated: Bools  # (designs, corners)
    failures: list[dict[int, dict[str, str]]]  # for each design, the reasons at each corner

    @classmethod
    def blank(cls, circuit: Circuit, sizings: Floats) -> Self:
        shape = len(sizings), len(circuit.corners)
        values = np.full((*shape, len(circuit.columns)), np.nan)
        return cls(sizings, values, np.zeros(shape, bool), [{} for _ in sizings])

    def __len__(self) -> int:
        return len(self.sizings)

    def __getitem__(self, rows: slice) -> "Batch":
        return Batch(
            self.sizings[rows], self.values[rows], self.simulated[rows], self.failures[rows]
        )

    def __add__(self, other: "Batch") -> "Batch":
        return Batch(
            np.concatenate([self.sizings, other.sizings]),
            np.concatenate([self.values, other.values]),
            np.concatenate([self.simulated, other.simulated]),
            self.failures + other.failures,
        )

    @property
    def complete(self) -> Bools:
        """Which designs were simulated at every corner."""
        return np.asarray(self.simulated.all(axis=1))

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
