"""How many designs on a front oscillate, by the exact poles of each as a follower.

    python benchmarks/front_stability.py [RUN_FOLDER]

Without a folder it sizes `folded_cascode_paper`, where phase margin is an objective, so that a
false one is rewarded. The poles owe nothing to sizer's measurements: a current into each node in
turn gives the impedance matrix, whose inverse is G + sC. That takes a built-in amplifier on
generic180, whose transistors have no inner nodes. The exit status is 1 if any design oscillates.
"""

import argparse
import contextlib
import sys
import tempfile

import numpy as np
from scipy.linalg import eigvals

import sizer
from sizer.spice.ngspice.shared_library import SharedLibrary
from sizer.technology.resources import EXAMPLES, NETLISTS
from sizer.technology.technology import load_technology

PROBE_HZ = 1e6
DRIVEN = {"inp", "inn", "out", "vdd", "vss"}


class Follower:
    def __init__(self, amplifier):
        technology = load_technology(amplifier.technology, EXAMPLES)
        netlist = (NETLISTS / f"{amplifier.netlist.builtin}.cir").read_text()
        words = [line.split() for line in netlist.splitlines() if line.startswith("xm")]
        inner = {node for transistor in words for node in transistor[1:5]} - DRIVEN
        common_mode = technology.common_mode or technology.supply / 2
        self.nodes = ["out", *(f"x1.{node}" for node in sorted(inner))]
        self.cards = [
            *filter(None, (technology.cards("tt") + netlist).splitlines()),
            f"x1 inp out out vdd 0 {amplifier.netlist.builtin}",
            f"vdd vdd 0 {technology.supply}",
            f"vcm inp 0 {common_mode}",
            f"cload out 0 {amplifier.load}",
            f".nodeset v(out)={common_mode}",
            *(f"iprobe{index} 0 {node} dc 0 ac 0" for index, node in enumerate(self.nodes)),
        ]

    def poles(self, sizes):
        """In Hz."""
        simulator = SharedLibrary.shared()
        values = [f".param {name}={float(value)!r}" for name, value in sizes.items()]
        simulator.load(["follower", *self.cards, *values, ".end"])
        impedances = []
        for index in range(len(self.nodes)):
            simulator.command(f"alter iprobe{index} acmag = 1")
            simulator.command(f"ac lin 1 {PROBE_HZ:g} {PROBE_HZ:g}")
            impedances.append([simulator.vector(node)[0] for node in self.nodes])
            simulator.command(f"alter iprobe{index} acmag = 0")
        simulator.clear()
        admittance = np.linalg.inv(impedances)
        poles = eigvals(admittance.real, -admittance.imag / PROBE_HZ)
        return poles[np.isfinite(poles)]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?")
    folder = parser.parse_args().folder
    with tempfile.TemporaryDirectory() as scratch:
        if folder:
            result = sizer.load(folder)
        else:
            result = sizer.size(EXAMPLES / "folded_cascode_paper.toml", out=f"{scratch}/run")
        follower, front = Follower(result.spec.amplifier), result.front
        designs = [{n: front[n][row] for n in result.spec.variables} for row in range(len(result))]
        with contextlib.chdir(scratch):  # BSIM's checks write a log
            unstable = sum(bool((follower.poles(sizes).real > 0).any()) for sizes in designs)
    print(f"{unstable:,} of the front's {len(designs):,} designs oscillate")
    return int(unstable > 0)


if __name__ == "__main__":
    sys.exit(main())
