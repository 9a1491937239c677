"""Size the OTA on sky130 for yield, and check its dies against the untouched library.

    python benchmarks/monte_carlo.py FOLDER [--loads 5] [--workers N]

The run is kept in FOLDER. The reference is plain `ngspice -b` on the whole library, with the
foundry's own transistors and many copies of the follower in one deck, since each load is slow.
"""

import argparse
import re
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import sizer
from sizer.circuit.library import pdk

EXAMPLE = Path(__file__).parents[1] / "examples" / "five_transistor_ota_sky130_yield.toml"
SAMPLES, COPIES = 1_000, 100
DEVICES = [  # of five_transistor_ota: nodes, kind, the name of its sizes, copies
    ("mirror inp tail 0", "n", "in", 2),
    ("out out tail 0", "n", "in", 2),
    ("mirror mirror vdd vdd", "p", "load", 2),
    ("out mirror vdd vdd", "p", "load", 2),
    ("tail nsrc 0 0", "n", "nsrc", 4),
    ("nsrc nsrc 0 0", "n", "nsrc", 1),
]


def plain_offsets(folder, sizing, seed):
    lines = ["followers", f'.lib "{pdk.fetch("sky130")}/sky130.lib.spice" tt']
    lines += [".param mc_mm_switch=1", "vdd vdd 0 1.8", "vin inp 0 0.9"]
    lines += [f".option reltol=1e-6 seed={seed}"]
    for copy in range(COPIES):
        for number, (nodes, kind, name, m) in enumerate(DEVICES):
            own = re.sub("mirror|out|tail|nsrc", rf"\g<0>{copy}", nodes)
            width, length = (sizing[f"{side}_{name}"] * 1e6 for side in "wl")
            sizes = f"w={width:g} l={length:g} m={m} mult={m}"
            lines.append(f"x{copy}_{number} {own} sky130_fd_pr__{kind}fet_01v8 {sizes}")
        lines.append(f"iref{copy} vdd nsrc{copy} {sizing['ibias']}")
    lines += [".control", "op", *(f"print v(out{copy})" for copy in range(COPIES)), ".endc", ".end"]
    (folder / "plain.cir").write_text("\n".join(lines))
    (folder / ".spiceinit").write_text("set ngbehavior=hsa\nset ng_nomodcheck\nset num_threads=1\n")
    done = subprocess.run(
        ["ngspice", "-b", "plain.cir"], cwd=folder, capture_output=True, text=True
    )
    return np.array(re.findall(r"v\(out\d+\) = (\S+)", done.stdout), float) - 0.9


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--loads", type=int, default=5, help=f"each gives {COPIES} dies")
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    if given.folder.exists():
        run = sizer.load(given.folder)
    else:
        run = sizer.size(EXAMPLE, given.folder, workers=given.workers)
    (design,) = run.pick()
    found = sizer.verify(
        run.folder, design, monte_carlo=SAMPLES, sensitivities=False, workers=given.workers
    )
    ours, limit = found.monte_carlo.measurements["offset"], run.spec.constraints["offset"].max
    sizing = found.design.variables
    with TemporaryDirectory() as scratch:
        seeds = range(1, given.loads + 1)
        theirs = np.concatenate([plain_offsets(Path(scratch), sizing, seed) for seed in seeds])
    for name, offsets in (("sizer", np.array(ours.values)), ("untouched library", theirs)):
        print(
            f"{name}: mean {offsets.mean() * 1e3:.2f} mV, sigma {offsets.std(ddof=1) * 1e3:.2f} mV,"
            f" {(abs(offsets) <= limit).sum()} of {len(offsets)} within the limit"
        )
    error = np.sqrt(1 / (2 * SAMPLES) + 1 / (2 * len(theirs)))
    difference = ours.std / theirs.std(ddof=1) - 1
    print(f"The sigmas differ by {difference:+.1%}; one standard error is {error:.1%}.")


if __name__ == "__main__":
    main()
