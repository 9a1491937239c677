from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sizer.spec import SpecError, Variable

EVENLY = (np.arange(12_000) + 0.5) / 12_000
scales = st.sampled_from(["log", "linear"])
exponents = st.integers(-30, 20)


@given(st.integers(1, 9999), st.integers(1, 999), st.integers(2, 200), exponents, scales)
def test_a_grid_gives_exactly_its_decimals(first, stride, count, exponent, scale):
    allowed = [float(f"{first + k * stride}e{exponent}") for k in range(count)]
    past_last = Decimal(first + (count - 1) * stride) + Decimal("0.9") * (first % 2)
    variable = Variable(
        min=allowed[0], max=f"{past_last}e{exponent}", step=f"{stride}e{exponent}", scale=scale
    )
    assert variable.count == count
    assert variable.decode(variable.encode(allowed)).tolist() == allowed
    assert set(variable.decode(EVENLY[::50]).tolist()) <= set(allowed)
    assert variable.decode([0, 1]).tolist() == [allowed[0], allowed[-1]]


@given(st.floats(1, 10), st.floats(1.001, 1e6), exponents, scales)
def test_a_range_gives_six_digits_within_its_bounds(mantissa, ratio, exponent, scale):
    low = mantissa * 10.0**exponent
    variable = Variable(min=low, max=low * ratio, scale=scale)
    values = variable.decode(np.linspace(0, 1, 41))
    assert (values[0], values[-1]) == (variable.min, variable.max)
    assert np.all(np.diff(values) > 0)
    assert all(float(f"{value:.7g}") == value for value in values[1:-1])
    assert np.array_equal(variable.decode(variable.encode(values)), values)


@pytest.mark.parametrize(
    "variable",
    [Variable(min=-2, max=3, step=1), Variable(values=["4p", "1p", "2p", "8p", "1n", "3p", "1p"])],
)
def test_each_allowed_value_has_an_equal_share(variable):
    values, shares = np.unique(variable.decode(EVENLY), return_counts=True)
    assert shares.tolist() == [2000] * variable.count
    assert np.array_equal(variable.decode(variable.encode(values)), values)


def test_the_ends_of_a_log_grid_have_a_share_like_their_neighbours():
    _, shares = np.unique(Variable(min=1, max=16, step=1).decode(EVENLY), return_counts=True)
    assert shares[0] >= shares[1]
    assert shares[-1] >= 0.9 * shares[-2]


@pytest.mark.parametrize(
    ("low", "high", "scale", "middle"),
    [("0.18u", "1.8u", "log", 0.56921e-6), (1, 9, "linear", 5), (-1, 1, "linear", 0)],
)
def test_a_decade_or_more_is_log_scaled(low, high, scale, middle):
    variable = Variable(min=low, max=high)
    assert (variable.scale, variable.decode(0.5), variable.count) == (scale, middle, None)


def test_values_outside_go_to_the_nearest_allowed():
    variable = Variable(min="1 µm", max="2u", step="0.3u")
    nearest = variable.decode(variable.encode([[-1, 1.4e-6], [1.5e-6, 1]]))
    assert nearest.tolist() == [[1e-6, 1.3e-6], [1.6e-6, 1.9e-6]]
    assert [variable.contains(v) for v in (0.9e-6, 1.1e-6, 2e-6)] == [False, True, True]
    assert variable.unit == "m"


def test_a_narrow_range_keeps_its_resolution():
    assert len(set(Variable(min=1, max=1.000001).decode(EVENLY).tolist())) >= 100


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"min": 2, "max": 1}, "Swap"),
        ({"min": "1u", "max": "1000n"}, "equal"),
        ({"min": 0, "max": 1, "scale": "log"}, "log scale needs min above 0"),
        ({"min": 1}, "max: is missing"),
        ({"min": "1uA", "max": "2V"}, "max: .* does not fit"),
        ({"min": 1, "max": 2, "step": 0}, "step: must be more than 0"),
        ({"min": "1u", "max": "2u", "step": 1}, "larger than the range"),
        ({"min": 1, "max": 2, "step": 1e-15}, "too fine"),
        ({"min": -1e308, "max": 1e308}, "beyond the limits"),
        ({"values": []}, "two different values"),
        ({"values": [1, True]}, r"^values\[2\]: [^\n]*$"),
        ({"values": [1, 2], "step": 1}, "not both"),
        ({"min": 1, "max": 2, "unit": "um"}, "without a prefix"),
    ],
)
def test_refuses(table, message):
    with pytest.raises(SpecError, match=message):
        Variable(**table)
