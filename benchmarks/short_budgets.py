"""MOEA/D-DE beside pygmo's on a short budget: quality for each evaluation, and time to a quality.

    python benchmarks/short_budgets.py [--seeds 11] [--population 100] [--evaluations 20000]

Both have a fifth of the population as neighbours and 2 replacements. The quality to reach is the
median IGD of pygmo at the end of the budget. Figures are medians over the seeds.
"""

import argparse
import time

import numpy as np
import pygmo
from scipy.stats import mannwhitneyu
from threadpoolctl import threadpool_limits

from sizer.optimize import Space, get_problem, make_algorithm
from sizer.optimize.indicators import igd

PEERS = {
    "zdt1": pygmo.zdt(1, 30),
    "zdt2": pygmo.zdt(2, 30),
    "zdt3": pygmo.zdt(3, 30),
    "zdt6": pygmo.zdt(6, 10),
    "uf1": pygmo.cec2009(1, False, 30),
}
STEPS = 20  # times that the quality is read within the budget
OVERRUN = 2  # budgets that sizer may spend to reach the quality


def run_pygmo(name, size, evaluations, seed):
    """The CPU seconds, and the final IGD."""
    started = time.process_time()
    settings = {"gen": evaluations // size - 1, "neighbours": size // 5, "limit": 2, "seed": seed}
    population = pygmo.population(PEERS[name], size, seed=seed)
    f = pygmo.algorithm(pygmo.moead(**settings)).evolve(population).get_f()
    return time.process_time() - started, igd(f, get_problem(name).front())


def run_sizer(name, size, evaluations, seed, batch, quality):
    """The CPU seconds until it has the quality, and the IGD at the end of the budget."""
    problem, seconds, reached = get_problem(name), 0.0, np.inf
    space, front = Space(problem.lower, problem.upper, problem.n_obj), problem.front()
    options = {"population": size, "neighbours": size // 5, "max_replacements": 2, "batch": batch}
    algorithm = make_algorithm("moead-de", space, seed=seed, evaluations=evaluations, **options)
    for step in range(1, OVERRUN * STEPS + 1):
        started = time.process_time()
        while algorithm.evaluations < evaluations * step / STEPS:
            algorithm.tell(problem.evaluate(algorithm.ask()).f)
        seconds += time.process_time() - started
        score = igd(algorithm.front, front)
        if score <= quality:
            reached = min(reached, seconds)
        if step == STEPS:
            final = score
        if step >= STEPS and reached < np.inf:
            break
    return reached, final


def compare(name, size, evaluations, seeds):
    theirs = np.array([run_pygmo(name, size, evaluations, seed) for seed in seeds])
    seconds, quality = np.median(theirs, axis=0)
    cells = [name, f"{quality:.4f}"]
    for batch in (None, size):
        ours = np.array([run_sizer(name, size, evaluations, s, batch, quality) for s in seeds])
        reached, final = np.median(ours, axis=0)
        differs = mannwhitneyu(ours[:, 1], theirs[:, 1]).pvalue < 0.05
        mark = (" +" if final < quality else " −") if differs else ""
        cells += [f"{final:.4f}{mark}", f"{reached / seconds:.1f}"]
    print(f"| {' | '.join(cells)} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=11)
    parser.add_argument("--population", type=int, default=100)
    parser.add_argument("--evaluations", type=int, default=20_000)
    asked = parser.parse_args()
    threadpool_limits(1)
    run_sizer("zdt1", 20, 200, 0, None, np.inf)  # compiles
    print("| problem | pygmo's IGD | default | time ratio | a whole generation | time ratio |")
    print(f"|{' --- |' * 6}")
    for name in PEERS:
        compare(name, asked.population, asked.evaluations, range(101, 101 + asked.seeds))


if __name__ == "__main__":
    main()
