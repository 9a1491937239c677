import numpy as np
import pytest

from sizer.measure import MeasurementError, rms_noise, settling_time, slew_rate, swing_limit

TIME = np.linspace(0, 20, 4001)


@pytest.mark.parametrize("sign", [1, -1])
def test_one_pole_slews_and_settles_as_its_exponential(sign):
    output = 1 + sign * (1 - np.exp(-TIME))
    assert slew_rate(TIME, output, 1 + sign) == pytest.approx(0.6 / np.log(4), rel=1e-5)
    assert settling_time(TIME, output, 1 + sign, 0.01) == pytest.approx(np.log(100), rel=1e-5)


def test_a_spike_of_feedthrough_is_no_slew_rate():
    output = np.minimum(TIME / 10, 1)
    output[1:] = np.maximum(output[1:], 0.1)
    assert slew_rate(TIME, output, 1.0) == pytest.approx(0.1)


def test_ringing_settles_when_it_last_leaves_the_band():
    output = 1 - np.exp(-TIME) * np.cos(40 * TIME)
    assert settling_time(TIME, output, 1.0, 0.01) == pytest.approx(np.log(100), abs=np.pi / 40)


@pytest.mark.parametrize(
    "output",
    [1 - np.cos(np.pi * TIME / 40), 1 - 0.95 * np.exp(-TIME) - 0.05 * np.exp(-TIME / 1e3)],
    ids=["passing through the band", "slow tail"],
)
def test_a_record_that_only_looks_settled_fails(output):
    with pytest.raises(MeasurementError, match="does not settle"):
        settling_time(TIME, output, 1.0, 0.01)


def test_an_unfinished_edge_has_no_slew_rate():
    with pytest.raises(MeasurementError, match="does not complete"):
        slew_rate(TIME, TIME / 40, 1.0)


def test_flicker_noise_is_exact_up_to_an_end_between_points():
    frequency = np.logspace(0, 4, 5)
    assert rms_noise(frequency, frequency**-0.5, 500) == pytest.approx(np.sqrt(np.log(500)))
    with pytest.raises(MeasurementError):
        rms_noise(frequency, frequency**-0.5, 1e5)


def test_swing_ends_where_half_the_gain_is_lost():
    output = np.linspace(0, -0.99, 200)
    assert swing_limit(np.arctanh(output) / 50, output, 50) == pytest.approx(-(0.5**0.5), rel=1e-4)
    assert swing_limit(output / 50, output, 50) is None
