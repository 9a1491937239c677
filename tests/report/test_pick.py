"""`sizer pick`, against the rows of pareto.csv."""

import json

import numpy as np
import pytest
from decks import command
from divider import read_csv

from sizer.run.errors import RunError

pytestmark = pytest.mark.slow


@pytest.fixture
def rows(sized):
    return [{n: float(v) for n, v in row.items()} for row in read_csv(sized.folder / "pareto.csv")]


def picked(sized, *options):
    return json.loads(command("pick", sized.folder, *options, "--json").stdout)


def test_the_knee_is_nearest_to_the_ideal_point(sized, rows):
    f = np.array([[-row["gain"], -np.log(row["gbw"]), np.log(row["power"])] for row in rows])
    f = np.column_stack([f, [-min(row["phase_margin"], 90) for row in rows]])
    distance = np.linalg.norm((f - f.min(axis=0)) / np.ptp(f, axis=0), axis=1)
    assert picked(sized) == [rows[distance.argmin()]]


def test_conditions_take_units_and_best_knows_the_direction(sized, rows):
    where = ["--where", "GBW >= 20MHz", "--where", "power<1 mW"]
    met = [row for row in rows if row["gbw"] >= 20e6 and row["power"] < 1e-3]
    assert 1 < len(met) < len(rows)
    assert sorted(map(str, picked(sized, *where))) == sorted(
        str(row | {"design": int(row["design"])}) for row in met
    )
    for best, end, name in [
        ("power", min, "power"),
        ("phase_margin", max, "phase_margin"),
        ("min:ibias", min, "ibias"),
    ]:
        assert picked(sized, *where, "--best", best) == [end(met, key=lambda row: row[name])]


def test_when_nothing_meets_the_conditions_the_nearest_are_shown(sized, rows):
    result = command("pick", sized.folder, "--where", "gain>=200")
    nearest = int(max(rows, key=lambda row: row["gain"])["design"])
    first = result.stdout.splitlines()[4].split()
    assert result.exit_code == 1 and first[:5] == [str(nearest), "gain", "≥", "200", "dB"]


@pytest.mark.parametrize(
    ("where", "best", "message"),
    [
        ("gian>70", None, '"gain"'),
        ("gain", None, "cannot read the condition"),
        ("gbw>10M", None, "10meg"),
        ("gbw>10V", None, "Hz"),
        ("gain>0", "w_in", "max:w_in or min:w_in"),
    ],
)
def test_a_bad_request_names_the_fix(where, best, message, sized):
    with pytest.raises(RunError, match=message):
        sized.pick(where, best=best)
