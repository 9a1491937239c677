"""The examples that have test benches of their own, as `sizer init` writes them."""

import pytest
from decks import command, write
from foundry import fetched
from plain_ngspice import printed

import sizer
from sizer.circuit.export.decks import deck_files
from sizer.circuit.prepare.simulate_once import simulate_once

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", ["differential_cascode", "ldo", "strongarm", "bandgap"])
def test_the_default_sizing_meets_every_limit_and_plain_ngspice_agrees(tmp_path, name):
    command("init", name, tmp_path)
    spec = sizer.load_spec(tmp_path / "spec.toml")
    if spec.testbench[0].technology == "sky130":
        fetched("sky130")
    circuit, design = simulate_once(spec, {})
    assert design.feasible and not design.failures
    write(tmp_path, deck_files(circuit, {}, range(len(circuit.corners)), "export.cir", name))
    exported = printed(tmp_path / "export.cir")
    for measurement, value in design.measurements.items():
        if measurement not in spec.statistical:  # a deck draws no dies
            assert exported[measurement] == pytest.approx(value, rel=1e-3, abs=0), measurement


def test_a_bandgap_that_starts_only_in_a_dc_analysis_is_refused(tmp_path):
    fetched("sky130")
    command("init", "bandgap", tmp_path)
    netlist = tmp_path / "bandgap.cir"
    netlist.write_text(netlist.read_text().replace("xm11 drive start", "xm11 drive vss"))
    design = sizer.simulate(tmp_path / "spec.toml")
    assert design.measurements["v_ref"] == pytest.approx(1.2, abs=0.05)
    assert not design.feasible and design.measurements["v_started"] < 0.5
