import pytest
from decks import LOW_PASS, command, control, write

from sizer.spec import SpecError, load_spec

STAGE = """common source
.include models.inc
.param w_load=20u m_in=4 l_in=1u r_d=10k cload=1p vbias=0.7 spare=3
.param w_in={2*w_load}
vdd vdd 0 1.8
vin in 0 dc {vbias} ac 1
xm1 out in 0 0 fet w={w_in} l={l_in} mult={m_in}
rd vdd out {r_d/100}
cl out 0 {cload}
"""
MODELS = """.subckt fet d g s b w=1u l=1u mult=1 overlap=1n
m1 d g s b n w={w} l={l} m={mult} ad={overlap*w}
.model n.1 nmos level=54 version=4.8 lmin=0.5u lmax=20u wmin=1u wmax=500u
.ends
"""
MEASURING = """
op
let idd = -i(vdd)
ac dec 10 1 1g
let curve = vm(out)
meas ac dcgain find curve at=1
meas ac never when vdb(out)=200
"""


def drafted(folder, deck):
    write(folder, {"my deck/tb.cir": deck, "my deck/models.inc": MODELS})
    assert command("init", "--from", folder / "my deck/tb.cir", folder / "new").exit_code == 0
    return load_spec(folder / "new/spec.toml"), (folder / "new/spec.toml").read_text()


@pytest.mark.slow
def test_a_draft_has_the_decks_sizes_and_goals_and_passes_check(tmp_path):
    spec, text = drafted(tmp_path, STAGE + control(MEASURING))
    ranges = {name: (variable.min, variable.max) for name, variable in spec.variables.items()}
    assert ranges == {
        "w_load": (5e-6, 80e-6),
        "l_in": (0.5e-6, 4e-6),  # a quarter of it would leave the bins
        "r_d": (2500, 40000),
    }
    assert {name: o.goal for name, o in spec.objectives.items()} == {"dcgain": "max", "idd": "min"}
    assert 'netlist = "../my deck/tb.cir"' in text and "# cload = {" in text
    assert "# m_in = {" in text  # the width is sized instead
    assert "# never failed: " in text and "overlap" not in text
    assert "is ready" in command("check", tmp_path / "new/spec.toml", "--workers", 1).stdout


@pytest.mark.slow
def test_a_deck_that_only_plots_gets_taps(tmp_path):
    deck = LOW_PASS.replace(".param r=1k c=1n", "*").replace("{r}", "1k").replace("{c}", "1n")
    spec, _ = drafted(tmp_path, deck + control("ac dec 10 1 1g\nlet g = db(out)\nplot g"))
    assert spec.testbench[0].supply == ("vdd",) and spec.keep.response
    assert {"peak_gain", "bandwidth_3db", "power"} <= spec.constraints.keys()
    assert list(spec.variables) == ["r1", "c1"]


def test_an_example_comes_with_its_netlist_and_overwrites_nothing(tmp_path):
    command("init", "five_transistor_ota", tmp_path)
    netlist = load_spec(tmp_path / "spec.toml").amplifier.netlist.path
    assert netlist == tmp_path / "five_transistor_ota.cir" and netlist.is_file()
    (tmp_path / "spec.toml").write_text("edited")
    with pytest.raises(SpecError, match="exists already"):
        command("init", "folded_cascode", tmp_path)
    assert (tmp_path / "spec.toml").read_text() == "edited"
    with pytest.raises(SpecError, match='Did you mean "folded_cascode"'):
        command("init", "folded_cascade", tmp_path / "other")
