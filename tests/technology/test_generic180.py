"""The generic process behaves as a 0.18 µm process does."""

from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from process_trials import ngspice, printed, process

SIGN = {"n": 1, "p": -1}
COX = 3.9 * 8.854e-12 / 4.1e-9


def sweep(folder, kind, length, *, corner="tt", celsius=27):
    """A 10 µm transistor at |Vds| = 0.9 V, its gate swept from 0 to 1.8 V in steps of 10 mV."""
    names = ["id", "gm", "gds", "cgg", "vth"]
    vectors = " ".join(f"@m.x1.m0[{name}]" for name in names)
    sign = SIGN[kind]
    ngspice(
        folder,
        f"{process('generic180', folder).cards(corner)}.temp {celsius}\n"
        f"vd d 0 {0.9 * sign}\nvg g 0 0\nx1 d g 0 0 {kind}mos w=10u l={length}",
        f"save {vectors}\ndc vg 0 {1.8 * sign} {0.01 * sign}\nwrdata sweep.txt {vectors}",
    )
    curves = dict(zip(names, np.loadtxt(folder / "sweep.txt")[:, 1::2].T, strict=True))
    threshold = curves["vth"][0]
    return SimpleNamespace(**curves, threshold=threshold, on=round((threshold + 0.2) * 100))


@pytest.mark.parametrize(
    ("kind", "drive", "transit"), [("n", (450, 650), (35e9, 65e9)), ("p", (160, 300), (12e9, 28e9))]
)
def test_shortest_transistor(tmp_path, kind, drive, transit):
    mos = sweep(tmp_path, kind, "0.18u")
    assert 0.4 < mos.threshold < 0.52
    assert 24 < max(mos.gm / mos.id) < 32
    assert 8 < (mos.gm / mos.id)[mos.on] < 11  # the square law gives 2 / 0.2 V
    assert 20 < (mos.gm / mos.gds)[mos.on] < 45
    assert drive[0] < mos.id[-1] / 10e-6 < drive[1]
    assert mos.id[0] / 10e-6 < 1e-4  # 100 pA a micrometre
    overlap = 2 * 3e-10 * 10e-6
    assert transit[0] < max(mos.gm / (2 * np.pi * (mos.cgg + overlap))) < transit[1]


@pytest.mark.parametrize("kind", "np")
def test_intrinsic_gain_grows_with_length(tmp_path, kind):
    sweeps = [sweep(tmp_path, kind, length) for length in ("0.18u", "0.36u", "1u", "10u")]
    gains = [(mos.gm / mos.gds)[mos.on] for mos in sweeps]
    assert gains == sorted(gains)
    assert 150 < gains[2] < 400


@pytest.mark.parametrize(("kind", "letter"), [("n", 0), ("p", 1)])
def test_corners_move_each_kind_as_named(tmp_path, kind, letter):
    typical = sweep(tmp_path, kind, "0.18u")
    for corner in ("ss", "ff", "sf", "fs"):
        mos = sweep(tmp_path, kind, "0.18u", corner=corner)
        slow = 1 if corner[letter] == "s" else -1
        assert 0.04 < slow * (mos.threshold - typical.threshold) < 0.08
        assert 0.05 < slow * (1 - mos.id[-1] / typical.id[-1]) < 0.25


@pytest.mark.parametrize("kind", "np")
def test_heat_lowers_threshold_and_drive(tmp_path, kind):
    cold, hot = (sweep(tmp_path, kind, "1u", celsius=celsius) for celsius in (-40, 125))
    assert 0.6e-3 < (cold.threshold - hot.threshold) / 165 < 1.2e-3
    assert hot.id[-1] < 0.8 * cold.id[-1]


@pytest.mark.parametrize("kind", "np")
def test_flicker_noise_falls_with_frequency_and_area(tmp_path, kind):
    def gate_noise(width):
        sign = SIGN[kind]
        output = ngspice(
            tmp_path,
            f"{process('generic180', tmp_path).cards('tt')}vd s 0 {0.9 * sign}\nrd s d 10 noisy=0\n"
            f"vg g 0 {0.6 * sign} ac 1\nx1 d g 0 0 {kind}mos w={width}u l=1u",
            "noise v(d) vg dec 1 1 10\nsetplot noise1\nlet low = inoise_spectrum[0]^2\n"
            "let high = inoise_spectrum[1]^2\nprint low high",
        )
        return printed(output, "low")[0], printed(output, "high")[0]

    (small, decade_up), (large, _) = gate_noise(10), gate_noise(40)
    assert small / decade_up == pytest.approx(10, rel=0.05)
    assert small / large == pytest.approx(4, rel=0.05)
    assert 1e-25 < small * COX * 10e-12 < 5e-24  # the textbooks' K, in V² F


def test_no_model_check_complains_at_any_size(tmp_path):
    technology = process("generic180", tmp_path)
    widths = (technology.width.min, 5e-6, technology.width.max)
    lengths = (technology.length.min, 1e-6, technology.length.max)
    circuit = "vn n 0 1\nvp p 0 -1\n" + "\n".join(
        f"x{index} {kind} {kind} 0 0 {kind}mos w={width} l={length}"
        for index, (kind, width, length) in enumerate(product("np", widths, lengths))
    )
    for corner in technology.corners:
        output = ngspice(tmp_path, technology.cards(corner) + circuit, "op\nprint i(vn)")
        assert printed(output, "i(vn)")[0] < 0
        assert "warning" not in output.lower()
    assert [file.name for file in tmp_path.iterdir()] == ["trial.cir"]


def test_process_spread_is_a_third_of_a_corner_and_common_to_all(tmp_path):
    cards = process("generic180", tmp_path).cards("tt", statistics=True)
    huge = "w=1000u l=50u m=100"  # no mismatch to speak of
    output = ngspice(
        tmp_path,
        f"{cards}v1 d 0 1\nx1 d d 0 0 nmos {huge}\nx2 d d 0 0 nmos {huge}",
        "setseed 1\nrepeat 150\nreset\nop\nprint @m.x1.m0[vth] @m.x2.m0[vth] i(v1)\nend",
    )
    first, second = (printed(output, f"@m.x{index}.m0[vth]") for index in (1, 2))
    assert first.std() == pytest.approx(0.018, rel=0.2)
    assert first == pytest.approx(second, abs=2e-5)
    # One draw moves threshold and mobility together, as a corner does.
    assert np.corrcoef(first, printed(output, "i(v1)"))[0, 1] > 0.98
