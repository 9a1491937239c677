"""What a design costs on one core, beside one `ngspice -b` and beside its analyses alone.

    python benchmarks/design_cost.py [generic180] [gf180mcu] [sky130]

The plain deck is the untouched one, with the same operating point and AC sweep and no
measurement. sizer's figure holds everything: optimizer, simulation, measurements and journal.
"""

import contextlib
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from timed_run import EXAMPLES, each_design, sample, timed_run

from sizer.circuit import pdk
from sizer.circuit.amplifier.small_signal import sweep_command
from sizer.circuit.drafts import read_drafts
from sizer.circuit.simulation import Job, Simulation
from sizer.run.stored import StoredRun
from sizer.spec import Spec, load_spec
from sizer.spice.simulator import Simulator
from sizer.spice.template import Template

CASES = {  # the example, designs in a run, and plain processes
    "generic180": ("folded_cascode", 3000, 100),
    "gf180mcu": ("folded_cascode_gf180mcu", 1500, 20),
    "sky130": ("folded_cascode_sky130", 1500, 1),
}
ALGORITHMS = ("moead-de-frd", "auto")
REPLAYED = 200


def plain_seconds(spec: Spec, count: int) -> tuple[float, float]:
    """Wall and CPU seconds for one `ngspice -b`."""
    deck = read_drafts(spec, everything=False).drafts[0].untouched.deck
    sizing = read_drafts(spec, everything=False).drafts[0].parameters.values(spec.variables, {})
    lines = Template(deck, list(sizing)).render(sizing).lines
    control = [".control", "save out inn", sweep_command(), "print out[0]", "quit", ".endc"]
    with TemporaryDirectory() as folder:
        Path(folder, "deck.cir").write_text("\n".join(["* plain", *lines, *control, ".end\n"]))
        Path(folder, ".spiceinit").write_text("\n".join([*deck.settings, "set num_threads=1\n"]))
        samples = [sample()]
        for _ in range(count):
            done = subprocess.run(["ngspice", "-b", "deck.cir"], cwd=folder, capture_output=True)
            if b"out[0] =" not in done.stdout:
                sys.exit(done.stderr.decode())
        return each_design([*samples, sample(count)])


def analysis_seconds(run: StoredRun) -> float:
    """CPU time inside ngspice's analyses, for designs from all through a run."""
    simulator, spent = Simulator.shared(), []
    command = simulator.command

    def timed(text: str) -> list[str]:
        start = time.process_time()
        printed = command(text)
        spent[-1] += (time.process_time() - start) * text.startswith(("ac ", "op"))
        return printed

    simulation = Simulation(run.circuit)
    sizings = run.batch(range(1, run.designs, run.designs // REPLAYED)).sizings.tolist()
    simulator.command = timed
    with TemporaryDirectory() as folder, contextlib.chdir(folder):
        for row in sizings:
            spent.append(0.0)
            simulation(Job(dict(zip(run.spec.variables, row, strict=True))))
    del simulator.command
    return statistics.mean(spent)


def main() -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    print("| process | algorithm | `ngspice -b` | a design | ratio | in CPU time |", end="")
    print(" analyses alone | worker |\n|" + " --- |" * 8)
    for process in sys.argv[1:] or CASES:
        example, designs, count = CASES[process]
        if process in pdk.PDKS:
            pdk.fetch(process)
        spec = load_spec(EXAMPLES / f"{example}.toml")
        plain_wall, plain_cpu = plain_seconds(spec, count)
        for algorithm in ALGORITHMS:
            chosen = spec.with_optimizer(algorithm=algorithm, evaluations=designs)
            with timed_run(chosen, workers=1) as (run, samples):
                wall, cpu = each_design(samples)
                cells = [
                    process,
                    f"`{run.settings.algorithm}`",
                    f"{plain_wall * 1e3:,.1f} ms",
                    f"{wall * 1e3:.2f} ms",
                    f"{plain_wall / wall:,.1f}",
                    f"{plain_cpu / cpu:,.1f}",
                    f"{analysis_seconds(run) * 1e3:.2f} ms",
                    f"{max(s.worker_bytes for s in samples) / 1e6:.0f} MB",
                ]
            print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
