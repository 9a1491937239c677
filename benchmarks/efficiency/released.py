"""`guided` as an earlier commit has it, on circuits that today's code simulates.

The commit is unpacked, and this file runs as a program that imports sizer from there. It asks
its parent to snap and to simulate designs, through pickles on its standard streams.
"""

import io
import os
import pickle
import subprocess
import sys
import tarfile
import time
from pathlib import Path

COMMIT = "2e13d2f"


def unpacked(out):
    folder = out / COMMIT
    if not folder.exists():
        command = ["git", "archive", COMMIT, "sizer"]
        archive = subprocess.check_output(command, cwd=Path(__file__).parents[2])
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            for member in files:
                if member.isfile():
                    files.extract(member, folder)
    return folder.resolve()


def run_released(circuit, seed, out):
    """Spends the circuit's budget, and returns the CPU seconds that the algorithm took."""
    threads = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    environment = os.environ | threads | {"PYTHONPATH": str(unpacked(out))}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-P", __file__], env=environment, **pipes) as child:
        space = circuit.space
        _send(child.stdin, (space.n_var, space.n_obj, space.n_con, circuit.budget, seed))
        while True:
            request, value = pickle.load(child.stdout)
            if request == "done":
                return value
            if request == "snap":
                _send(child.stdin, space.snap(value))
            else:
                _send(child.stdin, (*circuit.evaluate(value), circuit.is_done))


def _send(stream, value):
    pickle.dump(value, stream)
    stream.flush()


def _ask_parent(request, value):
    _send(sys.stdout.buffer, (request, value))
    return pickle.load(sys.stdin.buffer)


def _serve():
    from sizer.optimize import Space, circuit_options, make_algorithm

    n_var, n_obj, n_con, budget, seed = pickle.load(sys.stdin.buffer)
    space = Space([0] * n_var, [1] * n_var, n_obj, n_con, lambda x: _ask_parent("snap", x))
    options = circuit_options("guided", n_obj, budget)
    algorithm = make_algorithm("guided", space, seed=seed, evaluations=budget, **options)
    start, is_done = time.process_time(), False
    while not is_done:
        f, g, is_done = _ask_parent("evaluate", algorithm.ask())
        algorithm.tell(f, g)
    _send(sys.stdout.buffer, ("done", time.process_time() - start))


if __name__ == "__main__":
    _serve()
