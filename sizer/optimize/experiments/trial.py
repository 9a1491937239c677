"""One run of one algorithm on one problem."""

import time
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any

from sizer.optimize.algorithm import Algorithm
from sizer.optimize.arrays import Floats
from sizer.optimize.errors import OptimizeError
from sizer.optimize.minimizer import minimize
from sizer.optimize.problems import Problem
from sizer.optimize.registry import make_algorithm
from sizer.optimize.space import Space

_CHECKPOINTS = 10
_CHECKPOINT_POINTS = 5_000


@dataclass(frozen=True, eq=False)
class TrialResult:
    x: Floats
    f: Floats
    seconds: float
    """CPU time of the thread that ran it."""
    history: Mapping[int, Floats]
    """The front after so many evaluations: at the start, then after each tenth of the budget."""


@dataclass(frozen=True)
class AlgorithmTrial:
    problem: Problem
    algorithm: str
    options: Mapping[str, Any]
    evaluations: int
    seed: int

    def check(self) -> None:
        """Raises now what a bad name or option would raise in the middle of an experiment."""
        if taken := {"name", "space", "seed", "evaluations"} & self.options.keys():
            raise OptimizeError(f"{self.algorithm}: {taken.pop()!r} is not an algorithm's option")
        problem = self.problem
        space = Space(problem.lower, problem.upper, problem.n_obj, problem.n_con)
        make_algorithm(
            self.algorithm, space, seed=self.seed, evaluations=self.evaluations, **self.options
        )

    def run(self) -> TrialResult:
        history: dict[int, Floats] = {}
        due = 0

        def record(done: int, algorithm: Algorithm) -> None:
            nonlocal due
            if due <= done < self.evaluations:
                history[done] = _sample(algorithm.front)
                due = (done * _CHECKPOINTS // self.evaluations + 1) * self.evaluations
                due = -(-due // _CHECKPOINTS)

        with opened(self.problem):
            started = time.thread_time()
            result = minimize(
                self.problem,
                self.algorithm,
                evaluations=self.evaluations,
                seed=self.seed,
                callback=record,
                **self.options,
            )
            seconds = time.thread_time() - started
        history[self.evaluations] = _sample(result.f)
        return TrialResult(result.x, result.f, seconds, history)


def opened(problem: Problem) -> AbstractContextManager[object]:
    """A problem that holds resources, such as a simulator, is a context manager."""
    return problem if isinstance(problem, AbstractContextManager) else nullcontext()


def _sample(f: Floats) -> Floats:
    return f[:: 1 + len(f) // _CHECKPOINT_POINTS].copy()
