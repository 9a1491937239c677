"""[amplifier] with a designer's netlist: one stage of 1 mS into 1 MΩ, and 1 kΩ across the rails."""

import math

import pytest
from PySpice.Spice.Netlist import SubCircuit
from PySpice.Unit import u_kOhm, u_MOhm

import sizer

pytestmark = pytest.mark.slow

STAGE = "g1 {vss} {out} {inp} {inn} {{gm}}\nr1 {out} {vss} 1meg\nr2 {vdd} {vss} 1k\n"
USUAL = {role: role for role in ("inp", "inn", "out", "vdd", "vss")}
ODD = {"inp": "IN+", "inn": "in-", "out": "Vo", "vdd": "avdd", "vss": "agnd"}
GLOBAL = {"vdd": "vdd!", "vss": "vss!"}


def pyspice_stage():
    stage = SubCircuit("ota", "inp", "inn", "out", "vdd", "vss", gm="1m")
    stage.VCCS(1, "vss", "out", "inp", "inn", "{gm}")
    stage.R(1, "out", "vss", 1 @ u_MOhm)
    stage.R(2, "vdd", "vss", 1 @ u_kOhm)
    return stage


NETLISTS = {
    "inside a test bench": (
        f"tb\n.param gm=1m\n.subckt OTA agnd avdd in- IN+ Vo\n{STAGE.format(**ODD)}.ends\n"
        "x1 0 a b c d ota\nv1 a 0 5\n.control\nop\nquit\n.endc\n.end\n",
        ODD,
    ),
    "global rails": (
        ".global vdd! vss!\n.subckt ota inp inn out params: gm=1m\n"
        f"{STAGE.format(**USUAL | GLOBAL)}.ends\n",
        GLOBAL,
    ),
    "pins that are global too": (
        f".subckt ota inp inn out vdd vss\n.param gm=1m\n{STAGE.format(**USUAL)}.ends\n"
        ".GLOBAL VDD VSS GND\n",
        {},
    ),
    "a schematic's top level": (
        "**.subckt ota inp inn out vdd vss\n.param gm=1m\nx1 inp inn out vdd vss cell\n**.ends\n"
        f".subckt cell in+ in- vo avdd agnd\n{STAGE.format(**ODD)}.ends\n",
        {},
    ),
    "PySpice": (pyspice_stage(), {}),
}


def spec_with(netlist, **keys):
    amplifier = {"netlist": netlist, "supply": 2, "load": "1p"} | keys
    return sizer.Spec(amplifier=amplifier, objectives={"gbw": "max"})


@pytest.mark.parametrize("kind", NETLISTS)
def test_each_kind_of_netlist_gives_the_closed_form(kind):
    netlist, ports = NETLISTS[kind]
    measured = sizer.simulate(spec_with(netlist, ports=ports), {"gm": "2m"}).measurements
    expected = [20 * math.log10(2000), 2e-3 / (2 * math.pi * 1e-12), 4e-3]
    assert [measured[name] for name in ("gain", "gbw", "power")] == pytest.approx(expected, 1e-4)


TWO = ".subckt a p n o\nr1 p o 1\n.ends\n.subckt b inp inn out ib\nr1 inp out 1\n.ends\n"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"subcircuit": "c"}, "has no subcircuit 'c'"),
        ({"subcircuit": "a"}, "say which pin of a is inp and .* Its pins are p, n, o"),
        ({"ports": {"out": "vout"}}, "say which is the amplifier with `subcircuit`: a, b"),
        ({"subcircuit": "b", "ports": {"out": "vout"}}, "b has no pin 'vout'"),
        ({}, "nothing connects to ib of b"),
    ],
)
def test_pins_that_do_not_fit_are_explained(keys, message):
    with pytest.raises(ValueError, match=message):
        sizer.simulate(spec_with(TWO, **keys))
