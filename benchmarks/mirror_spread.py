"""A current mirror's spread in sizer, and in plain ngspice's own Monte Carlo.

    python benchmarks/mirror_spread.py [TECHNOLOGY ...] [--dies 2000] [--loads 20] [--copies 50]

The reference is `ngspice -b` on the foundry's untouched files, where it draws its own numbers.
Each load holds many mirrors, since a library is slow to read. `sg13g2` needs an ngspice with OSDI.
"""

import argparse
import math
import re
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import sizer
from sizer.technology import pdk
from sizer.technology.technology import load_technology

TRANSISTOR = "nmos w=2u l=0.5u m=2"
FOUNDRY_TRANSISTORS = {
    "sky130": "sky130_fd_pr__nfet_01v8 w=2 l=0.5 m=2 mult=2",
    "gf180mcu": "nfet_03v3 w=2u l=0.5u m=2 par=2",
    "sg13g2": "sg13_lv_nmos w=2u l=0.5u m=2",
}
SKY130_SETTINGS = ["set ngbehavior=hsa", "set ng_nomodcheck"]  # or each instance keeps every bin


def mirror(name="", transistor=TRANSISTOR):
    return f"""iin{name} 0 in{name} 10u
xin{name} in{name} in{name} 0 0 {transistor}
eout{name} out{name} 0 in{name} 0 1
xout{name} out{name} in{name} 0 0 {transistor}
"""


def in_sizer(technology, dies):
    deck = f"mirror\n{mirror()}.control\nop\nlet current = -i(eout)\n.endc\n.end\n"
    spec = sizer.Spec(
        testbench={"netlist": deck, "technology": technology},
        measurements={"spread": "sigma(current)"},
        **{"yield": {"dies": dies}},
    )
    return sizer.simulate(spec).measurements["spread"]


def sky130_nmos():
    """Only the files of that transistor: with the whole library, each load would take minutes."""
    models = pdk.fetch("sky130")
    corner = (models / "corners" / "tt.spice").read_text()
    files = re.findall(r'^\.include "\.\./(.*/cells/nfet_01v8/.*)"', corner, re.MULTILINE)
    files += ["parameters/lod.spice", "parameters/invariant.spice"]
    includes = "".join(f'.include "{models / file}"\n' for file in files)
    return f".option scale=1u\n.param mc_mm_switch=1 mc_pr_switch=0\n{includes}"


def in_ngspice(technology, folder, loads, copies):
    """The output currents of all the mirrors of all the loads."""
    settings = [*technology.settings, *(f"osdi {path}" for path in technology.compiled_models())]
    settings += SKY130_SETTINGS if technology.name == "sky130" else []
    (folder / ".spiceinit").write_text("\n".join([*settings, "set num_threads=1", ""]))
    models = technology.cards(technology.default_corner, statistics=True)
    models = sky130_nmos() if technology.name == "sky130" else models
    circuit = "".join(mirror(copy, FOUNDRY_TRANSISTORS[technology.name]) for copy in range(copies))
    prints = "".join(f"print i(eout{copy})\n" for copy in range(copies))
    currents = []
    for seed in range(1, loads + 1):
        deck = f"mirrors\n.option seed={seed}\n{models}{circuit}.control\nop\n{prints}.endc\n.end\n"
        (folder / "mirrors.cir").write_text(deck)
        done = subprocess.run(["ngspice", "-b", "mirrors.cir"], cwd=folder, capture_output=True)
        currents += map(float, re.findall(rb"^i\(eout\d+\) = (\S+)", done.stdout, re.MULTILINE))
    assert len(currents) == loads * copies, done.stderr.decode()[-2000:]
    return np.array(currents)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("technologies", nargs="*", default=["sky130", "gf180mcu", "sg13g2"])
    parser.add_argument("--dies", type=int, default=2_000)
    parser.add_argument("--loads", type=int, default=20)
    parser.add_argument("--copies", type=int, default=50)
    asked = parser.parse_args()
    for name in asked.technologies:
        start = time.perf_counter()
        ours = in_sizer(name, asked.dies)
        seconds = time.perf_counter() - start
        with tempfile.TemporaryDirectory() as folder:
            technology = load_technology(name, Path(folder))
            currents = in_ngspice(technology, Path(folder), asked.loads, asked.copies)
        theirs = currents.std(ddof=1)
        error = math.sqrt(1 / (2 * asked.dies) + 1 / (2 * len(currents)))
        print(
            f"{name}: {ours * 1e9:.1f} nA on {asked.dies:,} dies in {seconds:.0f} s, and "
            f"{theirs * 1e9:.1f} nA on {len(currents):,} in plain ngspice: "
            f"{ours / theirs - 1:+.1%}, where one standard error is {error:.1%}",
            flush=True,
        )


if __name__ == "__main__":
    main()
