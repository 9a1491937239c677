"""Two test benches of a divider, each with a parameter of its own, and their closed forms.

r1 grows by 0.4% a degree. `level` measures vout, and `draw` the current, with a leak.
"""

from pathlib import Path

_DIVIDER = """divider
.param r1=10k r2=10k vdd=1 {own}
v1 in 0 {{vdd}}
r1 in out {{r1}} tc1=0.004
r2 out 0 {{r2}}
{more}
.control
op
let {result}
.endc
.end
"""
BENCHES = """
[[testbench]]
netlist = "level.cir"
{level}
[[testbench]]
netlist = "draw.cir"
{draw}
"""
VARIABLES = """
[variables]
r1 = { min = "1k", max = "100k" }
r2 = { min = "1k", max = "100k" }
"""
CORNERS = """
[[corners]]
name = "typical"
[[corners]]
name = "pvt"
temperature = [-23, 127]
parameters = { vdd = [0.9, 1.2] }
[[corners]]
name = "loaded"
parameters = { leak = [1e-6, 1e-5] }
"""
PVT = [(-23, 0.9), (-23, 1.2), (127, 0.9), (127, 1.2)]


def write_spec(folder: Path, goals: str, level="", draw="", name="spec.toml", r2="{r2}") -> Path:
    """`goals` has all but the benches and the variables. `level` and `draw` are their keys."""
    decks = {
        "level": _DIVIDER.format(own="", more="", result="vout = v(out)"),
        "draw": _DIVIDER.format(own="leak=0", more="i1 in 0 {leak}", result="idd = -i(v1)"),
    }
    for label, deck in decks.items():
        (folder / f"{label}.cir").write_text(deck.replace("0 {r2}", f"0 {r2}"))
    (folder / name).write_text(BENCHES.format(level=level, draw=draw) + VARIABLES + goals)
    return folder / name


def idd(r1, r2, celsius=27, vdd=1.0, leak=0.0):
    return vdd / (r1 * (1 + 0.004 * (celsius - 27)) + r2) + leak


def vout(r1, r2, celsius=27, vdd=1.0):
    return r2 * idd(r1, r2, celsius, vdd)
