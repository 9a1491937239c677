"""`sizer bench` on circuits, with the real ngspice."""

import csv
import math
import subprocess
import sys

import numpy as np
import pytest

import sizer
from sizer.run.problem import CircuitProblem
from sizer.technology.resources import EXAMPLES

pytestmark = pytest.mark.slow

PAPER_SPEC = EXAMPLES / "folded_cascode_paper.toml"
ANALOG_ROW = "--paper liu -p folded-cascode -a moead-de-frd,nsga2 --runs 1 --evaluations 592"


@pytest.fixture(scope="module")
def analog_row(tmp_path_factory):
    folder = tmp_path_factory.mktemp("analog")
    command = [sys.executable, "-m", "sizer", "bench", *ANALOG_ROW.split(), "--out", folder]
    return folder, subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_the_analog_row_is_scored_on_the_pooled_front_without_a_ratio(analog_row):
    folder, printed = analog_row
    rows = list(csv.DictReader((folder / "summary.csv").read_text().splitlines()))
    assert [(row["algorithm"], row["published"], row["ratio"]) for row in rows] == [
        ("moead-de-frd", "9.4572", ""),
        ("nsga2", "15.8656", ""),
    ]
    assert all(math.isfinite(float(row["mean"])) for row in rows)
    assert "pooled front" in printed


def test_stored_points_are_what_simulate_gives_for_their_sizes(analog_row):
    spec = sizer.check(PAPER_SPEC, workers=1).spec  # with its sizes on the technology's grid
    with np.load(next((analog_row[0] / "runs").glob("nsga2-*.npz"))) as stored:
        x, f = stored["x"][0], stored["f"][0]
    sizes = {name: float(v.decode(x[i])) for i, (name, v) in enumerate(spec.variables.items())}
    design = sizer.simulate(spec, sizes)
    found = design.measurements
    expected = {
        "-gain": -found["gain"],
        "-log10 gbw": -math.log10(found["gbw"]),
        "-phase_margin": -found["phase_margin"],
        "log10 power": math.log10(found["power"]),
    }
    with CircuitProblem(spec, workers=1) as problem:
        assert dict(zip(problem.objective_names, f, strict=True)) == pytest.approx(expected, 1e-4)
    assert design.feasible
