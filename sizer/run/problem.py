"""A spec as a benchmark problem, for any optimizer."""

import os
from itertools import product
from pathlib import Path
from typing import Any, Self

import numpy as np

from sizer.circuit.evaluate.jobs import local_workers
from sizer.circuit.model.records import Floats
from sizer.circuit.prepare.prepare import prepare
from sizer.optimize import Problem
from sizer.run.batch import Batch
from sizer.run.space import SizingSpace, require_sizable, worst_objectives
from sizer.spec import Spec, SpecError, load_spec


class CircuitProblem(Problem):
    """Variables on the unit cube, in the spec's scales; every corner for every design.

    Its workers start when it is first evaluated, and end with the `with` block.
    """

    def __init__(self, spec: Spec | str | os.PathLike[str], workers: int | None = None) -> None:
        spec = spec if isinstance(spec, Spec) else load_spec(spec)
        require_sizable(spec)
        if not spec.objectives:
            raise SpecError(
                f"{spec.source or 'the spec'}: comparing optimizers needs "
                '[objectives], with a line such as gain = "max". `sizer run` meets limits alone.'
            )
        self.circuit = prepare(spec, workers)
        self.sizing = SizingSpace(self.circuit)
        self._count = workers
        self._workers = local_workers(self.circuit, workers)
        space = self.sizing.space
        self.reset()
        name = Path(spec.source).stem if spec.source else "circuit"
        super().__init__(name, space.lower, space.upper, space.n_obj, space.n_con)
        self.objective_names = self.sizing.goals.objective_names

    def __enter__(self) -> Self:
        self.reset()
        return self

    def reset(self) -> None:
        """Forgets the worst objectives so far, which stand in for any that cannot be measured."""
        self._worst_f = np.full(self.sizing.goals.n_obj, np.nan)

    def __exit__(self, *_: object) -> None:
        self._workers.close()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_workers": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._workers = local_workers(self.circuit, self._count)

    def compute(self, x: Floats) -> tuple[Floats, Floats]:
        batch = Batch.blank(self.circuit, self.sizing.decode(x))
        places = list(product(range(len(x)), range(len(self.circuit.corners))))
        batch.simulate(self.circuit, self._workers, places)
        scores = self.sizing.goals.worst(batch.values, batch.simulated)
        self._worst_f = worst_objectives(scores.f, self._worst_f)
        return self.sizing.for_optimizer(scores, self._worst_f)
