"""Slew rate, settling time and swing in ngspice, of circuits whose answers are known."""

import numpy as np
import pytest
from amplifier_bench import make_bench
from transfer_functions import AMPLIFIERS, Transfer

STEP = {"slew_rate", "settling_time"}


def limited(gm, up, down, extra=""):
    """A transconductor that can give only so much current each way."""
    return f"""
    .subckt amp inp inn out
    b1 0 out i = max(min({gm} * (v(inp) - v(inn)), {up}), 0 - {down}) + (0.9 - v(out)) * {gm} / 1e6
    {extra}
    .ends
    """


def assert_both(bench, exact, rel=1e-3):
    values, failures = bench.measure(exact)
    assert (values, failures) == (pytest.approx(exact, rel=rel), {})
    assert bench.plain(exact) == pytest.approx(values, rel=1e-4)


@pytest.mark.parametrize(("pole", "tolerance"), [(1e4, 0.01), (1e-2, 1e-3), (1e6, 0.05)])
def test_a_linear_follower_at_any_speed(pole, tolerance):
    tau = 1 / (2 * np.pi * pole * 1001)
    bench = make_bench(Transfer(1e3, (-pole,)).netlist(), step=0.2, settling_tolerance=tolerance)
    final = 0.2 * 1000 / 1001
    exact = {
        "slew_rate": 0.6 * final / (tau * np.log(4)),
        "settling_time": tau * np.log(final / (0.2 * tolerance)),
    }
    assert_both(bench, exact)


@pytest.mark.parametrize(("up", "down"), [(1e-5, 3e-5), (3e-5, 1e-5), (1e-6, 1e-6)])
def test_the_worse_edge_counts(up, down):
    gm, load, step, current = 2e-4, 2e-12, 0.45, min(up, down)
    knee = current / gm
    settling = (step - knee) * load / current + load / gm * np.log(knee / (0.01 * step))
    exact = {"slew_rate": current / load, "settling_time": settling}
    assert_both(make_bench(limited(gm, up, down)), exact)


def test_the_follower_drives_its_own_input():
    bench = make_bench(limited(2e-4, 1e-5, 1e-5, "cin inn 0 3p"))
    assert_both(bench, {"slew_rate": 1e-5 / 5e-12})


def test_a_slow_tail_is_waited_for():
    transfer = Transfer(1e4, (-1e3, -2e4), (-1e5,))
    poles = np.roots(np.polyadd(np.polymul([1e-3, 1], [1 / 2e4, 1]), [0.1, 1e4])).real
    slow, fast = poles.max(), poles.min()
    residue = 1e4 * (1 + slow / 1e5) * 2e7 / (slow * (slow - fast))
    exact = {"settling_time": np.log(1e-3 / abs(residue)) / (2 * np.pi * slow)}
    assert_both(make_bench(transfer.netlist(), settling_tolerance=1e-3), exact)


def test_an_edge_that_takes_too_long_fails_in_bounded_time():
    bench = make_bench(limited(1e-2, 1e-7, 1e-7))
    assert bench.measure(STEP)[1] == {
        "slew_rate": "the output does not complete the step",
        "settling_time": "the output does not settle",
    }
    assert bench.plain(STEP) == {}


def test_an_unstable_follower_is_not_stepped():
    bench = make_bench(AMPLIFIERS["unstable follower"].netlist())
    assert set(bench.measure(STEP)[1].values()) == {"skipped: the follower has no phase margin"}
    assert bench.plain(STEP) == {}


def saturating(reach):
    return f"""
    .subckt amp inp inn out
    b1 a 0 v = 0.9 + {reach} * tanh(300 * (v(inp) - v(inn)))
    r1 a out 1meg
    .ends
    """


@pytest.mark.parametrize("reach", [0.8, 0.3])
def test_swing_of_a_hyperbolic_tangent(reach):
    assert_both(make_bench(saturating(reach)), {"swing": np.sqrt(2) * reach})


def test_swing_ends_at_the_rails():
    assert_both(make_bench(AMPLIFIERS["three poles"].netlist()), {"swing": 1.8})


def test_an_output_that_cannot_make_the_step_fails():
    bench = make_bench(saturating(0.1))
    values, failures = bench.measure(STEP | {"swing"})
    assert values.keys() == bench.plain(STEP | {"swing"}).keys() == {"swing"}
    assert set(failures.values()) == {"the output does not follow the step"}
