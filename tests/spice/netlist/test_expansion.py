"""Decks that would expand without end are refused before ngspice sees them."""

import pytest
from decks import control, spec_for

import sizer


def tree(levels, calls):
    bodies = ("".join(f"x{k} a s{level + 1}\n" for k in range(calls)) for level in range(levels))
    subcircuits = (f".subckt s{level} a\n{body}.ends\n" for level, body in enumerate(bodies))
    return "".join(subcircuits) + f".subckt s{levels} a\nr1 a 0 1k\n.ends\nx1 out s0\n"


DOUBLING = {f"{n}.inc": f".include {n + 1}.inc\n" * 2 for n in range(30)} | {"30.inc": "*\n"}
FUNCTIONS = "".join(f".func f{n}(x) {{f{n + 1}(x)+f{n + 1}(x)}}\n" for n in range(30))
CASES = {
    "s0 contains itself: s0 -> s1 -> s0": tree(2, 1).replace("x0 a s2", "x0 a s0"),
    "expands to over 1,000,000 elements": tree(12, 10),
    "f contains itself: f -> f": ".func f(x) {f(x)+1}\nr1 out 0 {f(1)}\n",
    "nest over 20 deep": tree(45, 1),
    "includes files and sections over 10,000 times": ".include 0.inc\n",
    "expands to over 10,000 calls": FUNCTIONS + ".func f30(x) {x}\nr1 out 0 {f0(1)}\n",
}


@pytest.mark.parametrize("message", CASES)
def test_the_cycle_or_the_limit_is_named(tmp_path, message):
    deck = "deck\nv1 out 0 1\n" + CASES[message] + control("op\nlet vo = v(out)")
    with pytest.raises(sizer.InputError, match=rf"line \d+: .*{message}"):
        sizer.simulate(spec_for(tmp_path, deck, files=DOUBLING))
