"""What a design costs on one core, beside one `ngspice -b` and beside its analyses alone.

    python benchmarks/design_cost.py [generic180] [gf180mcu] [sky130]

The plain deck is the untouched one, with the same operating point and AC sweep and no
measurement. The exported deck is pruned, and makes the measurements. sizer's figure holds
everything: optimizer, simulation, measurements and journal.
"""

import contextlib
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from timed_run import EXAMPLES, each_design, timed_run

from sizer.circuit.amplifier.small_signal import sweep_command
from sizer.circuit.evaluate.jobs import Job, Simulation
from sizer.circuit.library import pdk
from sizer.circuit.read.all_benches import read_benches
from sizer.report.export import export_design
from sizer.run.store.stored_run import StoredRun
from sizer.spec import Spec, load_spec
from sizer.spice.ngspice.shared_library import SharedLibrary
from sizer.spice.render.template import Template

CASES = {  # the example, designs in a run, and plain processes
    "generic180": ("folded_cascode", 3000, 100),
    "gf180mcu": ("folded_cascode_gf180mcu", 1500, 20),
    "sky130": ("folded_cascode_sky130", 1500, 1),
}
ALGORITHMS = ("moead-de-frd", "auto")
REPLAYED = 200


def process_seconds(deck: Path, expected: bytes, count: int) -> float:
    """The time of one `ngspice -b`."""
    began = time.perf_counter()
    for _ in range(count):
        done = subprocess.run(["ngspice", "-b", deck.name], cwd=deck.parent, capture_output=True)
        if expected not in done.stdout:
            sys.exit(done.stderr.decode())
    return (time.perf_counter() - began) / count


def plain_seconds(spec: Spec, count: int) -> float:
    (forms,) = read_benches(spec, everything=False).decks
    deck, sizing = forms.bench.deck, forms.parameters.values(spec.variables, {})
    lines = Template(deck, list(sizing)).render(sizing).lines
    control = [".control", "save out inn", sweep_command(), "print out[0]", "quit", ".endc"]
    with TemporaryDirectory() as folder:
        Path(folder, "deck.cir").write_text("\n".join(["* plain", *lines, *control, ".end\n"]))
        Path(folder, ".spiceinit").write_text("\n".join([*deck.settings, "set num_threads=1\n"]))
        return process_seconds(Path(folder, "deck.cir"), b"out[0] =", count)


def exported_seconds(run: StoredRun) -> float:
    export_design(run, 1, run.folder / "design.cir")
    return process_seconds(run.folder / "design.cir", b"gbw =", 20)


def analysis_seconds(run: StoredRun) -> float:
    """CPU time inside ngspice's analyses, for designs from all through a run."""
    simulator, spent = SharedLibrary.shared(), []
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
    print("| process | algorithm | a design | plain deck | exported deck | analyses | worker |")
    print("|" + " --- |" * 7)
    for process in sys.argv[1:] or CASES:
        example, designs, count = CASES[process]
        if process in pdk.PDKS:
            pdk.fetch(process)
        spec = load_spec(EXAMPLES / f"{example}.toml")
        plain = plain_seconds(spec, count)
        for algorithm in ALGORITHMS:
            chosen = spec.with_optimizer(algorithm=algorithm, evaluations=designs)
            with timed_run(chosen, workers=1) as (run, samples):
                wall, exported = each_design(samples)[0], exported_seconds(run)
                cells = [
                    process,
                    f"`{run.settings.algorithm}`",
                    f"{wall * 1e3:.1f} ms",
                    f"{plain * 1e3:,.0f} ms ({plain / wall:,.1f}×)",
                    f"{exported * 1e3:,.0f} ms ({exported / wall:,.1f}×)",
                    f"{analysis_seconds(run) * 1e3:.1f} ms",
                    f"{max(s.worker_bytes for s in samples) / 1e6:.0f} MB",
                ]
            print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
