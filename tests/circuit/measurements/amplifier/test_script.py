"""The exported script in plain ngspice, against sizer's own procedure, on real amplifiers."""

import pytest
from amplifier_bench import EVERYTHING, built_in, random_sizes
from foundry import fetched

pytestmark = pytest.mark.slow

NETLISTS = ["folded_cascode", "two_stage_miller", "five_transistor_ota"]


def agreed(bench):
    """The values, once both ways give the same ones and fail on the same ones."""
    values = {name: value for name, value in bench.measure()[0].items() if name in EVERYTHING}
    assert bench.plain() == pytest.approx(values, rel=1e-3, abs=0)
    return values


@pytest.mark.parametrize("name", NETLISTS)
def test_default_sizes(name):
    assert agreed(built_in(name)).keys() == EVERYTHING


@pytest.mark.parametrize("name", NETLISTS)
def test_random_designs(name):
    measured = [agreed(built_in(name, sizes)) for sizes in random_sizes(name, 5, seed=2)]
    assert any(values.keys() == EVERYTHING for values in measured)


@pytest.mark.parametrize("technology", ["sky130", "gf180mcu"])
def test_foundry_models(technology):
    fetched(technology)
    values = agreed(built_in("five_transistor_ota", technology=technology))
    assert values.keys() == EVERYTHING
    # The same drawn gates, whatever unit and wrapper the process has.
    area = built_in("five_transistor_ota").measure({"area"})[0]["area"]
    assert values["area"] == pytest.approx(area, rel=1e-9, abs=0)
