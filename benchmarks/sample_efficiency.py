"""Hypervolume against simulations, for `guided` and three peers.

    python benchmarks/sample_efficiency.py [SPEC]... [--seeds 5] [--out runs/efficiency]

Every method gets the same unit cube of log-scaled variables and no starting point, and is scored
on all that it simulated. Finished runs are kept in --out; empty it after changing an algorithm.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from efficiency.curves import Curves, draw
from efficiency.histories import history
from timed_run import EXAMPLES

SPECS = ("folded_cascode", "two_stage_miller")
BUDGETS = {"guided": 3000, "moead-de-frd": 29_600, "pymoo-nsga2": 29_600, "optuna-tpe": 1000}


def budget(text):
    method, _, designs = text.partition("=")
    return method, int(designs or BUDGETS[method])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("specs", nargs="*", type=Path)
    parser.add_argument("--method", type=budget, action="append", metavar="NAME[=DESIGNS]")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, help="runs at a time; one a core by default")
    parser.add_argument("--out", type=Path, default=Path("runs/efficiency"))
    asked = parser.parse_args()
    seeds = range(asked.first_seed, asked.first_seed + asked.seeds)
    panels = {}
    with ProcessPoolExecutor(asked.jobs) as pool:
        for spec in asked.specs or [EXAMPLES / f"{name}.toml" for name in SPECS]:
            runs = {
                method: [pool.submit(history, spec, method, designs, s, asked.out) for s in seeds]
                for method, designs in asked.method or BUDGETS.items()
            }
            panels[spec.stem] = Curves({m: [run.result() for run in runs[m]] for m in runs})
            print(f"\n{spec.stem}\n\n{panels[spec.stem].table()}", flush=True)
    draw(panels, asked.out / "sample_efficiency.png")


if __name__ == "__main__":
    main()
