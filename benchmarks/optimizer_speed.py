"""CPU time of sizer's optimizers beside pygmo's and pymoo's, and its growth with the budget.

    python benchmarks/optimizer_speed.py [--seeds 3]

The libraries take turns, and each figure is the median over the seeds. Times include evaluating
the problem and leave out compilation. pymoo is too slow for the full budget: it is timed over a
few generations, without its set-up, and all are compared by the time for one evaluation.
"""

import argparse
import time
from statistics import median
from typing import NamedTuple

import numpy as np
import pygmo
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem as PymooProblem
from pymoo.decomposition.tchebicheff import Tchebicheff
from threadpoolctl import threadpool_limits

from sizer.optimize import Problem, get_problem, minimize
from sizer.optimize.indicators import igd
from sizer.optimize.weights import spread_weights

UF1, DTLZ2, WFG4 = get_problem("uf1"), get_problem("dtlz2", n_obj=4), get_problem("wfg4")
PYGMO_PROBLEMS = {
    UF1: pygmo.cec2009(prob_id=1, is_constrained=False, dim=UF1.n_var),
    DTLZ2: pygmo.dtlz(prob_id=2, dim=DTLZ2.n_var, fdim=DTLZ2.n_obj),
}


class Race(NamedTuple):
    algorithm: str
    problem: Problem
    population: int
    generations: int
    pymoo_generations: int

    @property
    def evaluations(self):
        return self.population * self.generations


RACES = [
    Race("moead-de", UF1, 300, 1000, 5),
    Race("nsga2", UF1, 300, 250, 20),
    Race("moead-de", DTLZ2, 1140, 100, 1),
    Race("nsga2", DTLZ2, 1140, 50, 5),
]
# Algorithm, problem, the smaller budget, options, what it keeps.
GROWTH = [
    ("moead-de", UF1, 30_000, {}, "population"),
    ("nsga2", UF1, 20_000, {}, "population"),
    ("mode-ii", UF1, 10_000, {}, "bounded archive"),
    ("moead-de", UF1, 30_000, {"archive": True}, "every non-dominated point"),
    ("moead-ef", WFG4, 15_000, {}, "external population"),
    ("moead-ode", DTLZ2, 57_000, {}, "external population"),
    ("moead", DTLZ2, 28_500, {"archive": True}, "every non-dominated point"),
    ("moead", get_problem("dtlz2", n_obj=6), 28_500, {"archive": True}, "the same, 6 objectives"),
]


def timed(function, *arguments, **options):
    started = time.process_time()
    result = function(*arguments, **options)
    return time.process_time() - started, result


def run_sizer(race, seed):
    seconds, result = timed(
        minimize,
        race.problem,
        race.algorithm,
        evaluations=race.evaluations,
        seed=seed,
        population=race.population,
    )
    return seconds / race.evaluations, igd(result.f, race.problem.front())


def run_pygmo(race, seed):
    settings = {"gen": race.generations - 1, "eta_m": 20, "seed": seed}
    if race.algorithm == "nsga2":
        algorithm = pygmo.nsga2(cr=0.9, eta_c=20, m=1 / race.problem.n_var, **settings)
    else:
        neighbours, limit = round(race.population / 10), round(race.population / 100)
        algorithm = pygmo.moead(neighbours=neighbours, limit=limit, **settings)

    def evolve():
        start = pygmo.population(PYGMO_PROBLEMS[race.problem], race.population, seed=seed)
        return pygmo.algorithm(algorithm).evolve(start)

    seconds, population = timed(evolve)
    return seconds / population.problem.get_fevals(), igd(population.get_f(), race.problem.front())


class ForPymoo(PymooProblem):
    """pymoo has no UF1, so it gets sizer's vectorised problems."""

    def __init__(self, problem):
        super().__init__(problem.n_var, problem.n_obj, xl=problem.lower, xu=problem.upper)
        self.problem = problem

    def _evaluate(self, x, out):
        out["F"] = self.problem.compute(x)


def run_pymoo(race, seed):
    if race.algorithm == "nsga2":
        algorithm = NSGA2(race.population, eliminate_duplicates=False)
    else:
        weights = spread_weights(race.population, race.problem.n_obj)
        algorithm = MOEAD(weights, round(race.population / 10), Tchebicheff())
    algorithm.setup(ForPymoo(race.problem), seed=seed, termination=("n_gen", race.generations))
    algorithm.next()
    evaluations = race.population * race.pymoo_generations

    def evolve():
        while algorithm.evaluator.n_eval < race.population + evaluations:
            algorithm.next()

    return timed(evolve)[0] / (algorithm.evaluator.n_eval - race.population), np.nan


def compare(race, seeds):
    run_sizer(race._replace(generations=3), 0)
    runs = [[run(race, seed) for run in (run_sizer, run_pygmo, run_pymoo)] for seed in seeds]
    (ours, our_igd), (pygmos, pygmo_igd), (pymoos, _) = np.median(runs, axis=0)
    print(
        f"| `{race.algorithm}` | {race.problem.name} | {race.population} | {race.evaluations:,} "
        f"| {ours * 1e6:.1f} | {pygmos * 1e6:.1f} ({pygmos / ours:.1f}×) "
        f"| {pymoos * 1e6:.0f} ({pymoos / ours:.0f}×) | {our_igd:.4f} | {pygmo_igd:.4f} |",
        flush=True,
    )


def grow(algorithm, problem, budget, options, kept, seeds):
    def run(evaluations, seed):
        seconds, result = timed(
            minimize, problem, algorithm, evaluations=evaluations, seed=seed, **options
        )
        return seconds, len(result.f)

    run(10 * budget, 0)  # compiles all that either run needs
    runs = [(run(budget, seed), run(10 * budget, seed)) for seed in seeds]
    ratio = median(long[0] / short[0] for short, long in runs)
    points = median(long[1] for _, long in runs)
    print(
        f"| `{algorithm}` | {problem.name} | {kept} | {10 * budget:,} | {points:,.0f} "
        f"| {ratio:.1f} |",
        flush=True,
    )


def header(*columns):
    print(f"\n| {' | '.join(columns)} |\n|{' --- |' * len(columns)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=3)
    seeds = range(1, parser.parse_args().seeds + 1)
    threadpool_limits(1)
    times = ("sizer, µs", "pygmo, µs", "pymoo, µs")
    header("algorithm", "problem", "population", "evaluations", *times, "IGD", "pygmo's IGD")
    for race in RACES:
        compare(race, seeds)
    header("algorithm", "problem", "keeps", "evaluations", "points", "time over a tenth's")
    for case in GROWTH:
        grow(*case, seeds)


if __name__ == "__main__":
    main()
