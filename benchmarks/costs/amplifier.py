"""A design of the folded cascode: in each form of its deck, and in plain ngspice."""

import contextlib
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from timed_run import EXAMPLES, each_design, timed_run

from costs.evaluator import Evaluator, cpu_seconds
from sizer.circuit.evaluate.bench_runner import runner_for
from sizer.circuit.evaluate.jobs import Job, Simulation
from sizer.circuit.measurements.amplifier.small_signal import sweep_command
from sizer.circuit.model.records import conditions_of
from sizer.circuit.read.all_benches import read_benches
from sizer.spec import load_spec
from sizer.spice.ngspice.shared_library import SharedLibrary
from sizer.spice.render.template import Template
from sizer.technology import pdk

CASES = {  # the example, and how many plain processes are timed
    "generic180": ("folded_cascode", 50),
    "gf180mcu": ("folded_cascode_gf180mcu", 10),
    "sky130": ("folded_cascode_sky130", 1),
}
HEADER = ["process", "a design", "its analyses", "`ngspice -b`", "with the optimizer"]
FORMS_HEADER = ["process", "flat", "pruned", "plain"]
_TURN = 20  # designs that are timed one way, before the other has its turn


def amplifier_row(process, designs):
    """The designs are those of a run with the default optimizer."""
    spec = _spec(process).with_optimizer(evaluations=designs)
    with timed_run(spec, workers=1) as (run, samples):
        circuit, sizings = run.circuit, run.batch(range(1, designs + 1)).sizings
    analyses = 0.0
    with Evaluator(spec) as worker, _Analyses(circuit) as own:
        for turn in np.array_split(sizings, designs // _TURN):
            worker.objectives(worker.sizing.encode(turn))
            analyses += own.seconds(turn[::4]) * len(turn) / len(turn[::4])
    cost, plain = worker.seconds / designs, _plain_seconds(spec, CASES[process][1])
    return [
        process,
        f"{cost * 1e3:.1f} ms",
        f"{analyses / designs * 1e3:.1f} ms",
        f"{plain * 1e3:,.0f} ms ({plain / cost:,.0f}×)",
        f"{each_design(samples)[1] * 1e3:.0f} ms",
    ]


def forms_row(process):
    """The same random designs in each form, simulated and measured from this process."""
    spec, costs = _spec(process), []
    (forms,) = read_benches(spec, everything=False).decks
    rng = np.random.default_rng(1)
    sizings = [
        {name: float(variable.decode(rng.random())) for name, variable in spec.variables.items()}
        for _ in range(1 + _TURN)
    ]
    first, *timed = (conditions_of(spec, 0, sizing) for sizing in sizings)
    for bench in (forms.flat, forms.pruned, forms.plain):
        with TemporaryDirectory() as folder, contextlib.chdir(folder):
            runner = runner_for(bench)
            runner.measure(first, lambda _: False)
            before = cpu_seconds()
            readings = [runner.measure(conditions, lambda _: False) for conditions in timed]
            costs.append((cpu_seconds() - before) / len(timed))
        assert any(each.values for each in readings)
    return [process, *(f"{cost * 1e3:.1f} ms ({cost / costs[0]:.1f}×)" for cost in costs)]


def _spec(process):
    if process in pdk.PDKS:
        pdk.fetch(process)
    return load_spec(EXAMPLES / f"{CASES[process][0]}.toml")


class _Analyses(contextlib.ExitStack):
    """The CPU time inside ngspice's analyses, in this process."""

    def __init__(self, circuit):
        super().__init__()
        self.enter_context(contextlib.chdir(self.enter_context(TemporaryDirectory())))
        self._simulation, self._names = Simulation(circuit), circuit.spec.variables

    def seconds(self, sizings):
        simulator, spent = SharedLibrary.shared(), []
        command = simulator.command

        def timed(text):
            start = time.process_time()
            printed = command(text)
            if text.startswith(("ac ", "op")):
                spent.append(time.process_time() - start)
            return printed

        simulator.command = timed
        for row in sizings.tolist():
            self._simulation(Job(dict(zip(self._names, row, strict=True))))
        del simulator.command
        return sum(spent)


def _plain_seconds(spec, count):
    """One process on a file with all the corner's models: the same analyses, no measurement."""
    (forms,) = read_benches(spec, everything=False).decks
    deck, sizing = forms.bench.deck, forms.parameters.values(spec.variables, {})
    lines = Template(deck, list(sizing)).render(sizing).lines
    control = [".control", "save out inn", sweep_command(), "print out[0]", "quit", ".endc"]
    with TemporaryDirectory() as folder:
        Path(folder, "deck.cir").write_text("\n".join(["* plain", *lines, *control, ".end\n"]))
        Path(folder, ".spiceinit").write_text("\n".join([*deck.settings, "set num_threads=1\n"]))
        before = sum(os.times()[2:4])
        for _ in range(count):
            done = subprocess.run(["ngspice", "-b", "deck.cir"], cwd=folder, capture_output=True)
            if b"out[0] =" not in done.stdout:
                sys.exit(done.stderr.decode())
        return (sum(os.times()[2:4]) - before) / count
