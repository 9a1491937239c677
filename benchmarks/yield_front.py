"""Size the folded cascode for a 99% yield with an offset limit, and judge the result.

    python benchmarks/yield_front.py FOLDER [--evaluations 1600] [--workers N]

Each part is kept in FOLDER, so a stopped benchmark goes on where it was.

- The run: `sizer.size` with [yield].
- Its true yields: 1,000 other dies for each of 20 designs along the front.
- The reference is brute force, and has no forecast. The same optimizer tries as many designs, and
  is told the 99% quantile of each constraint over that design's own dies. Its front is neither
  thinned nor tested again, so it keeps the designs that were lucky, and is too good.
"""

import argparse
import json
from functools import partial
from pathlib import Path

import moocore
import numpy as np

import sizer
from sizer.circuit.dies.sampling import DieOrder, DieScorer, die_seeds, draw
from sizer.circuit.evaluate.jobs import local_workers, run_jobs
from sizer.circuit.scoring.scores import Scores
from sizer.run.batch import Batch
from sizer.run.hypervolume import hypervolumes
from sizer.run.space import SizingSpace, worst_objectives

EXAMPLE = Path(__file__).parents[1] / "examples" / "folded_cascode_yield.toml"
CHECKED_DESIGNS, CHECK_DIES = 20, 1_000
FIRST_DIES = 12


def sized(folder, evaluations, workers):
    if (folder / "run").exists():
        return sizer.resume(folder / "run", workers=workers)
    return sizer.size(EXAMPLE, folder / "run", evaluations=evaluations, workers=workers)


def true_yields(run, workers):
    """By design: the yield in pareto.csv, and that on other dies."""
    rows = np.unique(np.linspace(0, len(run.front) - 1, CHECKED_DESIGNS).round().astype(int))
    designs, scorer = run.front[rows], DieScorer(run.circuit)
    found = {}
    with local_workers(run.circuit, workers) as pool:
        for design, reported in zip(designs.ids.tolist(), designs.yields, strict=True):
            order = DieOrder(run.design(design).variables, die_seeds(design, CHECK_DIES), [0])
            (dies,) = draw(run.circuit, [order], partial(run_jobs, run.circuit, pool))
            found[design] = reported.estimate, scorer.passed(dies.values, dies.corners).mean()
    return found


def brute_force(run, dies_each, workers):
    """The reference's front, and its simulations. Dies go only where they can change the front."""
    circuit, target = run.circuit, run.spec.yield_target
    space, scorer = SizingSpace(circuit), DieScorer(circuit)
    algorithm, worst_f = run.settings.algorithm_for(space), np.full(space.goals.n_obj, np.nan)
    front, designs, simulations = np.empty((0, space.goals.n_obj)), 0, 0
    with local_workers(circuit, workers) as pool:

        def shortfalls(sizing, seeds):
            (dies,) = draw(
                circuit, [DieOrder(sizing, seeds, [0])], partial(run_jobs, circuit, pool)
            )
            return np.nan_to_num(scorer.shortfalls(dies.values[:, 0]), nan=3.0)

        while designs < run.designs:
            batch = Batch.blank(circuit, space.decode(algorithm.ask()))
            batch.simulate(circuit, pool, [(row, 0) for row in range(len(batch))])
            f, g = space.goals.worst(batch.values, batch.simulated)
            for row in np.flatnonzero(Scores(f, g).feasible):
                sizing, seeds = batch.sizing(circuit, row), die_seeds(0, dies_each)
                missed = shortfalls(sizing, seeds[:FIRST_DIES])
                # For a design that is beaten or fails plainly, a rough figure steers well enough.
                tail = missed.mean(axis=0) + 3 * missed.std(axis=0)
                is_lost = (missed > 0).any(axis=1).sum() > (1 - target) * dies_each
                if not is_lost and not (front <= f[row]).all(axis=1).any():
                    missed = np.vstack([missed, shortfalls(sizing, seeds[FIRST_DIES:])])
                    tail = np.quantile(missed, target, axis=0, method="inverted_cdf")
                    if (missed <= 0).all(axis=1).mean() >= target:
                        front = moocore.filter_dominated(np.vstack([front, f[row]]))
                g[row], simulations = np.maximum(g[row], tail), simulations + len(missed)
            worst_f = worst_objectives(f, worst_f)
            algorithm.tell(*space.for_optimizer(Scores(f, g), worst_f))
            designs += len(batch)
    return front.tolist(), designs + simulations


def kept(path, work):
    if not path.exists():
        path.write_text(json.dumps(work()))
    return json.loads(path.read_text())


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--evaluations", type=int, default=1600)
    parser.add_argument("--reference-dies", type=int, default=300)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    run = sized(given.folder, given.evaluations, given.workers).stored
    print(f"{run.designs} designs, {run.simulations / run.designs:.1f} simulations a design")
    print(f"{len(run.front)} on the front; {len(run.signed_off.failed)} failed", flush=True)

    checks = kept(given.folder / "yields.json", lambda: true_yields(run, given.workers))
    reported, true = np.transpose(list(checks.values()))
    print(f"{(true >= 0.98).sum()} of {len(true)} reach 98%; the lowest has {true.min():.1%}")
    print(f"mean yield: {reported.mean():.2%} reported, {true.mean():.2%} checked", flush=True)

    reference = partial(brute_force, run, given.reference_dies, given.workers)
    front, simulations = kept(given.folder / "reference.json", reference)
    best, ours = hypervolumes([np.array(front), run.front.f], np.array(front))
    print(f"reference: {len(front)} designs from {simulations / run.designs:.0f} simulations each")
    print(f"hypervolume: {ours / best:.1%} of the reference's")


if __name__ == "__main__":
    main()
