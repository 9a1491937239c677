"""All that a method simulated, in order, kept on disk so that no run is made twice."""

import time
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from efficiency.methods import run_method
from sizer.run.problem import CircuitProblem


class History(NamedTuple):
    x: np.ndarray
    f: np.ndarray
    g: np.ndarray
    own_seconds: float  # CPU time of the method, without the simulations

    @property
    def feasible(self):
        return (self.g <= 0).all(axis=1)


class RecordedCircuit:
    """A circuit with a budget. With `until_feasible`, the first feasible design ends it early."""

    def __init__(self, problem, budget, until_feasible):
        problem.reset()
        self.space, self.budget = problem.sizing.space, budget
        self._problem, self._until_feasible = problem, until_feasible
        self._batches = []
        self.evaluating_seconds = 0.0
        self.is_done = False

    def evaluate(self, x):
        start = time.process_time()
        x = x[: self.budget - self._count()]
        f, g = self._problem.evaluate(x)
        self._batches.append((x.copy(), f.copy(), g.copy()))
        is_met = self._until_feasible and (g <= 0).all(axis=1).any()
        self.is_done = bool(is_met or self._count() >= self.budget)
        self.evaluating_seconds += time.process_time() - start
        return f, g

    def arrays(self):
        return [np.concatenate(part) for part in zip(*self._batches, strict=True)]

    def _count(self):
        return sum(len(x) for x, _, _ in self._batches)


def histories(name, spec, budgets, seeds, out, *, until_feasible=False, simulate=True):
    """For each method, its history at each seed. Without `simulate`, only those on disk."""
    files = {
        (method, seed): out / name / f"{method}-{budget}-seed{seed}.npz"
        for method, budget in budgets.items()
        for seed in seeds
    }
    missing = {key: file for key, file in files.items() if not file.exists()}
    if missing and simulate:
        (out / name).mkdir(parents=True, exist_ok=True)
        with CircuitProblem(spec, workers=1) as problem, threadpool_limits(1):
            for (method, seed), file in missing.items():
                circuit = RecordedCircuit(problem, budgets[method], until_feasible)
                seconds = run_method(method, circuit, seed)
                partial = file.with_suffix(".partial.npz")
                np.savez_compressed(partial, **History(*circuit.arrays(), seconds)._asdict())
                partial.replace(file)
    found = {}
    for (method, _), file in files.items():
        if file.exists():
            with np.load(file) as saved:
                found.setdefault(method, []).append(History(**saved))
    return found
