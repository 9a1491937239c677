"""A shortened card gives ngspice the very same numbers."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_ngspice import printed

from sizer.spice.render.lean_cards import _bsim4_defaults, lean_model, lean_transistor

OWN = "toxe=4.100000000000000e-09 vth0=0.450 rbodymod=1.0 igcmod=1 k3=0.000 lvth0=1.50e-009"
SIZES = "w=2.096000000000000e-05 l=4.900000000000001e-07 nf=2.000000000000000e+00 sa=1.0e-06"


def simulated(folder, model, sizes):
    lines = ["lean", f".model n {model}", f"m1 d g 0 0 n {sizes}", "r1 s d 1k", "vd s 0 1.8"]
    lines += ["vg g 0 0.7 ac 1", ".temp 80", ".control", "set numdgt=17", "op"]
    lines += ["let out = v(d)", "let leak = i(vg)", "print out leak", "ac lin 1 5g 5g"]
    lines += ["let lag = imag(v(d))", "print lag", "noise v(d) vg dec 2 1 1g", "print onoise_total"]
    (folder / "deck.cir").write_text("\n".join([*lines, ".endc", ".end\n"]))
    return printed(folder / "deck.cir")


@pytest.mark.parametrize("version", ["4.5", "4.6.5", "4.7.0", "4.8.1"])
def test_leaving_out_the_defaults_changes_no_bit(version, tmp_path):
    given = {name: value for name, value in _bsim4_defaults().items() if f" {name}=" not in OWN}
    defaults = " ".join(f"{name}={value:.12g}" for name, value in given.items())
    model = f"nmos level=54 version={version} {OWN} {defaults}"
    lean = lean_model(model)
    assert model.count("=") > 500 and lean.count("=") < 40 and " k3=0 " in lean
    expected = simulated(tmp_path, model, SIZES)
    assert len(expected) == 4 and all(expected.values())
    assert simulated(tmp_path, lean, lean_transistor(SIZES)) == expected


@pytest.mark.parametrize(
    "card",
    [
        "nmos level=49 cit=0.0",  # BSIM3 has other defaults
        "nmos level=540 cit=0.0",
        "nmos level=54 version=4.50 cit=1 cit=0",
        "nmos level=54 k1=0 lagisl=0 llc=0",  # being given counts, or the default is not fixed
        "nmos level=54 cit=0m dvt0=2.2k a0=%s",
        "nmos level=54 cit=0 vth0={0.4 + (temper==0 ? 0 : 1)}",
    ],
)
def test_what_matters_stays(card):
    assert lean_model(card) == card


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_shorter_number_is_the_same_number(value):
    text = f"{value:.15e}"
    assert float(lean_transistor(f"w={text}")[2:]) == float(text)
