"""The first example gives amplifiers worth building: as followers, they settle without ringing."""

import numpy as np
import pytest
from plain_ngspice import printed

FOLLOWER = """a small step into a unity-gain follower
{circuit}
xdut in out out vdd 0 folded_cascode
vdd vdd 0 1.8
cload out 0 2p
vin in 0 pwl(0 0.9 {tau} 0.9 {edge} 0.91)
.nodeset v(out)=0.9
.option reltol=1e-6
.control
tran {step} {stop}
wrdata step.txt v(out)
.endc
.end
"""


def step_response(result, design, folder):
    """From 0 to 1, over sixty time constants of the closed loop, by plain ngspice."""
    result.export(design, folder / "design.cir")
    _title, *cards = (folder / "design.cir").read_text().partition("\nxdut")[0].splitlines()
    tau = 1 / (2 * np.pi * result.design(design).measurements["gbw"])
    times = {"tau": tau, "edge": 1.01 * tau, "step": tau / 20, "stop": 61 * tau}
    (folder / "step.cir").write_text(FOLLOWER.format(circuit="\n".join(cards), **times))
    printed(folder / "step.cir")
    out = np.loadtxt(folder / "step.txt")[:, 1]
    assert out[-1] - out[0] == pytest.approx(0.01, rel=0.02)
    return (out - out[0]) / (out[-1] - out[0])


def swings(response, band=0.02):
    """How often it swings from beyond one side of the band to beyond the other, once risen."""
    error = response[np.argmax(response >= 1 - band) :] - 1
    return np.count_nonzero(np.diff(np.sign(error[np.abs(error) > band])))


def test_a_resonance_counts_as_ringing():
    time = np.linspace(0, 60, 1200)
    assert swings(1 - np.exp(-time)) == 0
    assert swings(1 - np.exp(-0.2 * time) * np.cos(time)) > 2


@pytest.mark.slow
def test_a_sample_of_the_front_settles_without_ringing(sized, tmp_path):
    front = sized.front
    least_stable = [front[name].argmin() for name in ("gain_margin", "phase_margin")]
    rows = [*least_stable, *range(0, len(sized), 1 + len(sized) // 5)]
    for design in [*sized.pick(), *front["design"][rows].tolist()]:
        response = step_response(sized, design, tmp_path)
        assert response.max() < 1.15 and swings(response) <= 1
