"""Runs of a resistor divider, which takes a fraction of a millisecond and has a closed form."""

import csv
from dataclasses import replace
from functools import cache
from pathlib import Path

from sizer import Spec
from sizer.circuit.listener import Listener
from sizer.circuit.prepare.prepare import prepare
from sizer.report.csv_files import write_front
from sizer.run import driver
from sizer.run.settings import settings_for
from sizer.run.starting_points import read_start
from sizer.run.store import journal
from sizer.run.store.stored_run import StoredRun

ENDLESS = 10**7  # designs; such a run is still going whenever a test gets round to it
SPEC = """
[[testbench]]
netlist = "divider.cir"
[variables]
r1 = { min = "1k", max = "100k" }
r2 = { min = "1k", max = "100k" }
[objectives]
vout = "max"
idd = "min"
[constraints]
idd = { max = 2e-4 }
"""


def deck(commands: str = "") -> str:
    """`commands` run once `vout` is known, and before `idd` is."""
    return f"""divider
.param r1=10k r2=10k vdd=1
v1 in 0 {{vdd}}
r1 in out {{r1}}
r2 out 0 {{r2}}
.control
op
let vout = v(out)
{commands}
let idd = -i(v1)
.endc
.end
"""


def write_spec(folder: Path, commands: str = "", more: str = "") -> Path:
    folder.mkdir(exist_ok=True)
    (folder / "divider.cir").write_text(deck(commands))
    (folder / "spec.toml").write_text(SPEC + more)
    return folder / "spec.toml"


@cache
def circuit_of(commands: str = "", supplies: tuple[float, ...] = ()):
    """The circuit of `write_spec`, checked once for all tests."""
    bounds = {"min": "1k", "max": "100k"}
    spec = Spec(
        testbench={"netlist": deck(commands)},
        variables={"r1": bounds, "r2": bounds},
        objectives={"vout": "max", "idd": "min"},
        constraints={"idd": {"max": 2e-4}},
        corners=[{"parameters": {"vdd": list(supplies)}}] * bool(supplies),
    )
    return prepare(spec, 1, Listener(warn=lambda _: None))


def create(folder: Path, circuit, **optimizer) -> Path:
    """A run folder in which nothing has been simulated yet."""
    circuit = replace(circuit, spec=circuit.spec.with_optimizer(**optimizer))
    with driver.started(folder, circuit, settings_for(circuit, read_start(circuit.spec))):
        return folder


def carry_on(folder: Path, workers, evaluations=None, listener=None, on_progress=None) -> bytes:
    """`sizer resume` without the start-up and the plots. Returns pareto.csv."""
    with journal.locked(folder):
        watchers = listener or Listener(warn=_refuse), on_progress or (lambda _: None)
        driver.carry_on(StoredRun(folder), workers, *watchers, evaluations)
    write_front(StoredRun(folder), folder / "pareto.csv")
    return (folder / "pareto.csv").read_bytes()


def _refuse(warning: str) -> None:
    raise AssertionError(warning)


def read_csv(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def everything(folder: Path) -> tuple:
    """Every design of a run and all that it gave, for comparison."""
    run = StoredRun(folder)
    batch = run.batch(range(1, run.designs + 1))
    return batch.sizings.tolist(), batch.values.tobytes(), batch.failures
