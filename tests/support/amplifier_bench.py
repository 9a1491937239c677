"""An amplifier in its bench, measured by sizer and by the script in plain ngspice."""

import contextlib
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sizer.circuit.measurements.amplifier.datasheet import Datasheet
from sizer.circuit.measurements.amplifier.wiring import bench_cards
from sizer.spec import BUILTINS, Amplifier, load_spec
from sizer.spice.hierarchy.model import Hierarchy
from sizer.spice.hierarchy.probed_devices import ProbedDevice, probed_devices
from sizer.spice.netlist.prune import prune
from sizer.spice.netlist.reader import Reader
from sizer.spice.ngspice.shared_library import SharedLibrary
from sizer.technology.resources import EXAMPLES, NETLISTS
from sizer.technology.technology import load_technology

EVERYTHING = frozenset(BUILTINS)
FAILED = 1e99


@dataclass
class Bench:
    cards: list[str]
    datasheet: Datasheet

    def run(self, action):
        simulator = SharedLibrary.shared()
        # BSIM's checks write a log into the working folder.
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            simulator.load(["bench", *self.cards, ".end"])
            try:
                return action(simulator)
            finally:
                simulator.clear()

    def measure(self, wanted=EVERYTHING, hopeless=lambda values: False):
        return self.run(lambda sim: self.datasheet.measure(sim, frozenset(wanted), hopeless))

    def plain(self, wanted=EVERYTHING):
        return plain_ngspice(self.cards, self.datasheet.script(frozenset(wanted)), wanted)


def make_bench(netlist, *, transistors=(), sources=(), supply=1.8, common_mode=0.9, **settings):
    """The bench around the last subcircuit of a netlist. Devices are paths below `xdut`."""
    name, *pins = re.findall(r"^\s*\.subckt (.*)", netlist, re.MULTILINE)[-1].split()
    amplifier = Amplifier.model_validate(
        {"netlist": {"text": netlist}, "supply": supply, "load": 2e-12} | settings
    )

    def named(paths):
        return [ProbedDevice(f"{p.split('.')[-1][0]}.xdut.{p}", p) for p in paths]

    return Bench(
        [line.strip() for line in netlist.splitlines() if line.strip()]
        + bench_cards(name, pins, amplifier, supply, common_mode),
        Datasheet(amplifier, supply, common_mode, named(transistors), named(sources)),
    )


def built_in(name, sizes=None, technology="generic180", **settings):
    """A built-in netlist, at its own sizes unless others are given."""
    process = load_technology(technology, Path())
    supply, common_mode = process.supply, process.common_mode or process.supply / 2
    amplifier = Amplifier.model_validate(
        {"netlist": name, "technology": technology, "load": 2e-12} | settings
    )
    lines = [process.cards("tt"), (NETLISTS / f"{name}.cir").read_text()]
    lines += [f".param {key}={value:.9g}" for key, value in (sizes or {}).items()]
    lines += bench_cards(name, ["inp", "inn", "out", "vdd", "vss"], amplifier, supply, common_mode)
    cards = prune(Reader().read_text("\n".join(lines), name, Path(), titled=False).cards)
    amplifier_instance = next(e.inner for e in Hierarchy(cards).top.elements if e.name == "xdut")
    sources = probed_devices(amplifier_instance, lambda element: element.kind in "iv")
    inside = probed_devices(amplifier_instance), sources
    return Bench([card.text for card in cards], Datasheet(amplifier, supply, common_mode, *inside))


def random_sizes(name, count, seed):
    """Designs from the ranges of a netlist's example."""
    variables = load_spec(EXAMPLES / f"{name}.toml").variables
    for point in np.random.default_rng(seed).random((count, len(variables))):
        yield {
            key: float(variables[key].decode(x)) for key, x in zip(variables, point, strict=True)
        }


def plain_ngspice(cards, script, wanted):
    """What a script leaves in the `sizer_` vectors under `ngspice -b`, without the failures."""
    control = [
        "set num_threads=1",
        "set numdgt=12",
        *(f"let sizer_{name} = {FAILED}" for name in wanted),
        *script,
        *(f"print const.sizer_{name}" for name in wanted),
    ]
    with tempfile.TemporaryDirectory() as folder:
        deck = Path(folder, "deck.cir")
        deck.write_text("\n".join(["bench", *cards, ".control", *control, ".endc", ".end\n"]))
        done = subprocess.run(
            ["ngspice", "-b", deck], cwd=folder, capture_output=True, text=True, timeout=120
        )
    printed = dict(re.findall(r"^const\.sizer_(\w+) = (\S+)$", done.stdout, re.MULTILINE))
    assert printed.keys() == set(wanted), done.stderr
    return {name: float(value) for name, value in printed.items() if float(value) != FAILED}
