import subprocess
import sys

import pytest
from decks import LOW_PASS, command, control, spec_for

pytestmark = pytest.mark.slow

MEASURED = LOW_PASS + control("ac dec 10 1 1g\nlet wave = vdb(out)\nmeas ac gdc find wave at=1meg")
GOAL = '[objectives]\ngdc = "max"\n'
RANGE = "[variables]\nr = { min = 100, max = 1e4 }\n"
BINNED = """binned
.param w1=1u l1=1u
v1 d 0 1
m1 d d 0 0 n w={w1} l={l1}
.model n.1 nmos level=54 version=4.8 lmin=0.2u lmax=2u wmin=0.5u wmax=10u
.model n.2 nmos level=54 version=4.8 lmin=2u lmax=5u wmin=0.5u wmax=10u
.control
op
let gdc = -i(v1)
.endc
"""
SOURCE = 'a1 %v([q]) s\n.model s filesource (file="wave.txt" amploffset=[0] amplscale=[1])\n'

REFUSED = {
    "no parameter": (
        MEASURED,
        RANGE.replace("r =", "rr =") + GOAL,
        ['variables.rr: "rr" is not a parameter of the netlist. Did you mean "r"?'],
    ),
    "a function's name": (
        MEASURED + ".param ln=1\n",
        RANGE.replace("r =", "ln =") + GOAL,
        ['variables.ln: "ln" is also an ngspice function', '"l_n"'],
    ),
    "a function's name that the spec leaves alone": (
        MEASURED + ".param ln=1\nr9 a 0 {ln}\n",
        RANGE + GOAL,
        ["tb.cir, line 15: ", '.param ln: "ln" is also an ngspice function'],
    ),
    "no such measurement": (
        MEASURED,
        RANGE + '[objectives]\ngdcc = "max"\nwave = "max"\npower = "min"',
        ['no deck measures "gdcc". Did you mean "gdc"?', '"wave" is a waveform', "supply = "],
    ),
    "outside the bins": (
        BINNED,
        '[variables]\nw1 = { min = "1u", max = "20u" }\n' + GOAL,
        ["variables.w1: at its max, m1 has W = 20 µm", "W 0.5 to 10 µm"],
    ),
    "taps": (
        MEASURED.replace("ac dec", "* dec"),
        'output = "vout"\nsupply = "vcc"\n' + RANGE + GOAL,
        ["runs no AC analysis", "no node 'vout'. Did you mean \"out\"?", "no source 'vcc'"],
    ),
    "a missing data file": (
        MEASURED + SOURCE,
        RANGE + GOAL,
        ["tb.cir, line 15: cannot find the data file wave.txt"],
    ),
    "an include cycle": (MEASURED + ".include tb.cir\n", RANGE + GOAL, ["include cycle"]),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_what_would_block_a_run_is_refused(tmp_path, fault):
    deck, more, phrases = REFUSED[fault]
    with pytest.raises(ValueError) as caught:
        command("check", spec_for(tmp_path, deck, more), "--workers", 1)
    assert [phrase for phrase in phrases if phrase not in str(caught.value)] == []


def test_what_is_merely_doubtful_gets_a_warning(tmp_path):
    deck = MEASURED.replace("ac 1 ", "ac 1m ") + ".param spare=1\n.meas ac far when vdb(a)=90\n"
    more = f'output = "out"\n{RANGE}spare = {{ min = 1, max = 2 }}\n{GOAL}far = "min"'
    result = command("check", spec_for(tmp_path, deck, more), "--workers", 1)
    assert result.exit_code == 0 and "is ready: 2 variables, 2 objectives" in result.stdout
    warnings = " ".join(result.stderr.split())
    assert '"spare" changes no measurement' in warnings and '"r" changes' not in warnings
    assert "far failed in every trial design" in warnings
    assert "has an AC magnitude of 1" in warnings


def test_bad_input_ends_with_one_line_and_status_2(tmp_path):
    spec = spec_for(tmp_path, MEASURED + ".include gone.lib\n", RANGE + GOAL)
    result = subprocess.run([sys.executable, "-m", "sizer", "check", spec], capture_output=True)
    assert (result.returncode, result.stdout) == (2, b"")
    last = result.stderr.decode().splitlines()[-1]
    assert last.startswith(f"error: {tmp_path}/tb.cir, line 14: cannot find the included file")
    assert b"Traceback" not in result.stderr
