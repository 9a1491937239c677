"""A user's deck on sky130 with one of the foundry's resistors, and with an ideal one."""

import contextlib

import numpy as np

from costs.evaluator import Evaluator
from sizer.technology import pdk

HEADER = ["ideal resistor", "foundry resistor", "ratio"]
LOADS = {
    "ideal": "r1 vdd out {2000 * l_res / 0.69}",
    "foundry": "xr1 vdd out 0 sky130_fd_pr__res_xhigh_po w=0.69 l={l_res}",
}
DECK = """* A cascode stage with a resistor load
.lib "{library}" tt
.param mc_mm_switch=0 w_in=5 l_in=0.5 w_cas=5 l_res=5
vdd vdd 0 1.8
vin in 0 0.7 ac 1
vcas cas 0 1.2
xm1 mid in 0 0 sky130_fd_pr__nfet_01v8 w={{w_in}} l={{l_in}}
xm2 out cas mid 0 sky130_fd_pr__nfet_01v8 w={{w_cas}} l=0.3
{load}
cload out 0 1p
.control
op
let idd = -i(vdd)
ac dec 10 1k 10g
let peak = vecmax(db(v(out)))
.endc
.end
"""
SPEC = """
[[testbench]]
netlist = "{name}.cir"
[variables]
w_in = {{ min = 1, max = 20 }}
l_in = {{ min = 0.15, max = 2 }}
w_cas = {{ min = 1, max = 20 }}
l_res = {{ min = 2, max = 20 }}
[objectives]
peak = "max"
idd = "min"
"""
_TURNS, _TURN = 15, 20


def resistor_row(folder):
    library = pdk.fetch("sky130") / "sky130.lib.spice"
    for name, load in LOADS.items():
        (folder / f"{name}.cir").write_text(DECK.format(library=library, load=load))
        (folder / f"{name}.toml").write_text(SPEC.format(name=name))
    with contextlib.ExitStack() as stack:
        both = [stack.enter_context(Evaluator(folder / f"{name}.toml")) for name in LOADS]
        for x in np.random.default_rng(1).random((_TURNS, _TURN, 4)):
            for evaluator in both:
                assert np.isfinite(evaluator.objectives(x)).all()
    ideal, foundry = (evaluator.seconds / _TURNS / _TURN for evaluator in both)
    return [f"{ideal * 1e3:.1f} ms", f"{foundry * 1e3:.1f} ms", f"{foundry / ideal:.2f}"]
