"""GBW and phase margin of random designs, against a dense sweep of an independent bench.

    python benchmarks/measurement_accuracy.py [--designs 50] [--seed 1]

The reference is plain `ngspice -b` at 200 points a decade, with the loop closed at DC through a
buffer, a resistor and a huge capacitor, and cubic splines between points: near a sharp resonance,
straight lines are themselves half a degree off. The exit status is 1 if a target is missed.
"""

import argparse
import contextlib
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from sizer.circuit.measurements.amplifier.datasheet import Datasheet
from sizer.circuit.measurements.amplifier.wiring import bench_cards
from sizer.spec import load_spec
from sizer.spice.ngspice.shared_library import SharedLibrary
from sizer.technology.resources import EXAMPLES, NETLISTS
from sizer.technology.technology import load_technology

# Each netlist, and the example whose ranges the designs are drawn from.
CASES = [
    ("folded_cascode", "folded_cascode"),
    ("folded_cascode", "folded_cascode_paper"),
    ("two_stage_miller", "two_stage_miller"),
    ("five_transistor_ota", "five_transistor_ota"),
]
GBW_TARGET, PHASE_TARGET = 0.5, 0.3  # percent, degrees
WANTED = frozenset({"gbw", "phase_margin"})
PINS = ["inp", "inn", "out", "vdd", "vss"]

REFERENCE = """reference
{circuit}
x1 inp inn out vdd 0 {name}
vdd vdd 0 {supply}
vcm inp 0 {common_mode}
ebuffer copy 0 out 0 1
rfeedback copy inn 1e6
cfeedback inn drive 1e6
vdrive drive 0 0 ac 1
cload out 0 {load}
.option reltol=1e-7
.control
set num_threads=1
ac dec 200 0.01 100g
wrdata sweep.txt v(out)
.endc
.end
"""


def reference(**fields):
    """The first 0 dB crossing and the worst phase margin, or None if the gain does not cross."""
    Path("sweep.txt").unlink(missing_ok=True)
    Path("reference.cir").write_text(REFERENCE.format(**fields))
    subprocess.run(["ngspice", "-b", "reference.cir"], capture_output=True, timeout=60)
    if not Path("sweep.txt").exists():
        return None
    frequency, real, imaginary = np.loadtxt("sweep.txt", unpack=True)
    loop = -(real + 1j * imaginary)
    curves = np.column_stack([np.log(abs(loop)), np.degrees(np.unwrap(np.angle(loop)))])
    fine = np.linspace(*np.log(frequency[[0, -1]]), 20 * len(frequency))
    gain, phase = CubicSpline(np.log(frequency), curves)(fine).T
    before = np.flatnonzero(np.diff(gain > 0))
    if gain[0] <= 0 or not len(before):
        return None
    places = fine[before] + (fine[1] - fine[0]) * gain[before] / (gain[before] - gain[before + 1])
    return np.exp(places[0]), 180 + np.interp(places, fine, phase).min()


def measured(circuit, datasheet):
    simulator = SharedLibrary.shared()
    simulator.load(["sizer", *circuit, ".end"])
    values, failures = datasheet.measure(simulator, WANTED, lambda values: False)
    simulator.clear()
    return values, failures


def compare(name, example, designs, rng):
    """The errors of the designs that sizer measures, and why it refuses the others."""
    spec = load_spec(EXAMPLES / f"{example}.toml")
    amplifier = spec.amplifier
    technology = load_technology(amplifier.technology, EXAMPLES)
    supply = technology.supply
    common_mode = technology.common_mode or supply / 2
    library = technology.cards("tt") + (NETLISTS / f"{name}.cir").read_text()
    bench = bench_cards(name, PINS, amplifier, supply, common_mode)
    datasheet = Datasheet(amplifier, supply, common_mode, (), ())
    errors, refusals = [], Counter()
    for _ in range(designs):
        circuit = library + "".join(
            f".param {key}={float(variable.decode(rng.random()))!r}\n"
            for key, variable in spec.variables.items()
        )
        values, failures = measured([*filter(None, circuit.splitlines()), *bench], datasheet)
        truth = reference(
            circuit=circuit, name=name, supply=supply, common_mode=common_mode, load=amplifier.load
        )
        if failures:
            refusals[failures["phase_margin"], truth is not None] += 1
        elif truth is None:
            errors.append((np.inf, np.inf))
        else:
            errors.append((100 * (values["gbw"] / truth[0] - 1), values["phase_margin"] - truth[1]))
    return np.abs(errors).reshape(-1, 2), refusals


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--designs", type=int, default=50, help="for each example")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)
    print("| ranges of | designs measured | worst GBW error | worst phase margin error |")
    print("| --- | --- | --- | --- |")
    refusals, missed = Counter(), 0
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, example in CASES:
            errors, refused = compare(name, example, arguments.designs, rng)
            gbw, phase = errors.max(axis=0, initial=0)
            count = f"{len(errors)} of {arguments.designs}"
            print(f"| `{example}` | {count} | {gbw:.4f}% | {phase:.4f}° |", flush=True)
            refusals += refused
            missed += int((errors > (GBW_TARGET, PHASE_TARGET)).any(axis=1).sum())
    print(f"\nBeyond {GBW_TARGET}% or {PHASE_TARGET}°: {missed}")
    for (reason, crosses), count in refusals.most_common():
        print(f"Refused, {count} {'with' if crosses else 'without'} a reference crossing: {reason}")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
