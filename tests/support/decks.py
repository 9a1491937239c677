"""Small decks whose results are known in closed form, and the ways to run them."""

import math

from typer.testing import CliRunner

import sizer
from sizer.circuit.prepare.simulate_once import read_settings, simulate_once
from sizer.cli import app

# A gain of 100 after a pole at 1 / (2 pi r c), and 4 mW from vdd. What follows starts on line 9.
LOW_PASS = """low pass
.param r=1k c=1n
vdd vdd 0 2
rl vdd 0 1k
vin in 0 dc 1 ac 1 pulse(0 1 0 1p 1p 1 2)
r1 in a {r}
c1 a 0 {c}
e1 out 0 a 0 100
"""
POLE = 1 / (2 * math.pi * 1e3 * 1e-9)
UNITY = POLE * math.sqrt(100**2 - 1)


def control(commands):
    return f".control\n{commands.strip()}\n.endc\n"


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())


def spec_for(folder, deck, more="", files=None):
    """The path of a spec for `tb.cir`. `more` goes on in its [[testbench]] table."""
    spec = f'[[testbench]]\nnetlist = "tb.cir"\n{more}'
    write(folder, {"tb.cir": deck, "spec.toml": spec} | (files or {}))
    return folder / "spec.toml"


def simulate(folder, deck, more="", files=None, **values):
    """`sizer.simulate`, which must not have needed plain ngspice to get the right values."""
    spec = sizer.load_spec(spec_for(folder, deck, more, files))
    circuit, design = simulate_once(spec, read_settings(spec, values))
    assert not any(bench.deck.is_plain for bench in circuit.benches)
    return design


def command(*arguments):
    """A command's result. Bad input raises, where `main` would print it and exit with 2."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
