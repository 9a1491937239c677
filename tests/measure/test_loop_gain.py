import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from transfer_functions import AMPLIFIERS, Transfer, pair, sweep

from sizer.measure import LoopGain, MeasurementError, dc_gain
from sizer.measure.rational import fit_around, has_unstable_poles


def swept(transfer, density, start=1.0):
    frequency = sweep(density, start)
    return LoopGain(frequency, transfer(frequency))


def decades(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


def assert_exact(loop, transfer):
    exact = transfer.exact()
    assert loop.unity_gain_frequency() == pytest.approx(exact["gbw"], rel=3e-4)
    assert loop.phase_margin() == pytest.approx(exact["phase_margin"], abs=0.02)
    assert loop.gain_margin() == pytest.approx(exact["gain_margin"], abs=0.01)


@pytest.mark.parametrize("transfer", AMPLIFIERS.values(), ids=AMPLIFIERS)
def test_margins_are_exact(transfer):
    assert_exact(swept(transfer, 40, start=1e-3), transfer)


@given(decades(1, 5), decades(1, 4), decades(5, 9), decades(-0.3, 1.7), decades(7, 10))
def test_a_coarse_sweep_is_right_or_says_where_to_look(gain, first, resonance, q, zero):
    transfer = Transfer(gain, (-first, *pair(resonance, q), -5e9), (zero,))
    loop = swept(transfer, 4)
    if band := loop.doubtful_band(for_gain_margin=True):
        frequency = np.unique(np.append(loop.frequency, sweep(200, *band)[1:-1] * 1.001))
        loop = LoopGain(frequency, transfer(frequency))
    assert_exact(loop, transfer)


@given(decades(3, 5), decades(2, 4), decades(6, 9), decades(-0.3, 1.7), decades(7, 10))
def test_a_fit_gives_the_points_of_a_dense_sweep(gain, first, resonance, q, zero):
    transfer = Transfer(gain, (-first, *pair(resonance, q), -5e9), (zero,))
    filled = swept(transfer, 4).filled_in(200)
    assume(filled is not None)
    assert filled.response == pytest.approx(transfer(filled.frequency), rel=5e-5, abs=0)
    assert_exact(filled, transfer)


def test_a_fit_finds_a_resonance_that_hides_between_two_points():
    transfer = Transfer(1e3, (-1e4, *pair(1.33e8, 60)), pair(1.33e8, 3))
    coarse = swept(transfer, 4)
    assert abs(coarse.response[coarse.frequency > 2e7]).max() < 1
    filled = coarse.filled_in(200)
    assert abs(filled.response[filled.frequency > 2e7]).max() > 1


def test_no_points_are_made_up_where_the_fit_is_inexact_or_does_not_reach():
    frequency = sweep(4)
    response = AMPLIFIERS["three poles"](frequency)
    assert LoopGain(frequency, response).filled_in(24, (1e6, 1e8)) is not None
    assert LoopGain(frequency, response).filled_in(24, (1, 1e8)) is None
    rippled = response * (1 + 1e-5 * np.random.default_rng(1).normal(size=len(frequency)))
    assert LoopGain(frequency, rippled).filled_in(24) is None


def test_an_ordinary_amplifier_needs_no_second_sweep():
    assert swept(AMPLIFIERS["three poles"], 4).doubtful_band(for_gain_margin=True) is None


def test_the_worst_of_several_crossings_counts():
    loop = swept(AMPLIFIERS["resonance above 0 dB"], 200)
    assert loop.unity_gain_frequency() == pytest.approx(1e7, rel=0.01)
    assert loop.phase_margin() < -50


def test_a_peak_above_0_db_has_margins_but_no_unity_gain_frequency():
    transfer = Transfer(0.5, pair(1e6, 20))
    loop = swept(transfer, 50).refined()
    assert loop.phase_margin() == pytest.approx(transfer.exact()["phase_margin"], abs=1e-3)
    with pytest.raises(MeasurementError, match="gain is below 0 dB"):
        loop.unity_gain_frequency()


def test_a_resonance_that_crosses_0_db_twice_within_one_step_counts():
    transfer = Transfer(1e3, (-1e3, *pair(3.3e8, 1000)))
    assert abs(transfer(sweep(20, 1e8))).max() < 0.1
    assert swept(transfer, 20).refined().phase_margin() < 0


@pytest.mark.parametrize(
    ("response", "frequency", "reason"),
    [
        (lambda f: -Transfer(100, (1e3,))(f), sweep(20, end=2e5), "too short"),
        (lambda f: (1j * f) ** 3 * Transfer(10, (-10, -10, -10, -1e4))(f), sweep(20), "below the"),
    ],
)
def test_a_sweep_that_cannot_decide_stability_says_so(response, frequency, reason):
    with pytest.raises(MeasurementError, match=reason):
        LoopGain(frequency, response(frequency)).phase_margin()


@pytest.mark.parametrize(
    ("transfer", "reason"),
    [
        (Transfer(0.5, (-1e3,)), "gain is below 0 dB"),
        (Transfer(100, (-1e3,), (-1e4,)), "stays above 0 dB"),
        (Transfer(100, (-1e3, -1e9), (-1e6, -1e7)), "rises above 0 dB again"),
        (Transfer(100, (1e3,)), "right-half-plane pole"),
        (Transfer(1e3, (-1e3, *pair(1e8, -3))), "right-half-plane pole"),
        (Transfer(1e3, (-1e3, -1e9, *pair(1e8, -20)), pair(2e8, -1)), "right-half-plane pole"),
    ],
)
def test_no_margin_is_made_up(transfer, reason):
    loop = swept(transfer, 50)
    for margin in loop.phase_margin, loop.gain_margin:
        with pytest.raises(MeasurementError, match=reason):
            margin()


@given(decades(5, 9), decades(-0.2, 2), decades(5, 9), decades(-0.3, 1), st.booleans())
def test_unstable_poles_are_told_from_stable_ones(pole, q, zero, zero_q, zeros_lag):
    zeros = pair(zero, -zero_q if zeros_lag else zero_q)
    assume(abs(np.log(zero / pole)) > 0.05)  # or they cancel
    for sign in (1, -1):
        transfer = Transfer(1e3, (-1e3, *pair(pole, sign * q)), zeros)
        for frequency in (sweep(4), sweep(100)):
            fit = fit_around(frequency, transfer(frequency), (1e3, 1e11))
            assert has_unstable_poles(fit) != transfer.is_stable()


def test_lagging_zeros_beside_unstable_poles_do_not_hide_them():
    """As in a cascode mirror that oscillates: the curve alone reads as 90 degrees of margin."""
    transfer = Transfer(1e5, (-1e3, *pair(1e8, -2.5)), pair(1.4e8, -1.5))
    with pytest.raises(MeasurementError, match="unstable by itself"):
        swept(transfer, 24).phase_margin()


@given(decades(5, 10), decades(-0.6, 0.5), st.floats(1.01, 1.3))
def test_unstable_poles_need_no_lead_to_be_found(pole, q, ratio):
    """Zeros just below the poles leave a curve that only lags."""
    transfer = Transfer(1e4, (-1e3, *pair(pole, -q)), pair(pole / ratio, -q))
    assert not transfer.is_stable() and not swept(transfer, 4).is_stable()


@given(
    st.lists(st.tuples(decades(4, 10), st.floats(0.8, 1.25)), min_size=10, max_size=40),
    st.sampled_from([sweep(4), sweep(10, 0.1, 1e9), np.linspace(1e2, 1e8, 400)]),
)
def test_more_poles_than_the_fit_has_are_not_taken_for_unstable(doublets, frequency):
    poles = (-1e3, *pair(3e8, 2), *(-pole for pole, _ in doublets))
    zeros = (1e9, *(-pole * ratio for pole, ratio in doublets))
    response = Transfer(1e4, poles, zeros)(frequency)
    assert not has_unstable_poles(fit_around(frequency, response, (1e3, 1e9)))


@pytest.mark.parametrize("value", [0, np.nan, np.inf])
def test_a_dead_output_is_a_failure(value):
    with pytest.raises(MeasurementError, match="no AC response"):
        LoopGain(sweep(4), np.full(45, value, complex))


def test_the_dc_gain_is_given_only_from_below_the_first_pole():
    assert dc_gain(Transfer(1e6, (-3, -1e6))(sweep(4))) == pytest.approx(1e6)
    assert dc_gain(Transfer(1e6, (-0.3, -1e6))(sweep(4))) is None
    assert dc_gain(Transfer(1e6, (-0.1, -1e4), (-0.5,))(sweep(4))) is None


def test_the_bode_plot_is_smooth_between_points():
    transfer, frequency = AMPLIFIERS["unstable follower"], sweep(30)
    gain, phase = swept(transfer, 4).bode(frequency)
    assert gain == pytest.approx(20 * np.log10(abs(transfer(frequency))), abs=1e-3)
    assert phase == pytest.approx(np.degrees(transfer.log(frequency).imag), abs=1e-2)
