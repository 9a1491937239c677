"""What only ngspice can work out is left to it, and the rest of the deck is still flattened."""

import pytest
from decks import control, spec_for, write
from plain_ngspice import printed
from pytest import approx

import sizer
from sizer.circuit.model.records import Conditions
from sizer.circuit.prepare.trials import TrialPool
from sizer.circuit.read.all_benches import read_benches
from sizer.spice.render.template import Template

pytestmark = pytest.mark.slow

# Each defines `part`, which a subcircuit of ours calls, with a value from the design.
PARTS = {
    "temper in a parameter": ".param hot={r*(1+temper/100)}\nr1 p n {hot}",
    "a function in a behavioural source": "b1 p n i={through(v(p,n), r)}",
    "a behavioural current": "r1 p n {r}\nb1 p n I = v(p)*0.1m",
    "a behavioural voltage": "r1 p x {r}\nb1 x n V = v(p)*0.1",
    "a current by its value": "r1 p n {r}\ng1 p n value={v(p)*0.1m}",
    "a behavioural resistor": "r1 p n r={r*(1+v(p))}",
    "a polynomial source": "r1 p x 1k\ne1 x n poly(1) p n 0 {100/r} 0.05",
    "a table": "r1 p x {r}\ne1 x n table {v(p)} = (0,0) (2,0.5)",
    "a code model": "r1 p x {r}\na1 %vd(p n) %vd(x n) amp\n.model amp gain(gain={scale/4})",
    "a condition on the size": ".if (r > 1500)\nr1 p n {r}\n.else\nr1 p n 1\n.endif",
    "a count from the size": "r1 p x {1k*ceil(r/300)}\ne1 x n poly(1) p n 0 0.1",
    "an ammeter that is saved": "r1 p x {r}\nvm x n 0\n.save i(vm) v(n)",
    "models within conditions": ".if (scale > 5)\n.model rm r rsh=1\n.else\n.model rm r rsh={r}\n"
    ".endif\nr1 p n rm w=1u l=2u",
}
CIRCUIT = """parts
.param size={size} scale=2 supply=2
.func through(volts, ohms) {{volts/ohms}}
.option seed=1
.include part.lib
.subckt outer a b k=1
x1 a mid part r={{k*size}} m=2
r2 mid b 500
.ends
v1 in 0 {{supply}}
r1 in out 1k
x1 out 0 outer k={{3*scale}}
"""
VO = "save all\nop\nlet vo = v(out)\nlet vm = v(x1.mid)\nprint vo vm"
CASES = {name: (body, "", VO) for name, body in PARTS.items()} | {
    "a parameter that a command alters": ("r1 p n {r}", "", "alterparam supply=3\nreset\n" + VO),
    "PSpice": ("r1 p n {limit(r, 1k, 2k)}\ng1 p n value={if(v(p)>0.1, 0.1m, 0)}", "ps", VO),
    "LTspice": ("r1 p n {r} noiseless\nb1 p n i=uplim(v(p)*1m, 0.2m, 0.1m)", "lt", VO),
}


@pytest.mark.parametrize("case", CASES)
def test_a_part_that_only_ngspice_understands(tmp_path, case):
    body, dialect, commands = CASES[case]
    files = {"part.lib": f".subckt part p n r=1k\n{body}\n.ends\n"}
    files[".spiceinit"] = f"set ngbehavior={dialect}\n" if dialect else ""
    write(tmp_path, files | {"typed.cir": CIRCUIT.format(size="0.45k") + control(commands)})
    truth = printed(tmp_path / "typed.cir")
    more = "[variables]\nsize = { min = 100, max = 1000 }\n"
    spec = sizer.load_spec(spec_for(tmp_path, CIRCUIT.format(size=100) + control(commands), more))
    (forms,) = read_benches(spec, everything=False).decks
    template = Template(forms.flat.deck, ["size"])
    assert not forms.needs_plain and not template.not_flat_because
    assert not any("outer" in line for line in template.render({"size": 450.0}).lines)
    with TrialPool(spec, [forms.flat], 1) as pool:
        (result,) = pool.run([(0, Conditions({"size": 450.0}))])
    assert result.readings.values == approx({name: truth[name] for name in ("vo", "vm")}, rel=1e-6)


def test_bins_are_checked_in_a_deck_that_cannot_be_flattened(tmp_path):
    deck = (
        "bins\n.param length=1u\n.model nch.1 nmos level=54 lmin=0.5u lmax=2u wmin=1u wmax=9u\n"
        "v1 d 0 1\nm1 d d 0 0 nch w=2u l={length}\n"
    ) + control("altermod @nch.1[vth0] = 0.5\nop\nlet id = i(v1)")
    more = '[variables]\nlength = { min = "0.1u", max = "1.5u" }\n[objectives]\nid = "min"\n'
    with pytest.raises(sizer.InputError, match=r"at its min, m1 has .* outside its model's bins"):
        sizer.check(spec_for(tmp_path, deck, more))


@pytest.mark.parametrize("length", [1.999e-6, 2e-6, 2.001e-6])
def test_a_bin_keeps_limits_that_are_the_models_defaults(length, tmp_path):
    deck = (
        f"bins\n.param length={length}\nv1 d 0 1\nm1 d d 0 0 n w=4u l={{length}} pd=9u ps=9u\n"
        ".model n.1 nmos level=54 lmin=0 lmax=2e-6 wmin=0 wmax=1 vth0=0.4\n"
        ".model n.2 nmos level=54 lmin=2e-6 lmax=1 wmin=0 wmax=1 vth0=0.6\n"
    ) + control("op\nlet id = i(v1)\nprint id")
    spec = sizer.load_spec(spec_for(tmp_path, deck))
    (forms,) = read_benches(spec, everything=False).decks
    with TrialPool(spec, [forms.flat], 1) as pool:
        (result,) = pool.run([(0, Conditions({"length": length}))])
    assert result.readings.values == approx({"id": printed(tmp_path / "tb.cir")["id"]}, rel=1e-5)


def test_each_design_takes_its_own_branch_of_a_condition(tmp_path):
    deck = "branches\n.param r=1k\ni1 0 out 1m\n.if (r > 2k)\nr1 out 0 {r}\n.else\nr1 out 0 {2*r}\n"
    deck += ".endif\n" + control("op\nlet vo = v(out)")
    spec = sizer.load_spec(spec_for(tmp_path, deck, "[variables]\nr = { min = 1, max = 1e4 }\n"))
    (forms,) = read_benches(spec, everything=False).decks
    assert ".if" not in " ".join(Template(forms.flat.deck, ["r"]).render({"r": 5e3}).lines)
    with TrialPool(spec, [forms.flat], 1) as pool:
        results = pool.run([(0, Conditions({"r": r})) for r in (5e3, 500.0, 3e3)])
    assert [result.readings.values["vo"] for result in results] == approx([5, 1, 3])
