"""The abstract transistors, against the processes' own, in plain ngspice."""

import numpy as np
import pytest
from process_trials import PROCESSES, device, ngspice, printed, process

pytestmark = pytest.mark.slow

# 10 µm by 0.4 µm, as each process's own users write it.
NATIVE = {
    "generic180": "m1 a g 0 0 nch w=10u l=0.4u ad=4.8p as=4.8p pd=20.96u ps=20.96u",
    "sky130": "x1 a g 0 0 sky130_fd_pr__nfet_01v8 w=10 l=0.4 ad=2.9 as=2.9 pd=20.58 ps=20.58",
    "gf180mcu": "x1 a g 0 0 nfet_03v3 w=10u l=0.4u ad=4.4p as=4.4p pd=20.88u ps=20.88u",
}


@pytest.fixture(params=PROCESSES)
def technology(request, tmp_path):
    """A process that serves transistors 0.4 µm long."""
    return process(request.param, tmp_path, (0.4e-6,))


@pytest.mark.parametrize("mode", ["", "set ngbehavior=hsa"])
@pytest.mark.parametrize("name", PROCESSES)
def test_sizes_copies_and_junctions(tmp_path, name, mode):
    technology = process(name, tmp_path, (0.15e-6, 0.4e-6, 100e-6))
    (tmp_path / ".spiceinit").write_text(mode + "\n")
    width, length = technology.width, technology.length
    sizes = {
        "b": "w=10u l=0.4u",
        "c": "w=10u l=0.4u m=3",
        "d": "w=100u l=0.4u m=6",
        "e": "w=300u l=0.4u m=2",
        "f": f"w={width.min} l={length.min}",
        "h": f"w={width.max} l={length.max}",
    }
    lines = [technology.cards("tt"), "vg g 0 1", NATIVE[technology.name]]
    lines += [f"v{node} {node} 0 1 ac 1" for node in ["a", *sizes]]
    lines += [f"x{node} {node} g 0 0 nmos {size}" for node, size in sizes.items()]
    lines += [f"vp p 0 -1.5\nxp p p 0 0 pmos {sizes['f']}\nxq p p 0 0 pmos {sizes['h']}"]
    commands = ["op", "print i(vp)", *(f"print i(v{node})" for node in ["a", *sizes])]
    commands += ["ac lin 1 1g 1g", *(f"print imag(i(v{node}))" for node in "abc")]
    output = ngspice(tmp_path, "\n".join(lines), "\n".join(commands))

    def current(node):
        return -printed(output, f"i(v{node})")[0]

    assert [current("b"), current("c") / 3] == pytest.approx([current("a")] * 2, rel=1e-6)
    native, one, three = (printed(output, f"imag(i(v{node}))")[0] for node in "abc")
    assert [one, three / 3] == pytest.approx([native] * 2, rel=1e-6)
    assert current("e") == pytest.approx(current("d"), rel=1e-3)
    assert min(current("f"), current("h"), -current("p")) > 1e-6


def test_slow_and_fast_corners_bracket_the_typical_one(technology, tmp_path):
    circuit = "vn n 0 1.5\nvp p 0 -1.5\nxn n n 0 0 nmos w=5u l=0.4u\nxp p p 0 0 pmos w=5u l=0.4u"
    drive = {}
    for corner in technology.corners:
        output = ngspice(tmp_path, technology.cards(corner) + circuit, "op\nprint i(vn) i(vp)")
        drive[corner] = np.abs([printed(output, f"i(v{kind})")[0] for kind in "np"])
    faster = {corner: (drive[corner] > drive["tt"]).tolist() for corner in technology.corners[1:]}
    # SkyWater names its mixed corners the other way round.
    slow_n, slow_p = ("fs", "sf") if technology.name == "sky130" else ("sf", "fs")
    assert faster == {
        "ss": [False, False],
        "ff": [True, True],
        slow_n: [False, True],
        slow_p: [True, False],
    }


def thresholds(technology, folder, size, count, *, statistics=True):
    """The thresholds of `count` like transistors on one die."""
    lines = [technology.cards("ss", statistics=statistics), ".option seed=1", "v1 d 0 1"]
    lines += [f"x{index} d d 0 0 nmos {size}" for index in range(count)]
    commands = [f"let t = {device(technology, f'x{i}')}[vth]\nprint t" for i in range(count)]
    return printed(ngspice(folder, "\n".join(lines), "\n".join(["op", *commands])), "t")


def test_mismatch_is_off_unless_asked_for(technology, tmp_path):
    assert np.ptp(thresholds(technology, tmp_path, "w=2u l=0.4u", 3, statistics=False)) == 0


def test_mismatch_falls_with_the_root_of_the_copies(technology, tmp_path):
    """With one seed the draws are the same, so that the ratio is exact on a few transistors."""
    one, four = (thresholds(technology, tmp_path, f"w=8u l=0.4u m={m}", 4) for m in (1, 4))
    assert 1e-4 < one.std() < 1e-2
    assert one.std() / four.std() == pytest.approx(2, rel=0.01)


def test_generic_mismatch_follows_pelgrom(tmp_path):
    single = thresholds(process("generic180", tmp_path), tmp_path, "w=5u l=0.4u m=2", 400)
    assert np.sqrt(2) * single.std() == pytest.approx(5e-3 / np.sqrt(4), rel=0.12)


def test_gf180mcu_draws_a_process_around_its_typical_corner(tmp_path):
    technology = process("gf180mcu", tmp_path)
    threshold = f"{device(technology, 'x1')}[vth]"
    circuit = "v1 d 0 1\nx1 d d 0 0 nmos w=100u l=5u m=100"
    typical = ngspice(tmp_path, technology.cards("tt") + circuit, f"op\nprint {threshold}")
    output = ngspice(
        tmp_path,
        technology.cards("tt", statistics=True) + circuit,
        f"setseed 1\nrepeat 12\nreset\nop\nprint {threshold}\nend",
    )
    drawn = printed(output, threshold)
    assert 0.01 < drawn.std() < 0.06
    assert drawn.mean() == pytest.approx(printed(typical, threshold)[0], abs=drawn.std())
