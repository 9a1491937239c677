"""Signs, ranges and conditions over corners, against a closed form and plain ngspice."""

import json
import math

import pytest
from decks import command
from divider import read_csv
from plain_ngspice import printed
from pytest import approx

pytestmark = pytest.mark.slow


def test_a_measurement_with_no_direction_shows_its_range(cornered):
    for row in read_csv(cornered.folder / "pareto.csv"):
        current = -1 / (float(row["r"]) + 1e3)
        ends = float(row["current_lowest"]), float(row["current_highest"])
        assert ends == approx((4 * current, current))
    (design,) = cornered.pick(best="min:r")
    assert cornered.design(design).worst_corners["current"] is None
    assert cornered.design(design).ranges["current"] == approx((-2e-3, -0.5e-3))
    for arguments in (
        ["pick", cornered.folder, "--best", "min:r"],
        ["simulate", cornered.spec.source],
        ["verify", cornered.folder, "--design", design, "--monte-carlo", 0, "--workers", 1],
    ):
        lines = command(*arguments).stdout.splitlines()
        assert "current -2m to -500µ (range)" in [" ".join(line.split()) for line in lines]


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("current>=-1.5m", lambda r: -4 / (r + 1e3) >= -1.5e-3),
        ("current<=-0.4m", lambda r: -1 / (r + 1e3) <= -0.4e-3),
        ("drop<=2.5", lambda r: 4 * r / (r + 1e3) <= 2.5),  # its worst corner is its lowest
    ],
)
def test_a_condition_holds_at_every_corner(condition, holds, cornered):
    front = cornered.front
    expected = {int(d) for d, r in zip(front["design"], front["r"], strict=True) if holds(r)}
    assert 0 < len(expected) < len(cornered)
    assert set(cornered.pick(condition)) == expected


@pytest.mark.parametrize("corner", [None, "vs=2"])
def test_an_exported_deck_keeps_the_signs(corner, cornered, tmp_path):
    (design,) = cornered.pick()
    r = cornered.design(design).variables["r"]
    cornered.export(design, tmp_path / "design.cir", corner=corner)
    truth = printed(tmp_path / "design.cir")
    level = 20 * math.log10(1e3 / (r + 1e3))
    if corner:
        expected = {"current": -2 / (r + 1e3), "level": level + 20 * math.log10(2)}
    else:
        ends = {"current_lowest": -4 / (r + 1e3), "current_highest": -1 / (r + 1e3)}
        expected = {"level": level, **ends}
    assert {name: truth[name] for name in expected} == approx(expected, rel=1e-4, abs=1e-4)


def test_a_size_is_shown_with_all_its_digits(cornered):
    (row,) = json.loads(command("pick", cornered.folder, "--json").stdout)
    assert row["r"] != float(f"{row['r']:.4g}")  # more digits than a measurement shows
    assert f"r={row['r'] / 1e3:.6g}k\n" in command("pick", cornered.folder).stdout
    listing = command("pick", cornered.folder, "--where", "r>=1k").stdout
    assert listing.count(f"{row['r'] / 1e3:.6g}k") == 2
