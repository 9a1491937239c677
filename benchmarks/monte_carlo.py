"""The offset of an OTA on sky130: `sizer verify`'s spread, beside the untouched library's.

    python benchmarks/monte_carlo.py

The reference is plain `ngspice -b` on the whole library, with the foundry's own transistors and
many copies of the follower in one deck, since each load takes half a minute.
"""

import re
import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import sizer
from sizer.circuit.library import pdk

SAMPLES, COPIES = 500, 200
DEVICES = [  # of five_transistor_ota at its default sizing: nodes, kind, µm, µm, copies
    ("mirror inp tail 0", "n", 12, 0.5, 2),
    ("out out tail 0", "n", 12, 0.5, 2),
    ("mirror mirror vdd vdd", "p", 16, 1, 2),
    ("out mirror vdd vdd", "p", 16, 1, 2),
    ("tail nsrc 0 0", "n", 8, 1, 4),
    ("nsrc nsrc 0 0", "n", 8, 1, 1),
]


def plain_offsets(folder):
    lines = ["followers", f'.lib "{pdk.fetch("sky130")}/sky130.lib.spice" tt']
    lines += [".param mc_mm_switch=1", "vdd vdd 0 1.8", "vin inp 0 0.9", ".option reltol=1e-6"]
    for copy in range(COPIES):
        for number, (nodes, kind, width, length, m) in enumerate(DEVICES):
            own = re.sub("mirror|out|tail|nsrc", rf"\g<0>{copy}", nodes)
            sizes = f"w={width} l={length} m={m} mult={m}"
            lines.append(f"x{copy}_{number} {own} sky130_fd_pr__{kind}fet_01v8 {sizes}")
        lines.append(f"iref{copy} vdd nsrc{copy} 10u")
    lines += [".control", "op", *(f"print v(out{copy})" for copy in range(COPIES)), ".endc", ".end"]
    (folder / "plain.cir").write_text("\n".join(lines))
    (folder / ".spiceinit").write_text("set ngbehavior=hsa\nset ng_nomodcheck\nset num_threads=1\n")
    done = subprocess.run(
        ["ngspice", "-b", "plain.cir"], cwd=folder, capture_output=True, text=True
    )
    return np.array(re.findall(r"v\(out\d+\) = (\S+)", done.stdout), float) - 0.9


def main():
    spec = sizer.Spec(
        amplifier={"netlist": "five_transistor_ota", "technology": "sky130", "load": "2p"},
        variables={"ibias": {"min": "1u", "max": "100u"}},
        objectives={"offset": "min"},
    )
    with TemporaryDirectory() as scratch:
        plain = plain_offsets(Path(scratch))
        run = sizer.size(spec, Path(scratch, "run"), evaluations=1)
        began = time.perf_counter()
        found = sizer.verify(run.folder, 1, monte_carlo=SAMPLES, sensitivities=False)
    ours, theirs = found.monte_carlo.measurements["offset"].std, plain.std(ddof=1)
    error = np.sqrt(1 / (2 * SAMPLES) + 1 / (2 * len(plain)))
    print(f"sizer: {ours * 1e3:.3f} mV from {SAMPLES} dies, in {time.perf_counter() - began:.0f} s")
    print(f"untouched library: {theirs * 1e3:.3f} mV from {len(plain)}")
    print(f"They differ by {ours / theirs - 1:+.1%}; one standard error is {error:.1%}.")


if __name__ == "__main__":
    main()
