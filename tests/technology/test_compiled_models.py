"""A deck's own Verilog-A model: how it is loaded, stored and exported, and when it cannot be."""

import os
import subprocess

import pytest
from decks import control, simulate, spec_for
from plain_ngspice import printed
from pytest import approx
from verilog_a import has_osdi, needs_osdi, openvaf

import sizer

RESISTOR = """`include "disciplines.vams"
module ohm(a, b);
inout a, b;
electrical a, b;
(* type="instance" *) parameter real r = 1 from (0:inf);
analog I(a, b) <+ V(a, b) / ({factor} * r);
endmodule
"""
DIVIDER = """divider
.param r=3k
v1 in 0 1
n1 in out mine r={r}
r2 out 0 1k
.model mine ohm
"""
MEASURING = "op\nlet vo = v(out)\nprint vo"
SIZING = '[variables]\nr = { min = "1k", max = "4k" }\n[objectives]\nvo = "max"\n'


def compile_resistor(folder, factor=1):
    folder.mkdir(exist_ok=True)
    (folder / "Ohm.va").write_text(RESISTOR.format(factor=factor))
    subprocess.run([openvaf(), folder / "Ohm.va"], check=True, capture_output=True)
    return folder / "Ohm.osdi"


@needs_osdi
@pytest.mark.slow
@pytest.mark.parametrize("start_up", [False, True])
def test_a_run_holds_one_copy_and_needs_no_other(tmp_path, start_up):
    model = compile_resistor(tmp_path / "Models")
    model.write_bytes(model.read_bytes() + os.urandom(500_000))  # to show in the run's size
    loading = "" if start_up else "pre_osdi Models/Ohm.osdi\n"
    files = {".spiceinit": f"osdi '{model}'\n"} if start_up else {}
    corners = "[[corners]]\ntemperature = [0]\n[[corners]]\nparameters = { r2 = [1] }\n"
    deck = DIVIDER.replace("0 1k", "0 {1k*r2}") + ".param r2=1\n" + control(loading + MEASURING)
    spec = spec_for(tmp_path, deck, SIZING + corners, files)
    sizer.size(spec, tmp_path / "run", evaluations=4, workers=1)
    assert 500_000 < (tmp_path / "run" / "run.sqlite").stat().st_size < 1_000_000

    model.unlink()
    result = sizer.resume(tmp_path / "run", evaluations=6, workers=1)
    design = result.design(6)
    assert design.measurements["vo"] == approx(1e3 / (1e3 + design.variables["r"]))
    result.export(6, tmp_path / "out" / "sized.cir")
    assert printed(tmp_path / "out" / "sized.cir")["vo"] == approx(design.measurements["vo"], 1e-5)


@needs_osdi
@pytest.mark.slow
def test_an_export_ends_without_a_crash(tmp_path):
    """ngspice reads past an array when it frees a circuit that is older than a model."""
    compile_resistor(tmp_path)
    spec = spec_for(tmp_path, DIVIDER + control("pre_osdi Ohm.osdi\n" + MEASURING), SIZING)
    sizer.size(spec, tmp_path / "run", evaluations=2, workers=1).export(1, tmp_path / "sized.cir")
    text = (tmp_path / "sized.cir").read_text()
    (tmp_path / "sized.cir").write_text(text.replace("quit", "setcirc\nquit"))
    done = subprocess.run(["ngspice", "-b", tmp_path / "sized.cir"], capture_output=True, text=True)
    assert done.returncode == 0 and "vo = 0.25" in done.stdout
    assert "there aren't any circuits loaded" in done.stderr


@needs_osdi
@pytest.mark.slow
def test_each_test_bench_gets_its_own_model_of_one_name(tmp_path):
    decks = {}
    for name, factor in (("old", 1), ("new", 3)):
        compile_resistor(tmp_path / name, factor)
        decks[name] = DIVIDER + control(
            f"pre_osdi {name}/Ohm.osdi\n" + MEASURING.replace("vo", name)
        )
    more = '[[testbench]]\nnetlist = "new.cir"\n'
    spec = spec_for(tmp_path, decks["old"], more, {"new.cir": decks["new"]})
    assert sizer.simulate(spec).measurements == approx({"old": 0.25, "new": 0.1})


@needs_osdi
@pytest.mark.parametrize(
    ("loading", "message"),
    [
        ("", "n1 needs the model type ohm.* Load its .osdi file"),
        ("pre_osdi none.osdi", "n1 needs the model type ohm.*none.osdi.*No such file"),
        ("pre_osdi foreign.osdi", "n1 needs the model type ohm.*foreign.*with OpenVAF on this"),
    ],
)
def test_a_model_that_is_not_loaded_is_named(tmp_path, loading, message):
    with pytest.raises(sizer.InputError, match=f"tb.cir, line 4: {message}"):
        simulate(tmp_path, DIVIDER + control(f"{loading}\n{MEASURING}"), "", {"foreign.osdi": "?"})


@pytest.mark.skipif(has_osdi(), reason="needs an ngspice without OSDI, such as Debian 12's")
def test_an_ngspice_without_osdi_is_named(tmp_path):
    with pytest.raises(sizer.InputError, match=r"line 4: n1 .* this ngspice has no OSDI"):
        simulate(tmp_path, DIVIDER + control("pre_osdi Ohm.osdi\n" + MEASURING))


def test_a_model_that_no_device_uses_is_no_trouble(tmp_path, recwarn):
    deck = DIVIDER.replace("n1 in out mine r=", "r1 in out ") + control(MEASURING)
    files = {".spiceinit": "osdi foreign.osdi\n", "foreign.osdi": "?"}
    assert simulate(tmp_path, deck, "", files).measurements["vo"] == approx(0.25)
    assert not any("model type" in str(warning.message) for warning in recwarn)
