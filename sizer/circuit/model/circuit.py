"""A circuit that is ready to simulate, and needs no file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sizer.circuit.model.bench import Bench
from sizer.circuit.model.coverage import Coverage, first_of_each
from sizer.circuit.model.records import Bools, Outcome
from sizer.circuit.model.rulebook import Rulebook
from sizer.spec import Corner, Spec


@dataclass(frozen=True, eq=False)
class Circuit:
    """A spec with all its benches. It can be stored, and sent to another machine."""

    spec: Spec
    benches: tuple[Bench, ...]
    plan: tuple[tuple[int, ...], ...]  # for each corner, the benches to run
    measurements: tuple[str, ...]  # those that results show, in order
    margins: tuple[str, ...]  # further columns: each transistor's saturation margin, and its rules
    defaults: dict[str, float]  # the netlist's own values of the variables
    timeout: float  # seconds for one design at one corner
    fresh: bool = False  # whether each simulation needs an ngspice of its own
    ngspice: str = ""  # the version that checked the decks
    inputs: tuple[str, ...] = ()  # the paths of the netlists, model and data files that were read
    rulebook: Rulebook | None = None  # if the spec has [rules]

    @cached_property
    def corners(self) -> tuple[Corner, ...]:
        return self.spec.corners or (Corner(),)

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """Every number that a simulation gives."""
        return self.measurements + self.margins

    @cached_property
    def coverage(self) -> Coverage:
        return Coverage(self.spec, self.benches, self.plan, self.rulebook)

    @cached_property
    def is_measured(self) -> Bools:
        """(corners, columns): where each is simulated. Elsewhere it is NaN, and has not failed."""
        return np.column_stack([self.coverage.measured(name) for name in self.columns])

    @property
    def leading(self) -> list[Bench]:
        """Each bench once, with its first deck."""
        return [self.benches[i] for i in first_of_each([bench.label for bench in self.benches])]

    def benches_at(self, corner: int) -> list[Bench]:
        return [self.benches[index] for index in self.plan[corner]]

    def is_own_sizing(self, sizing: Mapping[str, float]) -> bool:
        """Whether it is the netlist's, which results are shown against, so nothing is skipped."""
        own = self.defaults
        return all(math.isclose(own.get(n, math.nan), v, rel_tol=1e-12) for n, v in sizing.items())

    def measured(self, outcome: Outcome) -> dict[str, float]:
        """The values that did not fail, by name."""
        row = zip(self.columns, outcome.values, strict=True)
        return {name: float(value) for name, value in row if math.isfinite(value)}
