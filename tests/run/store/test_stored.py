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

pytestmark = pytest.mark.slow

STORED = Path(__file__).parents[2] / "stored_runs"


@pytest.fixture(params=sorted(path.name for path in STORED.glob("format*")))
def stored(request):
    return STORED / request.param


@pytest.fixture
def folder(stored, tmp_path):
    shutil.copy(stored / "run.sqlite", tmp_path)
    return tmp_path


def nominal(result, number):
    """A design's measurements, without those that depend on which dies were drawn."""
    measured = result.design(number).measurements
    return {name: measured[name] for name in measured if name not in result.spec.statistical}


def test_a_stored_run_reports_exports_and_verifies(stored, folder):
    result = sizer.load(folder)
    result.report()
    then, now = read_csv(stored / "pareto.csv"), read_csv(folder / "pareto.csv")
    assert [dict(list(row.items())[: len(then[0])]) for row in now] == then  # new columns go last
    (knee,) = result.pick()
    result.export(knee, folder / "knee.cir")
    measured = nominal(result, knee)
    truth = printed(folder / "knee.cir")
    assert {name: truth[name] for name in measured} == pytest.approx(measured, rel=1e-3)
    found = sizer.verify(folder, knee, monte_carlo=12, sensitivities=False, workers=1)
    assert found.design.feasible and found.monte_carlo.samples == 12


# Another machine's arithmetic, or a later optimizer, may propose other designs.
@pytest.mark.filterwarnings("ignore:the optimizer does not repeat")
@pytest.mark.filterwarnings("ignore:plain ngspice could not check")  # the model file has gone
def test_a_stored_run_goes_on(folder):
    before = sizer.load(folder)
    designs = {number: before.design(number) for number in range(1, before.evaluations + 1)}
    tested = set(before.stored.sign_off_simulations)
    after = sizer.resume(folder, evaluations=len(designs) + 20, workers=1)
    assert after.evaluations == len(designs) + 20 and len(after.stored.front)
    assert not after.stored.discrepancies
    for number in after.stored.sign_off_simulations.keys() - tested:  # these have gained dies
        designs.pop(number, None)
    assert {number: after.design(number) for number in designs} == designs


def test_a_stored_spec_still_means_the_same(stored, folder):
    result = sizer.load(folder)
    (knee,) = result.pick()
    measured = nominal(result, knee)
    again = sizer.simulate(stored / "spec.toml", result.design(knee).variables).measurements
    assert {name: again[name] for name in measured} == pytest.approx(measured, 1e-3)


def test_every_format_has_a_stored_run():
    assert {path.name for path in STORED.iterdir()} == {f"format{n + 1}" for n in range(FORMAT)}


def test_a_newer_format_is_refused(folder):
    with contextlib.closing(sqlite3.connect(folder / "run.sqlite")) as database:
        database.execute(f"PRAGMA user_version = {FORMAT + 1}")
    with pytest.raises(RunError, match="Upgrade sizer"):
        sizer.load(folder)
