"""IHP's SG13G2, whose PSP transistors are compiled Verilog-A, against plain ngspice."""

import numpy as np
import pytest
from decks import write
from plain_ngspice import printed as exported
from process_trials import ngspice, printed
from pytest import approx
from verilog_a import needs_osdi, use_sg13g2

import sizer
from sizer.circuit.evaluate.jobs import local_workers
from sizer.circuit.export.decks import deck_files
from sizer.circuit.prepare.simulate_once import simulate_once
from sizer.measure import LoopGain
from sizer.report.inspection import inspect
from sizer.spec import BUILTINS
from sizer.technology.resources import EXAMPLES, NETLISTS
from sizer.technology.technology import load_technology

pytestmark = [needs_osdi, pytest.mark.slow]

OWN_SIZING = 1  # the design that a run tries first
# A diode-connected NMOS and PMOS, in each way of giving a transistor copies.
DIODES = """diodes
i1 0 a 400u
i2 b 0 10u
xm1 a a 0 0 nmos w=25u l=0.5u m=2
xm2 b b 0 0 sg13_hv_pmos w={w} l=1u ng=2 m=3
xhalves a a 0 0 half m=2
i3 0 c 1u
xr c 0 0 rhigh w=1u l=50u
.subckt half d g s b
xm3 d g s b sg13_lv_nmos w=2u l=0.5u
.ends
.param w=4u
.op
.end
"""


@pytest.fixture(autouse=True)
def models(monkeypatch):
    return use_sg13g2(monkeypatch)


@pytest.fixture
def plain(models, tmp_path):
    """Runs plain ngspice, on the technology's cards at a corner."""
    technology = load_technology("sg13g2", tmp_path)
    folder = tmp_path / "plain"
    folder.mkdir()
    loading = (f"osdi '{path}'\n" for path in (models.parent / "osdi").glob("*.osdi"))
    (folder / ".spiceinit").write_text("".join(loading))

    def run(circuit, commands, corner="tt", statistics=False):
        return ngspice(folder, technology.cards(corner, statistics=statistics) + circuit, commands)

    return run


def example(name):
    text = (EXAMPLES / f"{name}.toml").read_text(encoding="utf-8")
    return text.replace("generic180", "sg13g2")


@pytest.mark.parametrize(
    "name", ["five_transistor_ota", "two_stage_miller_sg13g2", "folded_cascode"]
)
def test_a_built_in_amplifier_is_sized_and_its_export_confirmed(name, tmp_path):
    """The example's own limits, but for a gain that so few designs need not reach."""
    (tmp_path / "spec.toml").write_text(example(name).replace('"60dB"', '"45dB"'), "utf-8")
    result = sizer.size(tmp_path / "spec.toml", tmp_path / "run", evaluations=60, workers=1)
    assert result.stored.circuit.benches[0].deck.flatten
    best = next(design for design in result.front["design"].tolist() if design != OWN_SIZING)
    result.export(best, tmp_path / "best.cir")
    measured, truth = result.design(best).measurements, exported(tmp_path / "best.cir")
    assert measured == approx({name: truth[name] for name in measured}, rel=1e-3, abs=0)
    assert truth["gbw"] >= 10e6 and truth["phase_margin"] >= 60
    assert all(truth[rule] >= 0 for rule in ("saturation_rule", "overdrive_rule", "area_rule"))


def test_the_whole_datasheet_at_a_corner(tmp_path):
    spec = example("five_transistor_ota").partition("[objectives]")[0]
    objectives = "".join(f'{name} = "max"\n' for name in BUILTINS)
    corners = '[[corners]]\nprocess = [["ss", "res_wcs"]]\n'
    (tmp_path / "spec.toml").write_text(f"{spec}{corners}[objectives]\n{objectives}", "utf-8")
    spec = sizer.load_spec(tmp_path / "spec.toml")
    circuit, design = simulate_once(spec, {})
    assert design.measurements["area"] == approx((4 * 6 + 4 * 16 + 5 * 8) * 1e-12, abs=0)
    write(tmp_path, deck_files(circuit, design.variables, [0], "own.cir", "own"))
    truth = exported(tmp_path / "own.cir")
    assert design.measurements == approx({name: truth[name] for name in BUILTINS}, rel=1e-3, abs=0)


def test_area_and_margins_in_a_test_bench_of_ones_own(tmp_path, plain):
    (tmp_path / "diodes.cir").write_text(DIODES)
    (tmp_path / "spec.toml").write_text(
        '[[testbench]]\nnetlist = "diodes.cir"\ntechnology = "sg13g2"\n'
        '[variables]\nw = { min = "2u", max = "8u" }\n'
        '[objectives]\narea = "min"\n[constraints]\nsaturation_margin = { min = 0 }\n'
    )
    result = sizer.size(tmp_path / "spec.toml", tmp_path / "run", evaluations=4, workers=1)
    measured = result.baseline.measurements
    assert measured["area"] == approx((25 * 0.5 * 2 + 4 * 3 + 2) * 1e-12, abs=0)
    inner = ["xm1.x0.nsg13_lv_nmos", "xm2.nsg13_hv_pmos", "xhalves.xm3.nsg13_lv_nmos"]
    commands = "".join(f"\nlet margin = @n.{name}[vsat]\nprint margin" for name in inner)
    circuit = DIODES.partition("\n")[2].replace(".op\n.end\n", "")
    margins = printed(plain(circuit, "op" + commands), "margin")  # PSP's own Vds - Vdsat
    assert measured["saturation_margin"] == approx(margins.min(), rel=1e-4)
    result.export(OWN_SIZING, tmp_path / "own.cir")
    assert {name: exported(tmp_path / "own.cir")[name] for name in measured} == approx(
        measured, rel=1e-4, abs=0
    )

    with local_workers(result.stored.circuit, 1) as workers:
        (shown,) = inspect(result.stored.table([OWN_SIZING]), workers).values()
    rows = {row.name: row for row in shown.devices}
    assert [(name, round(row.m, 9)) for name, row in rows.items()] == [
        ("xm1", 6),
        ("xm2", 3),
        ("xhalves", 2),
    ]
    assert [row.margin for row in rows.values()] == approx(margins, rel=1e-4)
    assert rows["xm2"].id == approx(10e-6, rel=1e-3)
    assert rows["xm1"].id + rows["xhalves"].id == approx(400e-6, rel=1e-3)


def test_the_abstract_transistor_is_the_foundrys(plain):
    sizes = {
        "a": "sg13_lv_nmos w=10u l=0.4u",
        "b": "nmos w=10u l=0.4u",
        "c": "nmos w=30u l=0.4u m=2",
    }
    lines = [f"v{n} {n} 0 1 ac 1\nx{n} {n} g 0 0 {size}" for n, size in sizes.items()]
    commands = "op\nprint i(va) i(vb) i(vc)\nac lin 1 1g 1g\n"
    output = plain(
        "\n".join(["vg g 0 0.6", *lines]), commands + "print imag(i(va)) imag(i(vb)) imag(i(vc))"
    )
    for reading in ("i(v{})", "imag(i(v{}))"):
        native, one, six = (printed(output, reading.format(node))[0] for node in sizes)
        assert [one, six / 6] == approx([native] * 2, rel=1e-5, abs=0)


def test_a_stable_amplifier_is_not_taken_for_unstable(plain, tmp_path):
    """PSP's gate resistance adds poles at terahertz, beside which a fit's low ones are inexact."""
    amplifier = (NETLISTS / "two_stage_miller.cir").read_text()
    follower = """xdut inp inn out vdd 0 two_stage_miller
vdd vdd 0 1.2\nvin inp 0 0.6\nvloop inn out dc 0 ac 1\nfbuffer out 0 vloop 1\ncload out 0 2p
.option reltol=1e-6"""
    plain(amplifier + follower, "set numdgt=16\nac dec 4 1 100g\nwrdata loop (-v(out)/v(inn))")
    frequency, real, imaginary = np.loadtxt(tmp_path / "plain" / "loop").T
    for scale in np.linspace(0.99, 1.01, 40):
        loop = LoopGain(frequency, scale * (real + 1j * imaginary))
        assert loop.phase_margin() == approx(74.3, abs=0.5)


def test_corners(plain):
    circuit = """vn n 0 0.8\nvp p 0 -0.8\nvr r 0 0.1
xn n n 0 0 nmos w=5u l=0.4u\nxp p p 0 0 pmos w=5u l=0.4u\nxr r 0 0 rppd w=2u l=200u"""

    def currents(corner):
        output = plain(circuit, "op\nprint i(vn) i(vp) i(vr)", corner)
        return np.abs([printed(output, f"i(v{kind})")[0] for kind in "npr"])

    typical = currents("tt")
    assert 0.1 / typical[2] == approx(260 * 100, rel=0.01)  # squares times the sheet resistance
    signs = {
        "ss": [-1, -1, 0],
        "ff": [1, 1, 0],
        "sf": [-1, 1, 0],
        "fs": [1, -1, 0],
        "ff+res_wcs": [1, 1, -1],
    }
    assert {c: np.sign(np.round(currents(c) / typical - 1, 4)).tolist() for c in signs} == signs


def test_a_die_has_one_process_and_each_transistor_its_own_mismatch(plain):
    def thresholds(size, count, corner, dies):
        lines = ["v1 d 0 0.6", *(f"x{i} d d 0 0 nmos {size}" for i in range(count))]
        each = (f"let t = @n.x{i}.x0.nsg13_lv_nmos[vth]\nprint t" for i in range(count))
        commands = "\n".join(["setseed 1", f"repeat {dies}", "reset", "op", *each, "end"])
        return printed(plain("\n".join(lines), commands, corner, True), "t").reshape(dies, count)

    # IHP's coefficient is 3.9 mV µm for one transistor.
    assert thresholds("w=2u l=2u m=4", 40, "ss", 1).std() == approx(3.9e-3 / 4, rel=0.3)
    large = "w=10u l=1u m=1000"
    dies = thresholds(large, 2, "tt", 6)
    assert 0 < np.ptp(dies, axis=1).max() < 1e-3 < dies[:, 0].std()
    assert np.ptp(thresholds(large, 1, "ss", 3)) < 1e-3
