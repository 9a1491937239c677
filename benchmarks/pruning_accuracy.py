"""The folded cascode in the deck that a run uses, beside the foundry's untouched library.

    python benchmarks/pruning_accuracy.py [--workers N]

Every other design has all its sizes on the edges of the models' bins.
"""

import argparse

import numpy as np
from timed_run import EXAMPLES

from sizer.circuit.model.records import conditions_of
from sizer.circuit.model.spec_queries import random_sizings
from sizer.circuit.prepare.trials import TrialPool
from sizer.circuit.read.all_benches import read_benches
from sizer.spec import load_spec
from sizer.technology import pdk

CASES = {  # designs, and edges in µm; ngspice needs half a minute for each design of sky130
    "gf180mcu": (100, {"w": [0.5, 1.2, 10, 100], "l": [0.28, 0.5, 1.2]}),
    "sky130": (6, {"w": [0.55, 1, 3, 5, 7, 100], "l": [0.15, 0.18, 0.25, 0.5, 1, 2, 4]}),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--workers", type=int, default=2, help="each may take 2 GB")
    workers, rng = parser.parse_args().workers, np.random.default_rng(1)
    for process, (count, edges) in CASES.items():
        pdk.fetch(process)
        spec = load_spec(EXAMPLES / f"folded_cascode_{process}.toml")
        sizings = random_sizings(spec, count)
        for sizing in sizings[::2]:
            sizing |= {n: float(rng.choice(edges[n[0]])) / 1e6 for n in sizing if n[0] in edges}
        (forms,) = read_benches(spec, everything=False).decks
        cases = [conditions_of(spec, 0, sizing) for sizing in sizings]
        readings = []
        for bench in (forms.flat, forms.whole):
            with TrialPool(spec, [bench], workers) as pool:
                pool.timeout = 900
                readings.append([p.readings.values for p in pool.run([(0, c) for c in cases])])
        pairs = list(zip(*readings, strict=True))
        errors = [abs(ours[n] / theirs[n] - 1) for ours, theirs in pairs for n in ours if theirs[n]]
        unlike = sum(ours.keys() != theirs.keys() for ours, theirs in pairs)
        print(
            f"{process}: {count} designs, {len(errors):,} values, largest relative difference "
            f"{max(errors):.1e}; {unlike} designs fail differently",
            flush=True,
        )


if __name__ == "__main__":
    main()
