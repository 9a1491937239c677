"""The folded cascode over 20 corners, with and without skipping; then the front in plain ngspice.

python benchmarks/corner_skipping.py [--seeds 2] [--checked 20] [--designs 2000]
"""

import argparse
import re
import subprocess

import numpy as np
from timed_run import EXAMPLES, timed_run

from sizer.report.export import export_design
from sizer.run.hypervolume import hypervolumes
from sizer.spec import load_spec
from sizer.spice.workers.pool import available_cores


def in_plain_ngspice(run, count):
    """The largest difference from pareto.csv, and how many of the designs keep every limit."""
    errors, holding, deck = [], 0, run.folder / "design.cir"
    rows = run.front.rows()
    for row in (rows[index] for index in np.linspace(0, len(rows) - 1, count).astype(int)):
        export_design(run, row["design"], deck)
        printed = subprocess.run(["ngspice", "-b", deck], capture_output=True, text=True).stdout
        worst = {name: float(value) for name, value in re.findall(r"(?m)^(\w+) = (\S+)$", printed)}
        errors += [abs(worst[name] / row[name] - 1) for name in run.circuit.measurements]
        holding += all(worst[name] >= limit.min for name, limit in run.spec.constraints.items())
    return f"{holding} of {count}, within {max(errors):.4%}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--checked", type=int, default=20, help="designs of each front")
    parser.add_argument("--workers", type=int, default=available_cores())
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument("--designs", type=int, default=2000)
    asked = parser.parse_args()
    spec = load_spec(EXAMPLES / "folded_cascode_corners.toml")
    spec = spec.with_optimizer(algorithm=asked.algorithm, evaluations=asked.designs)
    print("| seed | simulations | of every corner's | hypervolume, of theirs | hold in ngspice |")
    print("|" + " --- |" * 5)
    for seed in range(1, asked.seeds + 1):
        with (
            timed_run(spec.with_optimizer(seed=seed), asked.workers) as (some, _),
            timed_run(spec.with_optimizer(seed=seed, all_corners=True), asked.workers) as (
                whole,
                _,
            ),
        ):
            ours, theirs = hypervolumes([some.front.f, whole.front.f])
            print(
                f"| {seed} | {some.simulations:,} | {some.simulations / whole.simulations:.1%} "
                f"| {ours / theirs:.1%} | {in_plain_ngspice(some, asked.checked)} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
