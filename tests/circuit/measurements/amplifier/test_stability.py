"""A phase margin is given if, and only if, the follower comes to rest in plain ngspice."""

import pytest
from amplifier_bench import built_in, plain_ngspice

pytestmark = pytest.mark.slow

TRANSISTORS = ("in", "nsrc", "ncas", "psrc", "pcas")

# Widths and lengths in µm, and the bias in µA. Huge NMOS cascodes make the mirror oscillate.
OSCILLATING = {
    "a gentle lead": ([100, 10.6, 92.4, 76.6, 46.1], [0.18, 0.227, 5.5, 3.71, 0.425], 118),
    "real poles": ([36.7, 2.88, 100, 1.71, 13.8], [0.327, 0.896, 10, 2.71, 0.351], 6.54),
    "no lead at all": ([58, 5.14, 45.9, 7.1, 5.32], [9.18, 0.848, 8.11, 0.744, 0.297], 3.46),
}


def folded_cascode(widths, lengths, bias):
    sizes = {"ibias": bias}
    for name, width, length in zip(TRANSISTORS, widths, lengths, strict=True):
        sizes |= {f"w_{name}": width, f"l_{name}": length}
    return built_in("folded_cascode", {name: 1e-6 * size for name, size in sizes.items()})


def ripple(bench):
    """Peak to peak, long after a step of 10 mV."""
    script = [
        "alter fbuffer gain = 0",
        "alter @vin[pwl] = [ 0 0.9 1n 0.91 ]",
        "tran 1n 6u 4u 1n",
        "let sizer_ripple = vecmax(out) - vecmin(out)",
    ]
    return plain_ngspice(bench.cards, script, ["ripple"])["ripple"]


@pytest.mark.parametrize(("widths", "lengths", "bias"), OSCILLATING.values(), ids=OSCILLATING)
def test_an_oscillating_mirror_has_no_margins(widths, lengths, bias):
    bench = folded_cascode(widths, lengths, bias)
    assert ripple(bench) > 1e-2
    values, failures = bench.measure({"gbw", "phase_margin", "gain_margin"})
    assert values.keys() == {"gbw"}
    assert all("unstable by itself" in reason for reason in failures.values())


@pytest.mark.parametrize(("widths", "lengths", "bias"), OSCILLATING.values(), ids=OSCILLATING)
def test_the_same_amplifier_with_short_cascodes_has_them(widths, lengths, bias):
    bench = folded_cascode(widths, [*lengths[:2], 0.5, *lengths[3:]], bias)
    assert ripple(bench) < 1e-5
    assert bench.measure({"phase_margin"})[0]["phase_margin"] > 0
