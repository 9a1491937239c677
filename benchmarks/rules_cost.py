"""What [rules] cost: the designs until the limits are met, and the least power at the end.

Each built-in amplifier must gain 3 dB and double the GBW of its own sizing, at the least power.
It is sized with its example's other limits, without [rules] and with them.

python benchmarks/rules_cost.py [DESIGNS [SEEDS]]
"""

import sys
import tomllib
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from tempfile import TemporaryDirectory

from timed_run import EXAMPLES

from sizer.circuit.evaluate.jobs import Job, run_jobs
from sizer.circuit.listener import Listener
from sizer.circuit.prepare.prepare import build_circuit, read_and_check
from sizer.circuit.rules.adding import under
from sizer.circuit.rules.finding import find_rules
from sizer.circuit.scoring.design import Design
from sizer.run import driver
from sizer.run.settings import settings_for
from sizer.run.starting_points import read_start
from sizer.run.store.stored_run import StoredRun
from sizer.spec import Limit, Spec
from sizer.spec.rules import Rules
from sizer.technology import pdk
from sizer.technology.technology import load_technology

QUIET = Listener(warn=lambda message: None)


def circuits(name, technology):
    """Without rules, and with them."""
    table = tomllib.loads((EXAMPLES / f"{name}.toml").read_text())
    del table["rules"]
    table["amplifier"]["technology"], table["objectives"] = technology, {"power": "min"}
    for variable in (v for key, v in table["variables"].items() if key[:2] == "l_"):
        variable["min"] = load_technology(technology, EXAMPLES).length.min
    decks = read_and_check(Spec.from_dict(table), QUIET)
    bare = build_circuit(decks, 1, QUIET, assume_fastest=True)
    with driver.open_workers(bare, 1, None) as workers:
        simulate = partial(run_jobs, bare, workers)
        own, book = bare.measured(simulate([Job(bare.defaults)])[0]), find_rules(bare, simulate)
    harder = {"gain": Limit(min=own["gain"] + 3, unit="dB"), "gbw": Limit(min=2 * own["gbw"])}
    spec = bare.spec.model_copy(update={"constraints": bare.spec.constraints | harder})
    with_table = spec.model_copy(update={"rules": Rules()})
    return replace(bare, spec=spec), under(replace(bare, spec=with_table), book)


def sized(circuit, workers, designs, seed):
    """The first feasible design's number, and the best design; None if there is none."""
    spec = circuit.spec.with_optimizer(evaluations=designs, seed=seed)
    circuit = replace(circuit, spec=spec)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with driver.started(folder, circuit, settings_for(circuit, read_start(spec))):
            driver.carry_on(StoredRun(folder), workers, QUIET, lambda progress: None)
        run = StoredRun(folder)
        if not len(run.front):
            return None
        return int(run.feasible[0][0]), run.design(int(run.front.ids[0]))


def main():
    designs, seeds = [*map(int, sys.argv[1:]), *(100, 3)[len(sys.argv) - 1 :]]
    pdk.fetch("sky130")
    print("| circuit | technology | designs | with rules | power | with rules | would break |")
    print("|" + " --- |" * 7)
    ratios = []
    for name in ("five_transistor_ota", "folded_cascode", "two_stage_miller"):
        for technology in ("generic180", "sky130"):
            bare, ruled = circuits(name, technology)
            found = []
            for circuit in (bare, ruled):
                with driver.open_workers(circuit, 1, None) as workers:
                    found.append([sized(circuit, workers, designs, s + 1) for s in range(seeds)])
                    if circuit is ruled:
                        sizings = [run[1].variables for run in found[0] if run]
                        outcomes = run_jobs(ruled, workers, list(map(Job, sizings)))
            broken = sum(bool(Design.judged(ruled, {}, {0: o}).broken_rules) for o in outcomes)
            first = [median(run[0] if run else designs for run in runs) for runs in found]
            power = [
                median(run[1].measurements["power"] if run else float("inf") for run in runs)
                for runs in found
            ]
            ratios.append((first[1] / first[0], power[1] / power[0]))
            cells = [*(f"{n:g}" for n in first), *(f"{watts * 1e6:.0f} µW" for watts in power)]
            row = [f"`{name}`", f"`{technology}`", *cells, f"{broken} of {len(outcomes)}"]
            print(f"| {' | '.join(row)} |", flush=True)
    in_designs, in_power = map(geometric_mean, zip(*ratios, strict=True))
    print(f"\nWith rules: {in_designs:.2f} times the designs, {in_power:.2f} times the power.")


if __name__ == "__main__":
    main()
