"""Run folders that a release wrote must open, whole, in every later one. Never remake them."""

import contextlib
import shutil
import sqlite3
from pathlib import Path

import pytest
from divider import read_csv
from plain_ngspice import printed

import sizer
from sizer.run.errors import RunError
from sizer.run.store.database import FORMAT

STORED = Path(__file__).parents[2] / "stored_runs"


@pytest.fixture(params=sorted(path.name for path in STORED.glob("format*")))
def stored(request):
    return STORED / request.param


@pytest.fixture
def folder(stored, tmp_path):
    shutil.copy(stored / "run.sqlite", tmp_path)
    return tmp_path


def test_a_stored_run_reports_exports_and_verifies(stored, folder):
    result = sizer.load(folder)
    result.report()
    then, now = read_csv(stored / "pareto.csv"), read_csv(folder / "pareto.csv")
    assert [dict(list(row.items())[: len(then[0])]) for row in now] == then  # new columns go last
    (knee,) = result.pick()
    result.export(knee, folder / "knee.cir")
    measured = result.design(knee).measurements
    truth = printed(folder / "knee.cir")
    assert {name: truth[name] for name in measured} == pytest.approx(measured, rel=1e-3)
    found = sizer.verify(folder, knee, monte_carlo=12, sensitivities=False, workers=1)
    assert found.design.feasible and found.monte_carlo.samples == 12


# Another machine's arithmetic, or a later optimizer, may propose other designs.
@pytest.mark.filterwarnings("ignore:the optimizer does not repeat")
def test_a_stored_run_goes_on(folder):
    before = sizer.load(folder)
    designs = [before.design(number) for number in range(1, before.evaluations + 1)]
    after = sizer.resume(folder, evaluations=len(designs) + 20, workers=1)
    assert after.evaluations == len(designs) + 20
    assert [after.design(number) for number in range(1, len(designs) + 1)] == designs


def test_a_stored_spec_still_means_the_same(stored, folder):
    (knee,) = sizer.load(folder).pick()
    design = sizer.load(folder).design(knee)
    again = sizer.simulate(stored / "spec.toml", design.variables).measurements
    assert {n: again[n] for n in design.measurements} == pytest.approx(design.measurements, 1e-3)


def test_a_newer_format_is_refused(folder):
    with contextlib.closing(sqlite3.connect(folder / "run.sqlite")) as database:
        database.execute(f"PRAGMA user_version = {FORMAT + 1}")
    with pytest.raises(RunError, match="Upgrade sizer"):
        sizer.load(folder)
