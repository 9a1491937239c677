"""How many designs the default optimizer needs, beside Optuna.

    python benchmarks/sample_efficiency.py [PROBLEM | SPEC]... [--method NAME[=DESIGNS]]...

Every method gets the same unit cube of log-scaled variables and no starting point, and is scored
on all that it simulated. A SPEC is a file of your own, with two objectives or more. Finished runs
are kept in --out; delete those of a method after changing it. `optuna-gp` needs PyTorch.
"""

import argparse
from pathlib import Path

from efficiency.cases import CASES, other_case
from efficiency.curves import Fronts, LeastPower, TargetsMet
from efficiency.figure import draw
from efficiency.histories import histories


def arguments():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("problems", nargs="*", default=CASES, help=f"{', '.join(CASES)}, or a file")
    parser.add_argument("--method", action="append", metavar="NAME[=DESIGNS]")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=101, help="those below were tuned on")
    parser.add_argument("--kept", action="store_true", help="report kept runs, and make no more")
    parser.add_argument("--out", type=Path, default=Path("runs/efficiency"))
    return parser.parse_args()


def budgets_of(case, wishes):
    if not wishes:
        return case.budgets
    most = case.budgets["auto"]
    pairs = (wish.partition("=") for wish in wishes)
    return {method: int(designs or case.budgets.get(method, most)) for method, _, designs in pairs}


def measure(name, case, asked):
    budgets, runs = budgets_of(case, asked.method), {}
    seeds = range(asked.first_seed, asked.first_seed + asked.seeds)
    how = {"until_feasible": bool(case.targets), "simulate": not asked.kept}
    for folder, spec in case.specs(name).items():
        for method, found in histories(folder, spec, budgets, seeds, asked.out, **how).items():
            runs.setdefault(method, []).extend(found)
    if not any(run.feasible.any() for found in runs.values() for run in found):
        return None
    if case.targets:
        return TargetsMet(runs, budgets)
    return LeastPower(runs, budgets, case.best_known) if case.best_known else Fronts(runs, budgets)


def main():
    asked, panels = arguments(), {}
    for problem in asked.problems:
        case = CASES.get(problem) or other_case(Path(problem))
        if curves := measure(Path(problem).stem, case, asked):
            panels[case.title] = curves
        print(f"\n{case.title}\n\n{curves.table() if curves else 'Nothing feasible.'}", flush=True)
    if panels:
        draw(panels, asked.out / "sample_efficiency.png")


if __name__ == "__main__":
    main()
