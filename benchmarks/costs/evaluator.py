"""Simulates designs in one worker, and counts the CPU time."""

import os
import time
from pathlib import Path

import numpy as np
import psutil

from sizer.run.problem import CircuitProblem


class Evaluator(CircuitProblem):
    """`seconds` is the CPU time so far of this process and the worker, without their start."""

    def __init__(self, spec):
        super().__init__(spec, workers=1)
        self.compute(np.full((1, self.n_var), 0.5))
        self.seconds = 0.0

    def objectives(self, x):
        """Of designs on the unit cube."""
        before = cpu_seconds()
        f, _ = self.compute(x)
        self.seconds += cpu_seconds() - before
        return f


def cpu_seconds():
    """Of this process and its workers, ended ones too. Linux keeps it in nanoseconds."""
    files = (Path(f"/proc/{worker.pid}/schedstat") for worker in psutil.Process().children())
    running = sum(int(file.read_text().split()[0]) for file in files) / 1e9
    return time.process_time() + running + sum(os.times()[2:4])
