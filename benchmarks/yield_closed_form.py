"""Size for the least area on a circuit whose yield is known exactly, and judge the result.

    python benchmarks/yield_closed_form.py [--target 0.99]... [--evaluations 3000] [--seeds 1]

The circuit and its formulas are those of the tests: tests/support/mismatch.py.
"""

import argparse
import runpy
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import sizer

CIRCUIT = Path(__file__).parents[1] / "tests" / "support" / "mismatch.py"
mismatch = SimpleNamespace(**runpy.run_path(str(CIRCUIT)))


def outcome(target, evaluations, seed, workers):
    spec = mismatch.spec(**{"yield": {"target": target}})
    with TemporaryDirectory() as folder:
        run = sizer.size(spec, folder, evaluations=evaluations, seed=seed, workers=workers).stored
        if not len(run.front):
            return "no design passed its test"
        (row,) = run.front.rows()
        return (
            f"true yield {mismatch.true_yield(row['a1'], row['a2']):.2%}, "
            f"reported {row['yield']:.2%}, "
            f"area {row['size'] / mismatch.least_size(target) - 1:+.1%} on the least, "
            f"{run.simulations:,} simulations"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--target", type=float, action="append")
    parser.add_argument("--evaluations", type=int, default=3000)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    for target in given.target or [0.99]:
        for seed in range(1, given.seeds + 1):
            found = outcome(target, given.evaluations, seed, given.workers)
            print(f"{target:.1%}, seed {seed}: {found}", flush=True)


if __name__ == "__main__":
    main()
