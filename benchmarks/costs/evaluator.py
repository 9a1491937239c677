"""Simulates designs in one worker, with the sizer of today or of an earlier commit.

This file also runs as a program, which imports sizer from the folder that it is given. It answers
its parent through pickles on its standard streams.
"""

import io
import os
import pickle
import subprocess
import sys
import tarfile
import time
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[2]
RELEASED = "2e13d2f"


def unpacked(commit, folder):
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        for member in files:
            if member.isfile():
                files.extract(member, folder / commit)
    return folder / commit


class Evaluator:
    """`seconds` is the CPU time so far of the program and its worker, without their start."""

    def __init__(self, root, spec):
        threads = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        self._child = subprocess.Popen(
            [sys.executable, "-P", __file__, spec],
            env=os.environ | threads | {"PYTHONPATH": str(root)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self.seconds = 0.0
        pickle.load(self._child.stdout)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._child.communicate()

    def objectives(self, x):
        """Of designs on the unit cube."""
        _send(self._child.stdin, x)
        f, seconds = pickle.load(self._child.stdout)
        self.seconds += seconds
        return f


def _worker_seconds():
    """The CPU time of this process's workers, ended ones too. Linux keeps it in nanoseconds."""
    files = (Path(f"/proc/{worker.pid}/schedstat") for worker in psutil.Process().children())
    return sum(int(file.read_text().split()[0]) for file in files) / 1e9 + sum(os.times()[2:4])


def _send(stream, value):
    pickle.dump(value, stream)
    stream.flush()


def _serve(spec):
    import numpy as np

    from sizer.run.problem import CircuitProblem

    with CircuitProblem(spec, workers=1) as problem:
        problem.compute(np.full((1, problem.n_var), 0.5))
        _send(sys.stdout.buffer, "ready")
        while sys.stdin.buffer.peek():
            x = pickle.load(sys.stdin.buffer)
            before = _worker_seconds() + time.process_time()
            f, _ = problem.compute(x)
            _send(sys.stdout.buffer, (f, time.process_time() + _worker_seconds() - before))


if __name__ == "__main__":
    _serve(sys.argv[1])
