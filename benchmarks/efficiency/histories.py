"""All that a method simulated, in order, kept on disk so that no run is made twice."""

import hashlib
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from efficiency.methods import run_method
from sizer.run.problem import CircuitProblem


class History(NamedTuple):
    sizings: np.ndarray
    f: np.ndarray
    g: np.ndarray
    own_seconds: float  # CPU time of the method, without the simulations

    @property
    def feasible(self):
        return (self.g <= 0).all(axis=1)


class RecordedCircuit:
    def __init__(self, problem):
        self.space = problem.sizing.space
        self._problem = problem
        self._batches = []
        self.evaluating_seconds = 0.0

    def evaluate(self, x):
        start = time.process_time()
        f, g = self._problem.evaluate(x)
        self._batches.append((self._problem.sizing.decode(x), f.copy(), g.copy()))
        self.evaluating_seconds += time.process_time() - start
        return f, g

    def arrays(self):
        return [np.concatenate(part) for part in zip(*self._batches, strict=True)]


def history(spec: Path, method: str, designs: int, seed: int, out: Path) -> History:
    digest = hashlib.sha256(spec.read_bytes()).hexdigest()[:8]
    file = out / f"{spec.stem}-{digest}" / f"{method}-{designs}-seed{seed}.npz"
    if not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        partial = file.with_suffix(".partial.npz")
        np.savez_compressed(partial, **_simulate(spec, method, designs, seed)._asdict())
        partial.replace(file)
    with np.load(file) as saved:
        return History(saved["sizings"], saved["f"], saved["g"], float(saved["own_seconds"]))


def _simulate(spec, method, designs, seed):
    with CircuitProblem(spec, workers=1) as problem, threadpool_limits(1):
        circuit, start = RecordedCircuit(problem), time.process_time()
        run_method(method, circuit, designs, seed)
        seconds = time.process_time() - start - circuit.evaluating_seconds
    return History(*(array[:designs] for array in circuit.arrays()), seconds)
