"""The knife-edge benchmark's targets can be met, and the default optimizer meets one."""

import csv
import re
import subprocess
import tomllib
from pathlib import Path

import pytest

import sizer

SPECS = Path(__file__).parents[2] / "benchmarks" / "efficiency" / "specs"
TARGETS = list(csv.DictReader((SPECS / "knife_edge.csv").read_text().splitlines()))
MEASURED = ("av", "ugf", "pm", "idd")


def meets_in_plain_ngspice(target, sizes, folder):
    deck = (SPECS / "knife_edge.cir").read_text().replace('"../', f'"{SPECS}/../')
    values = " ".join(f"{name}={value}" for name, value in sizes.items())
    deck = re.sub(r"\.param m_in=.*", f".param {values}", deck)
    (folder / "deck.cir").write_text(deck.replace("ac dec", "print idd\nac dec"))
    output = subprocess.run(["ngspice", "-b", "deck.cir"], cwd=folder, capture_output=True).stdout
    found = dict(re.findall(r"^(\w+) += +(\S+)", output.decode(), re.MULTILINE))
    av, ugf, pm, idd = (float(found[name]) / float(target[name]) for name in MEASURED)
    return min(av, ugf, pm) >= 1 >= idd


@pytest.mark.slow
def test_each_of_the_twenty_targets_is_met_by_the_design_beside_it(tmp_path):
    assert len(TARGETS) == 20
    for target in TARGETS:
        sizes = {name: value for name, value in target.items() if name not in MEASURED}
        assert meets_in_plain_ngspice(target, sizes, tmp_path), target


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*is less than W")  # the deck gives no junction sizes
def test_the_limits_alone_are_met(tmp_path):
    target, table = TARGETS[9], tomllib.loads((SPECS / "knife_edge.toml").read_text())
    limits = {name: {"max" if name == "idd" else "min": float(target[name])} for name in MEASURED}
    spec = sizer.Spec(
        testbench={"netlist": SPECS / "knife_edge.cir"},
        variables=table["variables"],
        constraints=limits,
    )
    result = sizer.size(spec, out=tmp_path / "run", evaluations=600, workers=1)
    assert result.evaluations < 300
    (best,) = result.pick()
    assert meets_in_plain_ngspice(target, result.design(best).variables, tmp_path)
